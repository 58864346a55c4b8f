"""The `devices` and `bridge` sections of the site file."""

from collections.abc import Sequence
from pathlib import Path

from agent.site.section import Section


class Device(Section, frozen=True):
    profile: str
    port: str
    unit: int | None = None
    measures: str | None = None


class DeviceSettings(Section, frozen=True):
    profiles: Path | None = None


def check_devices(
    devices: Sequence[Device], settings: DeviceSettings, arrays: Sequence[str]
) -> None:
    """Raise ValueError where the devices do not fit each other or the arrays."""
