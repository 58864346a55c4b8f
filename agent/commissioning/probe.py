"""Reading each device once, and finding out why one cannot be read."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from agent.commissioning.ports import known_lines, line_keys, other_framing
from firmware_bridge.bridge import by_port
from firmware_bridge.decoding import Decoded
from firmware_bridge.device import InstalledDevice
from firmware_bridge.link import Link
from firmware_bridge.modbus import answers, answers_twice
from firmware_bridge.problems import DeviceError, LinkError
from firmware_bridge.profile import Line, load_profile, profile_files
from firmware_bridge.register_reader import RegisterReader
from firmware_bridge.stream_reader import StreamReader

_POLLS = 5  # enough to learn a model's reads and pace
_FAILURES = 3


class Probe(NamedTuple):
    """What one device gave, or in `problem` why it gave nothing and what to do."""

    device: InstalledDevice
    readings: dict[str, float]
    values: dict[str, Decoded]
    problem: str = ""


def probe(devices: Sequence[InstalledDevice], with_details: bool = False) -> list[Probe]:
    def probe_port(group: list[InstalledDevice]) -> list[Probe]:
        with Link(group[0].port) as link:
            return [_probe(link, device, with_details) for device in group]

    with ThreadPoolExecutor(8) as pool:
        found = {p.device.name: p for port in pool.map(probe_port, by_port(devices)) for p in port}
    return [found[device.name] for device in devices]


def winners(probes: Sequence[Probe]) -> dict[str, Probe]:
    """The probe that each column is taken from."""
    offers = [(o.rank, o.column, p) for p in probes for o in p.device.outputs]
    won: dict[str, Probe] = {}
    for _, column, offer in sorted(offers, key=lambda offer: offer[0]):
        if column in offer.readings:
            won.setdefault(column, offer)
    return won


def _probe(link: Link, device: InstalledDevice, with_details: bool) -> Probe:
    names = device.polled_values
    everything = list(device.profile.values) if with_details else names
    try:
        if device.profile.protocol != "modbus":
            values = StreamReader(link, device, everything).read_once()
        else:
            values = _read_registers(link, device, names)
        if not (readings := device.readings(values)):
            raise DeviceError("nonsense")
    except DeviceError as error:
        return Probe(device, {}, {}, _explain(link, device, error))
    if with_details and device.profile.protocol == "modbus":
        with suppress(DeviceError):
            values = RegisterReader(link, device, everything).read() | values
    return Probe(device, readings, values)


def _read_registers(link: Link, device: InstalledDevice, names: list[str]) -> dict[str, Decoded]:
    reader = RegisterReader(link, device, names)
    values: dict[str, Decoded] = {}
    errors: list[DeviceError] = []
    for _ in range(_POLLS):
        try:
            values = max(reader.read(), values, key=len)
        except DeviceError as error:
            errors.append(error)
            if isinstance(error, LinkError) or len(errors) == _FAILURES:
                break
        else:
            if reader.complete:
                break
    if errors and not values:
        raise min(errors, key=lambda error: error.kind == "silent")
    with suppress(LinkError):
        if values and reader.plan and answers_twice(link, device, reader.plan[0]):
            raise DeviceError("shared_id")
    return values


def _explain(link: Link, device: InstalledDevice, error: DeviceError) -> str:
    modbus = device.profile.protocol == "modbus"
    where = str(device.port)
    if device.port.kind == "serial":
        where += f" at {device.line}"
    if modbus:
        where = f"unit {device.unit} on {where}"
    advice = error.advice
    if modbus and error.kind in ("silent", "garbled", "unreachable"):
        link.close()
        advice = _working_alternative(device) or advice
    if device.sleeps_at_night and error.kind == "silent":
        advice += " Without its own supply, it is also silent in the dark."
    return f"{device.name} ({where}): {error}. {advice}"


def _working_alternative(device: InstalledDevice) -> str:
    """How the device does answer, if it answers with other line settings or framing."""
    span = device.profile.usual_read
    with suppress(LinkError):
        if device.port.kind != "serial":
            other = replace(device, port=other_framing(device.port))
            with Link(other.port) as link:
                if answers(link, other, span):
                    return f"The gateway speaks another framing: write its port as {other.port}"
            return ""
        own = device.line
        lines = [own, *known_lines(map(load_profile, profile_files()))]
        lines += [Line(own.baudrate, parity, own.stopbits) for parity in ("N", "E", "O")]
        with Link(device.port) as link:
            for line in list(dict.fromkeys(lines))[1:]:
                trial = replace(device, line=line, timeout=min(device.timeout, 0.25))
                # A slow reply to an earlier request would come whatever the settings.
                if answers(link, trial, span) and not answers(link, device, span):
                    keys = ", ".join(f"{k}: {v}" for k, v in line_keys(line, own).items())
                    return f"It answers at {line}: the baud rate or parity is wrong. Set {keys}"
    return ""
