"""Finding the devices on a port, and telling which profile fits each."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from agent.commissioning.ports import other_framing
from firmware_bridge.decoding import Decoded, Decoder
from firmware_bridge.device import PAUSE, InstalledDevice, Port, channel_values
from firmware_bridge.link import Link
from firmware_bridge.modbus import answers
from firmware_bridge.problems import DeviceError, LinkError
from firmware_bridge.profile import Line, Profile, Span
from firmware_bridge.register_reader import RegisterReader
from firmware_bridge.stream_reader import StreamReader

_LISTEN = 2.2  # seconds: two of a Victron's blocks, since the first is usually cut
_ANY_UNIT = 255  # some devices answer this id besides their own
_RARE_UNITS = (211, 233)


class Found(NamedTuple):
    """A device, with the profiles that fit it: the likeliest first, and maybe none."""

    port: Port
    line: Line
    unit: int | None
    profiles: list[str]


@dataclass(frozen=True)
class Scan:
    port: Port
    profiles: Mapping[str, Profile]
    lines: Sequence[Line]
    units: Sequence[int]
    timeout: float

    @property
    def _settings(self) -> list[tuple[Port, Line]]:
        if self.port.kind == "serial":
            return [(self.port, line) for line in self.lines]
        return [(self.port, Line()), (other_framing(self.port), Line())]

    @property
    def steps(self) -> int:
        return 1 + len(self._settings) * len(self.units)

    def run(self, advance: Callable[[str], None]) -> list[Found]:
        """`advance` is told of each step. Raises LinkError if the port cannot be used."""
        advance("listening")
        if talker := self._listen():
            return [talker]
        found: dict[int, Found] = {}
        for port, line in self._settings:
            if found and port.kind != "serial":
                break
            with Link(port) as link:
                for unit in self.units:
                    advance(f"{line if port.kind == 'serial' else port.kind}, unit {unit}")
                    alias = unit == _ANY_UNIT and found
                    if unit in found or alias or not self._answers(link, line, unit):
                        continue
                    found[unit] = self._identify(link, line, unit)
                    if len(found) == 1 and all(self._answers(link, line, u) for u in _RARE_UNITS):
                        return [found[unit]]  # it answers whatever id is asked
        return [found[unit] for unit in sorted(found)]

    def _of_protocol(self, modbus: bool) -> dict[str, Profile]:
        return {n: p for n, p in self.profiles.items() if (p.protocol == "modbus") == modbus}

    def _listen(self) -> Found | None:
        """Comes first, so that nothing is sent to a device that talks by itself."""
        talkers = self._of_protocol(modbus=False)
        with Link(self.port) as link:
            for protocol, usual in dict.fromkeys((p.protocol, p.serial) for p in talkers.values()):
                line = self.lines[0] if len(self.lines) == 1 else usual
                kin = {n: p for n, p in talkers.items() if p.protocol == protocol}
                device = InstalledDevice("", next(iter(kin.values())), self.port, 1, line, _LISTEN)
                link.open(line)
                with suppress(DeviceError):
                    labels = StreamReader(link, device, ()).collect()
                    values = {n: Decoder(p, p.values).from_labels(labels) for n, p in kin.items()}
                    return Found(self.port, line, None, self._ranked(values, line))
        return None

    def _answers(self, link: Link, line: Line, unit: int) -> bool:
        """Even a refusal shows a device. Some only ignore, so at their usual id all are asked."""
        profiles = self._of_protocol(modbus=True).values()
        likely = [p for p in profiles if p.serial == line or link.port.kind != "serial"]
        asked = [p for p in likely if p.unit == unit] or [*likely, *profiles][:1]
        reads: dict[Span, Profile] = {profile.usual_read: profile for profile in asked}
        for span, profile in reads.items():
            device = InstalledDevice("", profile, link.port, unit, line, self.timeout)
            try:
                if answers(link, device, span):
                    return True
            except LinkError:
                if link.port.kind == "serial":  # a gateway may hang up on the wrong framing
                    raise
        return False

    def _identify(self, link: Link, line: Line, unit: int) -> Found:
        timeout = max(self.timeout, link.port.usual_timeout)
        values: dict[str, dict[str, Decoded]] = {}
        devices = {
            name: InstalledDevice(name, profile, link.port, unit, line, timeout, PAUSE)
            for name, profile in self._of_protocol(modbus=True).items()
        }
        for name, device in devices.items():
            with suppress(DeviceError):
                names = [*device.profile.recognise, *_channel_sources(device.profile)]
                values[name] = RegisterReader(link, device, names).read()
        ranked = self._ranked(values, line)
        if ranked and link.port.kind == "serial":
            # Many devices take one stop bit or two alike; then nothing needs overriding.
            best = devices[ranked[0]]
            usual = best.profile.serial
            if answers(link, replace(best, line=usual), best.profile.usual_read):
                line = usual
        return Found(link.port, line, unit, ranked)

    def _ranked(self, values: Mapping[str, Mapping[str, Decoded]], line: Line) -> list[str]:
        """The profiles with the most evidence, those whose factory setting is `line` first."""
        scores = {name: _evidence(self.profiles[name], found) for name, found in values.items()}
        best = [name for name, score in scores.items() if score == max(0, *scores.values())]
        return sorted(best, key=lambda name: self.profiles[name].serial != line)


def _channel_sources(profile: Profile) -> list[str]:
    return [name for name in channel_values(profile, None).values() if name]


def _evidence(profile: Profile, values: Mapping[str, Decoded]) -> int:
    """How many of the profile's marks the values bear; -1 if they contradict it."""
    if not any(name in values for name in _channel_sources(profile)):
        return -1
    score = 0
    for name, mark in profile.recognise.items():
        found = values.get(name)
        if isinstance(found, str) and isinstance(mark, str) and found:
            if not found.startswith(mark):
                return -1
            score += 1
        elif isinstance(found, float) and not isinstance(mark, str):
            if not mark[0] <= found <= mark[1]:
                return -1
            score += abs(found) > 0.005 or profile.protocol != "modbus"  # any map reads zeros
    return score
