"""The usual mistakes of an installation, as they show in the site file and in one reading."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from agent.commissioning.ports import lasting_name
from agent.errors import InputError
from agent.physics.sun import position
from agent.site import Site
from agent.times import HOUR, iso
from agent.uplink.credentials import load_credentials
from firmware_bridge.channels import base_name
from firmware_bridge.device import InstalledDevice

Readings = Mapping[str, float]

_CLEAR_CURRENT = 0.5  # A; less could be a meter's offset


def in_site_file(site: Site, devices: Sequence[InstalledDevice], now: float) -> Iterator[str]:
    """What is allowed, but probably not meant or worth knowing."""
    yield from _geography(site, now)
    for port in dict.fromkeys(device.port for device in devices):
        if port.place.startswith(("/dev/ttyUSB", "/dev/ttyACM")):
            better = lasting_name(port)
            name = "its name in /dev/serial/by-id" if better == port else better
            yield f"{port} may come back under another name after a glitch or reboot. Use {name}."
    yield from _shared_channels(devices)
    try:
        if site.mqtt:
            load_credentials(site.mqtt)
    except InputError as error:
        yield str(error)
    try:
        if site.web:
            site.web.password()
    except InputError as error:
        yield str(error)


def _geography(site: Site, now: float) -> Iterator[str]:
    place = site.location
    offset = datetime.fromtimestamp(now, site.zone).utcoffset() or timedelta()
    hours = abs((offset.total_seconds() / HOUR - place.longitude / 15 + 12) % 24 - 12)
    if hours > 3.5 and place.timezone != "UTC":
        yield (
            f"Longitude {place.longitude:g} is {hours:.0f} hours from {place.timezone}. "
            "Check both: a longitude west of Greenwich is negative."
        )
    for array in site.arrays:
        towards_pole = np.cos(np.radians(array.azimuth)) * np.sign(place.latitude)
        if towards_pole > 0.7 and array.tilt > 15 and abs(place.latitude) > 15:
            yield (
                f'Array "{array.name}" faces away from the equator. '
                "Azimuth 180 is south, and a latitude south of the equator is negative."
            )


def _shared_channels(devices: Sequence[InstalledDevice]) -> Iterator[str]:
    givers: dict[str, list[str]] = {}
    offers = [(o.rank, o.column, d) for d in devices for o in d.outputs]
    for _, column, device in sorted(offers, key=lambda offer: offer[0]):
        if device.profile.protocol != "lines":  # what it will send is not known
            givers.setdefault(column, []).append(device.name)
    shared: dict[str, list[str]] = {}
    for column, names in givers.items():
        if len(names) > 1:
            shared.setdefault(", else from ".join(names), []).append(column)
    for order, columns in shared.items():
        yield (
            f"{', '.join(columns)}: taken from {order}. "
            f"To change that, give a device prefer: [{base_name(columns[0])}]."
        )


def in_readings(site: Site, readings: Readings, now: float) -> Iterator[str]:
    yield from _reversed_shunts(site, readings)
    yield from _sun(site, readings, now)
    yield from _voltages(site, readings)
    if readings.get("temp_battery") == 25:
        yield (
            "temp_battery is exactly 25 °C, which some controllers show without a probe. "
            "If there is none, give the device ignore: [temp_battery]."
        )


def _all(readings: Readings, *channels: str) -> list[float]:
    return [value for column, value in readings.items() if base_name(column) in channels]


def _array_power(readings: Readings) -> list[float]:
    return [
        current * readings[voltage]
        for column, current in readings.items()
        if base_name(column) == "pv_current"
        and (voltage := column.removesuffix("current") + "voltage") in readings
    ]


def _reversed_shunts(site: Site, readings: Readings) -> Iterator[str]:
    def mend(column: str) -> str:
        return (
            "Is its shunt reversed? Swap the shunt's leads, or give the device "
            f"calibrate: {{{base_name(column)}: {{gain: -1}}}}."
        )

    for column, current in readings.items():
        one_way = base_name(column) in ("pv_current", "charge_current", "load_current")
        if one_way and current < -_CLEAR_CURRENT:
            yield f"{column} is {current:.1f} A, but cannot flow backwards. {mend(column)}"
    if reason := _contradiction(site, readings):
        net = readings["battery_current"]
        yield f"battery_current is {net:+.1f} A, but {reason}. {mend('battery_current')}"


def _contradiction(site: Site, readings: Readings) -> str:
    """What speaks against the sign of the battery's current. Unmetered loads are allowed for."""
    net, volts = readings.get("battery_current", 0.0), readings.get("battery_voltage", np.nan)
    if abs(net) <= _CLEAR_CURRENT:
        return ""
    supplies = _all(readings, "charge_current") or [p / volts for p in _array_power(readings)]
    supply = sum(supplies) if supplies else np.nan
    surplus = supply - readings.get("load_current", 0.0)
    if net > 1.2 * max(supply, 0) + _CLEAR_CURRENT:
        return f"the array supplies only {supply:.1f} A"
    if abs(net + surplus) < 0.25 * abs(net):
        return f"charge less load is {surplus:+.1f} A"
    if site.battery and net < -site.battery.capacity_ah / 100 and volts > 2.25 * site.battery.cells:
        return f"the battery stands at a charging voltage of {volts:.1f} V"
    if site.battery and net > site.battery.capacity_ah / 100 and not supplies:
        return f"the battery stands at only {volts:.1f} V" if volts < 2 * site.battery.cells else ""
    return ""


