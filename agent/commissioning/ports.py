"""The ways in which a port might be spoken to, and the names that it goes by."""

from collections.abc import Iterable
from pathlib import Path

from firmware_bridge.device import Port
from firmware_bridge.profile import Line, Profile

# Besides the profiles' own: what installers commonly set so that two makes can share a bus.
_COMMON_LINES = (Line(19200), Line(9600, "E"))


def known_lines(profiles: Iterable[Profile]) -> list[Line]:
    factory = [profile.serial for profile in profiles if profile.protocol == "modbus"]
    return list(dict.fromkeys([*sorted(factory, key=lambda line: line.stopbits), *_COMMON_LINES]))


def other_framing(port: Port) -> Port:
    return port._replace(kind="rtu+tcp" if port.kind == "tcp" else "tcp")


def line_keys(line: Line, usual: Line) -> dict[str, int | str]:
    """The site file's keys that turn `usual` into `line`."""
    keys = Line.__struct_fields__
    return {key: getattr(line, key) for key in keys if getattr(line, key) != getattr(usual, key)}


def lasting_name(port: Port, folder: Path = Path("/dev/serial")) -> Port:
    """A name for a USB adapter that survives a replug, where the system has one."""
    if port.kind == "serial" and port.place.startswith("/dev/tty"):
        for link in [*folder.glob("by-id/*"), *folder.glob("by-path/*")]:
            if link.resolve() == Path(port.place):
                return Port("serial", str(link))
    return port
