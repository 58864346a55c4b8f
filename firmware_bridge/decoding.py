"""From registers or labelled text to the values that a profile names."""

import math
import struct
from collections.abc import Iterable, Mapping

from firmware_bridge.channels import CHANNELS
from firmware_bridge.profile import Profile, Value

Registers = dict[tuple[int, int], int]  # by function code and address
Labels = dict[str, str]
Decoded = float | str | tuple[str, ...]

FORMATS = {"u16": ">H", "s16": ">h", "u32": ">I", "s32": ">i", "f16": ">e", "f32": ">f"}

# Devices and gateways send a type's last value when they have no reading.
FULL_SCALE = {
    "u16": (0xFFFF,),
    "s16": (0x7FFF, -0x8000),
    "u32": (0xFFFFFFFF,),
    "s32": (0x7FFFFFFF, -0x80000000),
}


def plausible(channel: str, number: float) -> bool:
    return CHANNELS[channel].low <= number <= CHANNELS[channel].high


class Decoder:
    """Decodes the named values of a profile. One that is absent or a sentinel is left out."""

    def __init__(self, profile: Profile, names: Iterable[str]) -> None:
        values = profile.values
        self._profile = profile
        self._values = {name: values[name] for name in profile.needs(names)}
        self._spans = {name: profile.span(value) for name, value in self._values.items()}
        self.spans = sorted({span for span in self._spans.values() if span})

    def from_registers(self, registers: Registers) -> dict[str, Decoded]:
        raw: dict[str, float | str | None] = {}
        for name, span in self._spans.items():
            if span:
                addresses = range(span.start, span.start + span.size)
                try:
                    words = [registers[span.function, address] for address in addresses]
                except KeyError:
                    continue
                raw[name] = _unpack(self._values[name], words, self._profile.word_order)
        return self._finish(raw)

    def from_labels(self, labels: Labels) -> dict[str, Decoded]:
        return self._finish(
            {
                name: labels[value.label] if value.type == "text" else _parse(labels[value.label])
                for name, value in self._values.items()
                if value.label is not None and value.label in labels
            }
        )

    def _finish(self, raw: Mapping[str, float | str | None]) -> dict[str, Decoded]:
        done: dict[str, Decoded] = {}
        for name, value in self._values.items():
            start = done.get(value.source) if value.source else raw.get(name)
            result = _convert(value, start, done) if isinstance(start, int | float) else start
            if value.otherwise and (result is None or _beyond_range(name, result)):
                result = done.get(value.otherwise)
            if result is not None:
                done[name] = result
        return done


def _beyond_range(name: str, result: Decoded) -> bool:
    return name in CHANNELS and isinstance(result, float) and not plausible(name, result)


def _unpack(value: Value, words: list[int], word_order: str) -> float | str | None:
    if value.type != "text" and word_order == "low_first":
        words.reverse()
    data = struct.pack(f">{len(words)}H", *words)
    if value.type == "text":
        return data.decode("ascii", "replace").strip(" \0")
    number: float = struct.unpack(FORMATS.get(value.type, ">H"), data)[0]
    return None if number in FULL_SCALE.get(value.type, ()) else number


def _parse(text: str) -> float | None:
    try:
        return float(int(text, 16)) if text.startswith("0x") else float(text)
    except (ValueError, OverflowError):
        return None


def _convert(value: Value, number: float, done: Mapping[str, Decoded]) -> Decoded | None:
    if (
        not math.isfinite(number)
        or number in value.missing
        or (value.only_with and value.only_with not in done)
        or any(done.get(name) in codes for name, codes in value.unless.items())
    ):
        return None
    low, high = value.bits or (0, 15)
    if value.bits:
        number = int(number) >> low & (2 << high - low) - 1
    if value.type == "sign_magnitude" and number >= (sign := 1 << high - low):
        number = sign - number
    if value.codes:
        return value.codes.get(int(number))
    if value.flags:
        return tuple(word for bit, word in value.flags.items() if int(number) >> bit & 1)
    scaled = _scale(value, number, done)
    return scaled if math.isfinite(scaled) else None


def _scale(value: Value, number: float, done: Mapping[str, Decoded]) -> float:
    """NaN where a value that is needed is missing."""

    def other(name: str, default: float = math.nan) -> float:
        found = done.get(name)
        return found if isinstance(found, float) else default

    # A factor of zero is a register that the device did not fill, not a reading of zero.
    number *= value.scale * math.prod(other(name) or math.nan for name in value.times)
    if value.over is not None:
        divisor = other(value.over) if isinstance(value.over, str) else value.over
        if number or math.isnan(divisor):  # no power at no voltage is no current
            number /= divisor or math.nan
    if value.decimals:
        places = other(value.decimals)
        number /= 10.0**places if abs(places) <= 9 else math.nan
    return number + value.offset + (other(value.plus, 0.0) if value.plus else 0.0)