def _sun(site: Site, readings: Readings, now: float) -> Iterator[str]:
    place = site.location
    light = _all(readings, "poa_global", "ghi", "dhi", "dni")
    power = sum(_array_power(readings))
    rated = sum(array.rated_power for array in site.arrays) or 500.0

    def conflict(longitude: float) -> str:
        sun = position(np.array([now]), place.latitude, longitude)
        height = 90 - float(sun.zenith[0])
        where = f"the sun is {abs(height):.0f}° {'above' if height > 0 else 'below'} the horizon"
        # The BSRN's limit of what is physically possible.
        most_ghi = 1.5 * sun.dni_extra[0] * sun.cos_zenith[0] ** 1.2 + 100
        if (height < -3 and max(light, default=0) > 50) or readings.get("ghi", 0) > most_ghi:
            return f"A sensor reads {max(light):.0f} W/m², but {where}"
        if height < -3 and power > 0.02 * rated:
            return f"The array gives {power:.0f} W, but {where}"
        signs_of_day = light + _all(readings, "pv_voltage")
        if height > 15 and signs_of_day and max(signs_of_day) < 5:
            return f"The devices see darkness, but {where}"
        return ""

    if found := conflict(place.longitude):
        hint = "" if conflict(-place.longitude) else f"; {-place.longitude:g} would fit"
        yield (
            f"{found} by this computer's clock ({iso(round(now), site.zone)}). "
            f"Check the clock, then the longitude ({place.longitude:g}{hint})."
        )


def _voltages(site: Site, readings: Readings) -> Iterator[str]:
    volts = readings.get("battery_voltage")
    if site.battery and volts and not 1.5 < volts / site.battery.cells < 2.9:
        yield (
            f"The battery reads {volts:.1f} V, which is no {site.battery.nominal_voltage:g} V "
            "bank. Check nominal_voltage."
        )
    for array in site.arrays:
        volts = readings.get(site.column(array, "pv_voltage"), 0.0)
        open_circuit = array.module.v_oc * array.modules_per_string
        if volts > 1.25 * open_circuit:
            yield (
                f'Array "{array.name}" reads {volts:.0f} V, far above its open-circuit voltage '
                f"of {open_circuit:.0f} V. Check modules_per_string and v_oc."
            )
