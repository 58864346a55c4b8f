"""The site file as a whole."""

import re
from math import hypot
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from msgspec import Meta, field

from agent.physics.types import Floats
from agent.records import Block
from agent.site.array import Array
from agent.site.battery import Battery
from agent.site.devices import Device, DeviceSettings, check_devices
from agent.site.irradiance import IrradianceSettings
from agent.site.mqtt import MqttSettings
from agent.site.outlook import OutlookSettings
from agent.site.satellite import SatelliteSettings
from agent.site.section import Duration, Section
from agent.site.storage import StorageSettings
from agent.site.web import WebSettings
from agent.times import DAY, HOUR, MINUTE

# One array's electrical readings never stand in for another's.
_ARRAY_OWN = frozenset({"pv_voltage", "pv_current", "pv_power", "charge_current"})


def _check_name(key: str, name: str) -> None:
    if not re.fullmatch(r"\w[\w-]{0,63}", name):
        raise ValueError(
            f"{key} {name!r} becomes part of MQTT topics. "
            "Use up to 64 letters, digits, hyphens and underscores"
        )


class Location(Section, frozen=True):
    id: Annotated[str, Meta(description="The site's name in topics and alerts")]
    latitude: Annotated[float, Meta(ge=-90, le=90, description="Degrees north")]
    longitude: Annotated[float, Meta(ge=-180, le=180, description="Degrees east")]
    altitude: Annotated[float, Meta(ge=-500, le=9000, description="Metres above sea level")] = 0.0
    timezone: Annotated[str, Meta(description="IANA name, such as Africa/Algiers")] = "UTC"
    horizon: Annotated[
        tuple[Annotated[float, Meta(ge=0, le=90)], ...],
        Meta(
            max_length=360,
            description="Heights of the hills in degrees, at even steps clockwise from north",
        ),
    ] = ()

    def __post_init__(self) -> None:
        _check_name("id", self.id)
        try:
            ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(
                f"timezone {self.timezone!r} is unknown. Use an IANA name such as Africa/Algiers"
            ) from None

    def is_near(self, latitude: float, longitude: float) -> bool:
        """Whether a model fitted there holds here."""
        return hypot(latitude - self.latitude, longitude - self.longitude) < 0.5


class AlertSettings(Section, frozen=True):
    raise_after: Annotated[
        Duration, Meta(description="How long a sudden fault must last, and then be gone")
    ] = Duration(10 * MINUTE)

    def __post_init__(self) -> None:
        if self.raise_after > DAY:
            raise ValueError("raise_after must be at most 1d. The usual value is 10min")


class Site(Section, frozen=True):
    location: Location = field(name="site")
    arrays: tuple[Array, ...] = ()
    battery: Battery | None = None
    devices: tuple[Device, ...] = ()
    bridge: DeviceSettings = field(default_factory=DeviceSettings)
    poll_interval: Annotated[Duration, Meta(description="Time between polls")] = Duration(5)
    record_interval: Annotated[
        Duration, Meta(description="Polls are averaged into records this long")
    ] = Duration(MINUTE)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    storage: StorageSettings = field(default_factory=StorageSettings)
    mqtt: MqttSettings | None = None
    web: WebSettings | None = None
    irradiance: IrradianceSettings = field(default_factory=IrradianceSettings)
    satellite: SatelliteSettings | None = None
    outlook: OutlookSettings = field(default_factory=OutlookSettings)

    def __post_init__(self) -> None:
        names = [array.name for array in self.arrays]
        for index, name in enumerate(names):
            _check_name(f"arrays[{index}].name", name)
            if name in names[:index]:
                raise ValueError(f"arrays[{index}]: two arrays are named {name!r}. Rename one")
        if not 0 < self.poll_interval <= self.record_interval <= HOUR:
            raise ValueError(
                "poll_interval must be above zero and no longer than record_interval, "
                "which is at most 1h. The usual values are 5s and 1min"
            )
        if self.satellite and self.satellite.topic and not self.mqtt:
            raise ValueError("satellite.topic needs a broker. Add an mqtt section, or use a file")
        check_devices(self.devices, self.bridge, names)

    @property
    def id(self) -> str:
        return self.location.id

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.location.timezone)

    def column(self, array: Array, name: str) -> str:
        """What a record calls `array`'s column `name`: it has a prefix only among several."""
        return f"{array.name}.{name}" if len(self.arrays) > 1 else name

    def reading(self, block: Block, array: Array, name: str) -> Floats:
        """Row by row, `array`'s own channel `name`, else one that the site shares."""
        own = block.columns.get(f"{array.name}.{name}")
        if name in _ARRAY_OWN and len(self.arrays) > 1:
            return block[f"{array.name}.{name}"]
        if own is None or name not in block.columns:
            return block[name] if own is None else own
        return np.where(np.isnan(own), block[name], own)
