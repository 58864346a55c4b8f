"""A device as it is installed: where it is, and which of its values become which channels."""

from collections.abc import Mapping
from dataclasses import dataclass
from os.path import realpath
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from firmware_bridge.channels import FAULTS, STAGES
from firmware_bridge.decoding import Decoded, plausible
from firmware_bridge.profile import Line, Profile

PAUSE = 0.015  # seconds; Renogy asks for more than 10 ms


class Port(NamedTuple):
    kind: Literal["serial", "tcp", "rtu+tcp"]
    place: str  # a path or a host
    number: int = 0

    def __str__(self) -> str:
        if self.kind == "serial":
            return self.place
        host = f"[{self.place}]" if ":" in self.place else self.place
        return f"{self.kind}://{host}:{self.number}"

    @property
    def wire(self) -> tuple[str, int]:
        """The same for two names of one port."""
        return realpath(self.place) if self.kind == "serial" else self.place, self.number

    @property
    def usual_timeout(self) -> float:
        return 0.5 if self.kind == "serial" else 1.0


def parse_port(text: str) -> Port:
    if text.startswith("/") and text.isprintable():
        return Port("serial", text)
    try:
        url = urlsplit(text)
        host, number = url.hostname, 502 if url.port is None else url.port
        if host and host.encode("idna") and number and url.path in ("", "/"):
            if url.scheme == "tcp":
                return Port("tcp", host, number)
            if url.scheme == "rtu+tcp":
                return Port("rtu+tcp", host, number)
    except ValueError:
        pass
    raise ValueError(
        f"port {text!r} is not understood. Write a full path such as /dev/ttyUSB0, "
        "tcp://host:502 or rtu+tcp://host:8899"
    )


class Output(NamedTuple):
    """One channel of a device. Where several devices give a column, the lowest rank wins."""

    column: str
    channel: str
    value: str
    gain: float = 1.0
    offset: float = 0.0
    rank: tuple[int, int] = (0, 0)


def channel_values(profile: Profile, measures: str | None) -> dict[str, str]:
    """The profile's value for each channel, when the device is mounted to give `measures`."""
    values = {channel: channel for channel in profile.channels}
    if profile.faults:
        values["controller_fault"] = ""
    for choice in profile.measures:
        if measures is None or measures in choice:
            return values | choice
    if measures is None or measures in values:
        return values
    choices = dict.fromkeys(channel for choice in profile.measures for channel in choice)
    mend = f"Use one of {', '.join(choices)}" if choices else "Its channels are fixed: remove it"
    raise ValueError(f"measures is {measures!r}, which this device cannot give. {mend}")


@dataclass(frozen=True)
class InstalledDevice:
    name: str
    profile: Profile
    port: Port
    unit: int
    line: Line
    timeout: float
    pause: float = PAUSE
    outputs: tuple[Output, ...] = ()

    @property
    def polled_values(self) -> list[str]:
        """The values without which its channels cannot be given."""
        return [
            name
            for output in self.outputs
            for name in ([output.value] if output.value else self.profile.faults)
        ]

    @property
    def sleeps_at_night(self) -> bool:
        """Whether it may draw its power from the array."""
        on_array = any(output.channel.startswith("pv_") for output in self.outputs)
        return on_array and self.profile.powered_by_input

    def readings(self, values: Mapping[str, Decoded]) -> dict[str, float]:
        """The plausible channels among decoded `values`, calibrated, by column."""
        readings = {}
        for output in self.outputs:
            found = values.get(output.value) if output.value else self._fault_mask(values)
            if isinstance(found, str) and output.channel == "charge_stage" and found in STAGES:
                found = float(STAGES.index(found))
            if isinstance(found, float):
                number = found * output.gain + output.offset
                if plausible(output.channel, number):
                    readings[output.column] = number
        return readings

    def _fault_mask(self, values: Mapping[str, Decoded]) -> float | None:
        reports = [values[name] for name in self.profile.faults if name in values]
        words: set[str] = set()
        for report in reports:
            if isinstance(report, float):
                words.add("other" if report else "none")
            else:
                words.update([report] if isinstance(report, str) else report)
        mask = sum(1 << bit for bit, fault in enumerate(FAULTS) if fault in words)
        return float(mask) if reports else None
