"""The `devices` and `bridge` sections of the site file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta, field

from agent.site.section import Duration, Section
from firmware_bridge.channels import CHANNELS
from firmware_bridge.device import PAUSE, InstalledDevice, Output, channel_values, parse_port
from firmware_bridge.profile import Baudrate, Line, Parity, Profile, load_profile

if TYPE_CHECKING:
    from agent.site.schema import Site

_PREFERRED, _ORDINARY, _PARTIAL = range(3)
_OF_ONE_ARRAY = {"pv_voltage", "pv_current", "charge_current"}


class Calibration(Section, frozen=True):
    gain: Annotated[float, Meta(ge=-1e9, le=1e9, description="Multiplies the reading")] = 1.0
    offset: Annotated[float, Meta(ge=-1e9, le=1e9, description="Is added after the gain")] = 0.0

    def __post_init__(self) -> None:
        if not self.gain:
            raise ValueError("gain cannot be 0. To leave a channel out, list it under ignore")


class Device(Section, frozen=True):
    profile: Annotated[str, Meta(description="The kind of device, such as epever-tracer")]
    port: Annotated[str, Meta(description="A serial path, tcp://host:port or rtu+tcp://host:port")]
    unit: Annotated[
        Annotated[int, Meta(ge=1, le=255)] | None,
        Meta(description="Modbus unit id; by default the profile's"),
    ] = None
    name: Annotated[str | None, Meta(description="Its name in alerts; by default the profile")] = (
        None
    )
    measures: Annotated[
        str | None, Meta(description="The channel that a sensor or meter is mounted to give")
    ] = None
    array: Annotated[str | None, Meta(description="Its array, where there are several")] = None
    baudrate: Annotated[Baudrate | None, Meta(description="Overrides the profile")] = None
    parity: Annotated[
        Literal["N", "E", "O", "none", "even", "odd"] | None,
        Meta(description="Overrides the profile"),
    ] = None
    stopbits: Annotated[Literal[1, 2] | None, Meta(description="Overrides the profile")] = None
    timeout: Annotated[
        Duration | None,
        Meta(description="The wait for data: 500ms on a serial line, 1s by TCP, 5s for a stream"),
    ] = None
    pause: Annotated[
        Duration, Meta(description="Silence before each request, and after connecting")
    ] = Duration(PAUSE)
    prefer: Annotated[
        tuple[str, ...], Meta(description="Channels for which it wins over devices listed earlier")
    ] = ()
    ignore: Annotated[tuple[str, ...], Meta(description="Channels to leave out")] = ()
    calibrate: Annotated[
        dict[str, Calibration], Meta(description="A gain and an offset, by channel")
    ] = field(default_factory=dict)

    def __post_init__(self) -> None:
        parse_port(self.port)
        if self.name is not None and not re.fullmatch(r"\w[\w-]{0,63}", self.name):
            raise ValueError(
                f"name {self.name!r} becomes part of MQTT topics. "
                "Use up to 64 letters, digits, hyphens and underscores"
            )
        if self.timeout is not None and not 0.01 <= self.timeout <= 600:
            raise ValueError("timeout must be from 10ms to 10min. The usual value is 500ms")
        if self.pause > 5:
            raise ValueError("pause must be at most 5s. A slow device usually needs 100ms")

    def line(self, usual: Line) -> Line:
        letters: dict[str, Parity] = {"N": "N", "E": "E", "O": "O"}
        parity = letters[(self.parity or usual.parity)[0].upper()]
        return Line(self.baudrate or usual.baudrate, parity, self.stopbits or usual.stopbits)


class DeviceSettings(Section, frozen=True):
    profiles: Annotated[Path | None, Meta(description="A folder of your own profiles")] = None


def check_devices(
    devices: Sequence[Device], settings: DeviceSettings, arrays: Sequence[str]
) -> None:
    """Raise ValueError where the devices do not fit each other or the arrays."""
    _install(devices, settings, arrays)


def installed_devices(site: "Site") -> list[InstalledDevice]:
    """The devices as the bridge takes them, with their profiles loaded."""
    return _install(site.devices, site.bridge, [array.name for array in site.arrays])


def _install(
    devices: Sequence[Device], settings: DeviceSettings, arrays: Sequence[str]
) -> list[InstalledDevice]:
    if settings.profiles and not settings.profiles.is_dir():
        raise ValueError(f"bridge.profiles: {settings.profiles} is not a folder. Check the path")
    installed: list[InstalledDevice] = []
    for index, (device, name) in enumerate(zip(devices, _names(devices), strict=True)):
        try:
            profile = load_profile(device.profile, settings.profiles)
            port = parse_port(device.port)
            timeout = port.usual_timeout if profile.protocol == "modbus" else 5.0
            new = InstalledDevice(
                name,
                profile,
                port,
                device.unit or profile.unit,
                device.line(profile.serial),
                float(device.timeout or timeout),
                float(device.pause),
                _outputs(device, profile, arrays, index),
            )
            for earlier in installed:
                _check_pair(earlier, new)
        except ValueError as error:
            raise ValueError(f"devices[{index}]: {error}") from None
        installed.append(new)
    return _without_partial_views(installed)


def _names(devices: Sequence[Device]) -> list[str]:
    names: list[str] = []
    given = {device.name for device in devices}
    for device in devices:
        stem = re.sub(r"[^\w-]", "-", device.profile)
        choices = (stem, *(f"{stem}-{number}" for number in range(2, len(devices) + 2)))
        names.append(device.name or next(c for c in choices if c not in given and c not in names))
    return names


def _outputs(
    device: Device, profile: Profile, arrays: Sequence[str], index: int
) -> tuple[Output, ...]:
    prefix, _, measures = (device.measures or "").rpartition(".")
    array = device.array or prefix
    values = channel_values(profile, measures or None)
    _check_channels(device, list(values))
    values = {channel: name for channel, name in values.items() if channel not in device.ignore}
    if not values:
        raise ValueError("ignore leaves it no channel. Remove the device instead")
    if array and array not in arrays:
        raise ValueError(f"there is no array {array!r}. The site has {', '.join(arrays) or 'none'}")
    # What a microcontroller sends is not known beforehand, and may be the weather alone.
    if len(arrays) > 1 and not array and profile.protocol != "lines" and _OF_ONE_ARRAY & {*values}:
        raise ValueError(f"say which array it measures. Add array: {' or '.join(arrays)}")
    outputs = []
    for channel, name in values.items():
        own = array and len(arrays) > 1 and CHANNELS[channel].per_array
        partial = name and profile.values[name].partial
        tier = _PREFERRED if channel in device.prefer else _PARTIAL if partial else _ORDINARY
        fix = device.calibrate.get(channel, Calibration())
        column = f"{array}.{channel}" if own else channel
        outputs.append(Output(column, channel, name, fix.gain, fix.offset, (tier, index)))
    return tuple(outputs)


def _check_channels(device: Device, given: list[str]) -> None:
    numbers = [channel for channel in given if CHANNELS[channel].kind == "number"]
    for key, known in ("prefer", given), ("ignore", given), ("calibrate", numbers):
        for channel in getattr(device, key):
            if channel not in known:
                raise ValueError(f"{key} cannot name {channel!r}. Use one of {', '.join(known)}")


def _check_pair(earlier: InstalledDevice, new: InstalledDevice) -> None:
    if earlier.name == new.name:
        raise ValueError(f"two devices are named {new.name!r}. Rename one")
    preferred = {output.column for output in earlier.outputs if output.rank[0] == _PREFERRED}
    for output in new.outputs:
        if output.rank[0] == _PREFERRED and output.column in preferred:
            raise ValueError(f"{earlier.name} is preferred for {output.column} too. Choose one")
    if earlier.port.wire != new.port.wire:
        return
    if {earlier.profile.protocol, new.profile.protocol} != {"modbus"}:
        raise ValueError(
            f"{earlier.name} is on {new.port} too, and only Modbus devices can share a port. "
            "Give each its own"
        )
    if earlier.port.kind != new.port.kind:
        raise ValueError(f"{earlier.name} reaches this gateway as {earlier.port}. Write both alike")
    if earlier.unit == new.unit:
        raise ValueError(
            f"two devices on one id: {earlier.name} is unit {new.unit} on {new.port} too. "
            "Give one another unit id with its maker's tool, or move it to its own port"
        )


def _without_partial_views(devices: list[InstalledDevice]) -> list[InstalledDevice]:
    """Among several chargers, none knows the battery's net current."""
    outputs = [output for device in devices for output in device.outputs]
    if len({output.column for output in outputs if output.column.endswith(".charge_current")}) < 2:
        return devices
    return [
        replace(device, outputs=tuple(o for o in device.outputs if o.rank[0] != _PARTIAL))
        for device in devices
    ]
