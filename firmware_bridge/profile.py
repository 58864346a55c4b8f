"""What a profile may say about a device, and where profiles are found."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import msgspec
from msgspec import Meta

from firmware_bridge.channels import CHANNELS, FAULTS, STAGES
from firmware_bridge.yaml_file import load_yaml

BUILT_IN = Path(__file__).parent / "profiles"

Baudrate = Annotated[int, Meta(ge=300, le=1_000_000)]
Parity = Literal["N", "E", "O"]
Function = Literal[3, 4]  # the two that read registers: a profile cannot ask for a write
Address = Annotated[int, Meta(ge=0, le=0xFFFF)]
Bit = Annotated[int, Meta(ge=0, le=31)]


class _Strict(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Line(_Strict, frozen=True):
    """The settings of a serial line with eight data bits."""

    baudrate: Baudrate = 9600
    parity: Parity = "N"
    stopbits: Literal[1, 2] = 1

    def __str__(self) -> str:
        return f"{self.baudrate} 8{self.parity}{self.stopbits}"


class Span(NamedTuple):
    """The registers of one read."""

    function: int
    start: int
    size: int

    def holds(self, other: "Span") -> bool:
        offset = other.start - self.start
        return self.function == other.function and 0 <= offset <= self.size - other.size


class Block(_Strict, frozen=True):
    start: Address
    count: Annotated[int, Meta(ge=1, le=125)]
    function: Function | None = None
    never_zero: bool = False


class Value(_Strict, frozen=True):
    """Where a value is and how it is scaled; docs/devices.md explains each key."""

    address: Address | None = None
    label: str | None = None
    source: str | None = None
    function: Function | None = None
    type: Literal["u16", "s16", "u32", "s32", "f16", "f32", "sign_magnitude", "text"] = "u16"
    count: Annotated[int, Meta(ge=1, le=125)] = 1
    bits: tuple[Bit, Bit] | None = None
    missing: tuple[int, ...] = ()
    scale: float = 1.0
    offset: float = 0.0
    times: tuple[str, ...] = ()
    over: float | str | None = None
    decimals: str | None = None
    plus: str | None = None
    only_with: str | None = None
    unless: dict[str, tuple[int, ...]] = {}
    otherwise: str | None = None
    codes: dict[int, str] = {}
    flags: dict[Bit, str] = {}
    unit: str = ""
    partial: bool = False

    def __post_init__(self) -> None:
        if [self.address, self.label, self.source].count(None) != 2:
            raise ValueError("give exactly one of address, label and source")
        if self.bits and self.bits[0] > self.bits[1]:
            raise ValueError("bits gives the lowest bit first, then the highest. Swap them")
        if self.address is not None and self.address + self.size > 0x10000:
            raise ValueError("the value runs past the last register, 0xFFFF. Check its address")
        if self.over == 0:
            raise ValueError("over is a divisor and cannot be 0")

    @property
    def size(self) -> int:
        return 2 if self.type.endswith("32") else self.count if self.type == "text" else 1

    @property
    def references(self) -> list[str]:
        named = self.source, self.over, self.decimals, self.plus, self.only_with, self.otherwise
        return [name for name in (*named, *self.times, *self.unless) if isinstance(name, str)]


class Profile(_Strict, frozen=True):
    title: str
    confirmed: str = ""
    protocol: Literal["modbus", "vedirect", "lines"] = "modbus"
    serial: Line = Line()
    unit: Annotated[int, Meta(ge=1, le=255)] = 1
    function: Function = 3
    word_order: Literal["high_first", "low_first"] = "high_first"
    warm_up: Annotated[float, Meta(ge=0, le=60)] = 0.0
    powered_by_input: bool = False
    blocks: tuple[Block, ...] = ()
    channels: dict[str, Value] = {}
    measures: tuple[dict[str, str], ...] = ()
    faults: tuple[str, ...] = ()
    details: dict[str, Value] = {}
    recognise: dict[str, tuple[float, float] | str] = {}

    def __post_init__(self) -> None:
        if not self.channels and not self.measures:
            raise ValueError("the profile gives no channel. Add channels or measures")
        if both := self.channels.keys() & self.details.keys():
            raise ValueError(f"{min(both)} is both a channel and a detail. Rename the detail")
        for name, value in self.values.items():
            if (value.label if self.protocol == "modbus" else value.address) is not None:
                key = "an address" if self.protocol == "modbus" else "a label"
                raise ValueError(f"{name}: with protocol {self.protocol}, a value has {key}")
            self.needs([name])
        self.needs(self.recognise)
        for choice in (dict(zip(self.channels, self.channels, strict=True)), *self.measures):
            for channel, name in choice.items():
                self.needs([name])
                _check_channel(channel, self.values[name])
        for name in self.faults:
            self.needs([name])
            value = self.values[name]
            _check_words(name, [*value.codes.values(), *value.flags.values()], (*FAULTS, "none"))

    @property
    def values(self) -> dict[str, Value]:
        return self.channels | self.details

    def needs(self, names: Iterable[str]) -> list[str]:
        """`names` and all that they refer to, each after the values that it needs."""
        values = self.values
        ordered: dict[str, None] = {}

        def visit(name: str, trail: tuple[str, ...]) -> None:
            if name not in values:
                raise ValueError(f"{name!r} is referred to but not defined. Add it to details")
            if name in trail:
                raise ValueError(f"{' needs '.join((*trail, name))}. Break the circle")
            if name not in ordered:
                for reference in values[name].references:
                    visit(reference, (*trail, name))
                ordered[name] = None

        for name in names:
            visit(name, ())
        return list(ordered)

    def span(self, value: Value) -> Span | None:
        if value.address is None:
            return None
        return Span(value.function or self.function, value.address, value.size)

    @property
    def usual_read(self) -> Span:
        """A read that a Modbus device of this kind is known to answer."""
        spans = [*map(self.block_span, self.blocks), *map(self.span, self.values.values())]
        return next(filter(None, spans))

    def block_span(self, block: Block) -> Span:
        return Span(block.function or self.function, block.start, block.count)


def _check_channel(channel: str, value: Value) -> None:
    if channel not in CHANNELS or channel == "controller_fault":
        known = ", ".join(name for name in CHANNELS if name != "controller_fault")
        raise ValueError(f"{channel!r} is not a channel. Move it to details, or use one of {known}")
    if channel == "charge_stage":
        if not value.codes:
            raise ValueError("charge_stage needs codes, such as {0: 'off', 1: bulk}")
        _check_words(channel, value.codes.values(), STAGES)
    elif value.type == "text" or value.codes or value.flags:
        raise ValueError(f"{channel} is a number. Take away its codes, flags or text type")


def _check_words(name: str, words: Iterable[str], known: tuple[str, ...]) -> None:
    for word in words:
        if word not in known:
            raise ValueError(f"{name}: {word!r} is unknown. Use one of {', '.join(known)}")


def profile_files(folder: Path | None = None) -> dict[str, Path]:
    """Each profile's file by name. One in the user's `folder` replaces a built-in namesake."""
    own = [*folder.glob("[!.]*.yml"), *folder.glob("[!.]*.yaml")] if folder else []
    return dict(sorted({path.stem: path for path in [*BUILT_IN.glob("*.yaml"), *own]}.items()))


def load_profile(name: str, folder: Path | None = None) -> Profile:
    """Raises ValueError for an unknown name, and InputError for a faulty file."""
    files = profile_files(folder)
    if name not in files:
        from difflib import get_close_matches

        close = get_close_matches(name.lower(), files, 1, 0.5)
        mend = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(files)}"
        raise ValueError(f"there is no profile {name!r}. {mend}")
    path = files[name]
    return _load_built_in(path) if path.parent == BUILT_IN else load_yaml(path, Profile)


@cache
def _load_built_in(path: Path) -> Profile:
    return load_yaml(path, Profile)
