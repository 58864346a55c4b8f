"""Blocks of records: the one shape in which data moves, live and in a replay."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from agent.physics.types import Floats, Ints
from agent.times import DAY, iso
from firmware_bridge.channels import CHANNELS, Channel, base_name

# Stored records hold positions in these two lists, so new entries go at the end.
FINDINGS = (
    "dark",
    "undecided",
    "healthy",
    "throttled",
    "shading",
    "string_open",
    "module_short",
    "series_resistance",
    "soiling",
    "snow",
    "array_offline",
    "underperformance",
    "irradiance_sensor",
)
IRRADIANCE_SOURCES = ("poa_sensor", "horizontal_sensor", "satellite", "daily_model")


def _of_array(description: str, unit: str, decimals: int) -> Channel:
    return Channel(description, unit, decimals=decimals, per_array=True)


def _array_state(description: str, labels: tuple[str, ...]) -> Channel:
    return Channel(description, per_array=True, kind="state", labels=labels)


# Set to 1 by the daemon before diagnosis, and absent otherwise.
MARKS: dict[str, Channel] = {
    "maintenance": Channel("A crew is at work, so nothing is judged"),
    "clock_unset": Channel("The time is provisional, so the sun's position is not used"),
}

DERIVED: dict[str, Channel] = {
    "ghi_estimate": Channel("Best estimate of global horizontal irradiance", "W/m²"),
    "poa_estimate": _of_array("Best estimate of irradiance in the array's plane", "W/m²", 0),
    "irradiance_source": _array_state("Where poa_estimate comes from", IRRADIANCE_SOURCES),
    "irradiance_uncertainty": _of_array("Standard uncertainty of poa_estimate", "W/m²", 0),
    "poa_effective": _of_array("Irradiance that reaches the cells, after reflection", "W/m²", 0),
    "temp_cell": _of_array("Cell temperature", "°C", 1),
    "pv_power": _of_array("Measured array power", "W", 1),
    "expected_power": _of_array("What the healthy array could give", "W", 1),
    "expected_voltage": _of_array("Voltage at expected_power", "V", 2),
    "expected_current": _of_array("Current at expected_power", "A", 2),
    "band": _of_array("Half-width 2d of the healthy band around expected_power", "W", 1),
    "rc": _of_array("Expected over measured current", "", 3),
    "rv": _of_array("Expected over measured voltage", "", 3),
    "finding": _array_state("What this record alone shows", FINDINGS),
    "lost_power": _of_array("Power lost to the fault in `finding`", "W", 1),
    "net_current": Channel("Net battery current, measured or derived", "A", decimals=2),
    "soc": Channel("State of charge, from 0 to 1", decimals=3),
    "soc_uncertainty": Channel("Standard uncertainty of soc", decimals=3),
    "resistance": Channel("The battery's internal resistance", "Ω", decimals=5),
    "resistance_uncertainty": Channel("Standard uncertainty of resistance", "Ω", decimals=5),
    "capacity": Channel("The battery's usable capacity", "Ah", decimals=1),
    "capacity_uncertainty": Channel("Standard uncertainty of capacity", "Ah", decimals=1),
    "autonomy": Channel("Time that the battery could carry the load without sun", "h", decimals=1),
    "lowest_soc": Channel("Lowest state of charge expected in the next two days", decimals=2),
}

_COLUMNS = CHANNELS | MARKS | DERIVED

Value = float | str | list[str]


def describe(name: str) -> Channel:
    """The unit, precision and labels of a record's column, with or without an array's name."""
    return _COLUMNS[base_name(name)]


def plain_value(name: str, value: float) -> Value:
    """A number as users see it: rounded, or turned into its label or labels."""
    channel = describe(name)
    if channel.kind == "state":
        return channel.labels[int(value)]
    if channel.kind == "flags":
        return [label for bit, label in enumerate(channel.labels) if int(value) >> bit & 1]
    return round(value, channel.decimals) + 0.0


@dataclass(frozen=True)
class Block:
    """Records in time order, as one array a column. NaN is a missing value.

    `time` starts the `duration` seconds that each row stands for. Rows are means over that span
    unless `instant`, when they are samples taken at `time`. An absent column and a column of NaN
    mean the same, and nothing writes into a block's arrays.
    """

    time: Floats
    duration: Floats
    columns: Mapping[str, Floats] = field(default_factory=dict)
    instant: bool = False

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, name: str) -> Floats:
        column = self.columns.get(name)
        return np.full(len(self.time), np.nan) if column is None else column

    @property
    def middle(self) -> Floats:
        """The moment for which to place the sun."""
        return self.time if self.instant else self.time + self.duration / 2

    @property
    def end(self) -> Floats:
        return self.time + self.duration

    def rows(self, start: int, stop: int) -> "Block":
        return self.take(slice(start, stop))

    def take(self, rows: Ints | slice) -> "Block":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Block(self.time[rows], self.duration[rows], columns, self.instant)

    def with_columns(self, columns: Mapping[str, Floats]) -> "Block":
        return replace(self, columns={**self.columns, **columns})

    def dicts(self, zone: tzinfo) -> Iterator[dict[str, Value]]:
        """Each record as it is published, without its missing values."""
        columns = [(name, values.tolist()) for name, values in self.columns.items()]
        for row, time in enumerate(self.time.tolist()):
            record: dict[str, Value] = {"time": iso(time, zone)}
            for name, values in columns:
                if values[row] == values[row]:
                    record[name] = plain_value(name, values[row])
            yield record


def concatenate(blocks: list[Block]) -> Block:
    """One block from several, in the order given."""
    if not blocks:
        return Block(np.empty(0), np.empty(0))
    names = dict.fromkeys(name for block in blocks for name in block.columns)
    return Block(
        np.concatenate([block.time for block in blocks]),
        np.concatenate([block.duration for block in blocks]),
        {name: np.concatenate([block[name] for block in blocks]) for name in names},
        blocks[0].instant,
    )


def solar_day(time: Floats, longitude: float) -> Ints:
    """A day number that changes at mean solar midnight, whatever the time zone."""
    return np.floor(time / DAY + longitude / 360).astype(np.int64)


def runs(keys: Ints) -> Iterator[tuple[int, int]]:
    """The (start, stop) rows of each stretch over which `keys` stays the same."""
    if len(keys):
        edges = (np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist()
        yield from zip([0, *edges], [*edges, len(keys)], strict=True)
