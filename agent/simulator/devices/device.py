"""A profile run backwards: channel values in, a device's registers or text out."""

import math
import struct
from binascii import crc_hqx
from collections.abc import Mapping

from firmware_bridge.channels import FAULTS, STAGES
from firmware_bridge.decoding import FORMATS, FULL_SCALE, Labels, Registers
from firmware_bridge.device import channel_values
from firmware_bridge.profile import Value, load_profile

# What a healthy unit shows in the details that say how to read the rest.
_HOUSEKEEPING = {
    "volts": 180.0,
    "amps": 80.0,
    "mode": 1.0,
    "scale_factor": 1.0,
    "supply_voltage": 12.0,
    "unit_id": 1.0,
    "power": 0.0,
    "energy": 2.0,
    "error_code": 0.0,
}


class VirtualDevice:
    """`show` may be called from any thread. While `online` is false, the device is silent."""

    def __init__(self, profile: str, unit: int | None = None, measures: str | None = None) -> None:
        self.profile = load_profile(profile)
        self.unit = unit or self.profile.unit
        self.online = True
        self.polls = 0  # requests answered, or blocks sent
        self.registers: Registers = {}
        self.labels: Labels = {}
        self._values = self.profile.values
        self._names = channel_values(self.profile, measures)
        spans = [self.profile.block_span(block) for block in self.profile.blocks]
        spans += filter(None, map(self.profile.span, self._values.values()))
        self._blank = {(s.function, s.start + at): 0 for s in spans for at in range(s.size)}
        self.show({})

    def show(self, channels: Mapping[str, float]) -> None:
        """Serve these values, named without an array. One absent or NaN becomes a sentinel."""
        wanted = {name: number for name, number in _HOUSEKEEPING.items() if name in self._values}
        for channel, name in self._names.items():
            number = channels.get(channel, math.nan)
            if channel == "controller_fault":
                wanted |= self._fault_words(int(number) if number == number else 0)
            elif channel == "charge_stage" and (number == number or self._values[name].bits):
                codes = {word: code for code, word in reversed(self._values[name].codes.items())}
                stage = STAGES[int(number)] if number == number else "off"
                wanted[name] = codes.get(stage, codes["absorption"])
            else:
                wanted[name] = number
        registers = dict(self._blank)
        labels: Labels = {}
        for name, number in wanted.items():
            self._store(self._values[name], number, wanted, registers, labels)
        self.registers, self.labels = registers, labels

    def read(self, function: int, start: int, count: int) -> bytes:
        """The payload of the reply to a Modbus request."""
        self.polls += 1
        registers = self.registers
        keys = [(function, address) for address in range(start, start + count)]
        if not 0 < count <= 125 or not all(key in registers for key in keys):
            return bytes([function | 0x80, 2])
        return struct.pack(f">BB{count}H", function, 2 * count, *map(registers.get, keys))

    def text(self) -> bytes:
        """What a device that streams sends next."""
        self.polls += 1
        fields = self.labels.items()
        if self.profile.protocol == "lines":
            body = ",".join(["PVW1", *(f"{label}={text}" for label, text in fields)]).encode()
            return b"$%s*%04X\r\n" % (body, crc_hqx(body, 0))
        lines = [f"\r\n{label}\t{text}" for label, text in [("PID", "0x0"), *fields]]
        block = "".join([*lines, "\r\nChecksum\t"]).encode()
        return block + bytes([-sum(block) % 256])

    def _fault_words(self, mask: int) -> dict[str, float]:
        faults = {fault for bit, fault in enumerate(FAULTS) if mask >> bit & 1}
        words: dict[str, float] = {}
        for name in self.profile.faults:
            value = self._values[name]
            bits = {fault: 1 << bit for bit, fault in value.flags.items() if fault in faults}
            codes = [code for code, fault in value.codes.items() if fault in faults]
            words[name] = codes[0] if codes else sum(bits.values())
        return words

    def _store(
        self,
        value: Value,
        number: float,
        wanted: Mapping[str, float],
        registers: Registers,
        labels: Labels,
    ) -> None:
        raw = _unscaled(value, number, wanted)
        if span := self.profile.span(value):
            words = _words(value, raw)
            order = reversed(words) if self.profile.word_order == "low_first" else words
            for offset, word in enumerate(order):
                registers[span.function, span.start + offset] |= word
        elif value.source:
            self._store(self._values[value.source], raw, wanted, registers, labels)
        elif value.label and raw == raw and not (value.only_with and value.label in labels):
            labels[value.label] = f"{raw:.3f}" if self.profile.protocol == "lines" else f"{raw:.0f}"
        if value.otherwise:
            self._store(self._values[value.otherwise], number, wanted, registers, labels)


def _unscaled(value: Value, number: float, wanted: Mapping[str, float]) -> float:
    added = wanted.get(value.plus or "", 0.0)
    number -= value.offset + (added if added == added else 0.0)
    number *= math.pow(10, wanted.get(value.decimals or "", 0.0))
    number *= wanted[value.over] if isinstance(value.over, str) else value.over or 1.0
    return number / value.scale / math.prod(wanted[name] for name in value.times)


def _words(value: Value, raw: float) -> tuple[int, ...]:
    low, high = value.bits or (0, 15)
    if value.type == "sign_magnitude":
        sign = 1 << high - low
        size = min(round(abs(raw)), sign - 1) if raw == raw else sign - 1
        return ((size | (sign if raw < 0 else 0)) << low,)
    if value.type in FULL_SCALE:
        top = FULL_SCALE[value.type][0]
        bottom = -top if value.type.startswith("s") else 0
        sentinel = (*value.missing, top)[0]
        raw = min(max(round(raw), bottom), top) << low if raw == raw else sentinel
    return struct.unpack(f">{value.size}H", struct.pack(FORMATS[value.type], raw))
