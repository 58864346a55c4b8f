"""Deciding which columns of a log feed which channel, and reading their values."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.logs.cells import by_distinct
from agent.logs.choices import Term, find_terms
from agent.logs.chunk import Cells
from agent.logs.grid import Grid
from agent.logs.headers import READABLE, Header, Match, Vocabulary, station_tags
from agent.logs.remarks import Remarks, listed, quoted
from agent.logs.states import read_faults, read_stage
from agent.logs.units import Unit, converts, find_unit
from agent.physics.types import Floats
from firmware_bridge.channels import Channel, base_name

# Removed before any scaling, since -7999 mA would be a plausible current.
_SENTINELS = (-99999, -32768, -9999.9, -9999, -7999, -6999, -999.9, -999, -99.99, -99.9)
_SENTINELS_ABOVE = (6999, 7999, 9999, 32767, 65535, 99999)
_AGREEMENT = 0.05  # as two sound weather sensors do
_ADDING_UNITS = ("A", "W")


class Feed(NamedTuple):
    """One column's part in a channel."""

    term: Term
    header: str
    unit: Unit | None


def channel_of(name: str) -> Channel:
    return READABLE.get(base_name(name), Channel(name))


class Columns:
    """`feeds` holds the columns that add up to each channel, and `doubts` those left undecided."""

    def __init__(self, grid: Grid, headers: Sequence[Header]) -> None:
        self._grid = grid
        self._headers = headers
        self._declined: set[str] = set()
        self.feeds: dict[str, list[Feed]] = {}
        self.doubts: dict[str, str] = {}

    def choose(self, name: str, expressions: Sequence[str]) -> None:
        """Follow the user's --column flags for `name`; LookupError if the file cannot."""
        ours = channel_of(name).unit
        terms = [term for text in expressions for term in find_terms(text, self._headers)]
        if len(expressions) > 1 and ours not in _ADDING_UNITS:
            raise InputError(
                f"--column {name} is given twice, and only currents add up. "
                f"Keep one, or write a mean as {name}=A*0.5+B*0.5"
            )
        if not terms:
            self._declined.add(name)
        for term in terms:
            header = self._headers[term.column]
            unit = header.unit if ours else None
            if unit and not converts(unit, ours):
                if not term.scaled:
                    raise InputError(
                        f"{self._grid.name}: {quoted(header.text)} is in {unit.symbol}, but {name} "
                        f"is in {ours}. Give the factor, as in --column '{name}=HEADER*100'"
                    )
                unit = None
            self.feeds.setdefault(name, []).append(Feed(term, header.text, unit))

    def recognise(
        self, vocabulary: Vocabulary, dialect: Mapping[str, str], taken: Sequence[int]
    ) -> None:
        """Give each channel that the user has not chosen the one column that plainly holds it."""
        tags = station_tags(self._headers)
        used = {*taken, *self.indexes}
        rivals: dict[str, list[tuple[int, Match]]] = {}
        for index, header in enumerate(self._headers):
            match = vocabulary.match(header, tags, dialect)
            # A user may take one of our columns for a second channel, but not keep its old meaning.
            if match and index not in used and match.name not in {*self.feeds, *self._declined}:
                rivals.setdefault(match.name, []).append((index, match))
        for name in sorted(rivals, key=lambda name: name.endswith("voltage")):
            self._settle(name, rivals[name])
        self.feeds = dict(sorted(self.feeds.items(), key=lambda item: item[1][0].term.column))
        for name in [name for name in self.feeds if base_name(name) == "pv_power"]:
            prefix = name.removesuffix("pv_power")
            if {f"{prefix}pv_current", f"{prefix}pv_voltage"} <= self.feeds.keys():
                del self.feeds[name]

    def _settle(self, name: str, matches: list[tuple[int, Match]]) -> None:
        ours = channel_of(name).unit
        feeds = [
            (match.rank, Feed(Term(index), self._headers[index].text, match.unit if ours else None))
            for index, match in matches
        ]
        fitting = [pair for pair in feeds if not pair[1].unit or converts(pair[1].unit, ours)]
        if not fitting:
            self.doubts[name] = (
                f"{quoted(feeds[0][1].header)} is not in {ours}. "
                f"Give its factor with --column '{name}=HEADER*FACTOR'"
            )
            return
        top = min(rank for rank, _ in fitting)
        best = [feed for rank, feed in fitting if rank == top]
        if ours == "V":
            best = [feed for feed in best if self._pairs_with_current(name, feed)] or best
        # Electrical columns that agree may belong to different strings or systems.
        if len(best) == 1 or (ours not in ("V", *_ADDING_UNITS) and self._agree(name, best)):
            self.feeds[name] = best[:1]
        else:
            form = "HEADER, or A+B for a sum" if ours in _ADDING_UNITS else "HEADER"
            self.doubts[name] = (
                f"{name} could be {listed([feed.header for feed in best], 4)}. "
                f"Choose with --column {name}={form}"
            )

    def _pairs_with_current(self, name: str, voltage: Feed) -> bool:
        """Whether the two are named alike, as Vdc2 and Idc2 are."""
        partner = self._headers[voltage.term.column].keys[0].replace("voltage", "current")
        return any(
            self._headers[feed.term.column].keys[0] in (partner, partner.replace("v", "i", 1))
            for feed in self.feeds.get(name.replace("voltage", "current"), [])
        )

    def _agree(self, name: str, feeds: Sequence[Feed]) -> bool:
        first, *others = (self._read(name, feed, self._grid.opening, Remarks()) for feed in feeds)
        for other in others:
            both = np.isfinite(first) & np.isfinite(other)
            size = np.abs(first[both]).sum()
            if np.abs(first - other)[both].sum() >= _AGREEMENT * size:
                return False
        return True

    @property
    def indexes(self) -> list[int]:
        return [feed.term.column for feeds in self.feeds.values() for feed in feeds]

    @property
    def word_indexes(self) -> list[int]:
        worded = (feeds for name, feeds in self.feeds.items() if channel_of(name).kind != "number")
        return [feed.term.column for feeds in worded for feed in feeds]

    @property
    def names(self) -> list[str]:
        return [self._gives(name) for name in self.feeds]

    def _gives(self, name: str) -> str:
        """An array's power gives its current, where its voltage is known."""
        has_voltage = name.replace("pv_power", "pv_voltage") in self.feeds
        return name.replace("pv_power", "pv_current") if has_voltage else name

    def describe(self) -> list[str]:
        """Each channel, with where it comes from unless that is a column of its own name."""
        words = []
        for name, feeds in self.feeds.items():
            source = " + ".join(map(_describe, feeds))
            if self._gives(name) != name:
                name, source = self._gives(name), f"{source} / pv_voltage"
            words.append(name if source == quoted(name) else f"{name} = {source}")
        return words

    def read(self, cells: Cells, remarks: Remarks) -> dict[str, Floats]:
        values = {
            name: np.sum([self._read(name, feed, cells, remarks) for feed in feeds], axis=0)
            for name, feeds in self.feeds.items()
        }
        for name in [name for name in values if self._gives(name) != name]:
            power, voltage = values.pop(name), values[name.replace("pv_power", "pv_voltage")]
            current = np.where(power == 0, 0.0, np.nan)
            np.divide(power, voltage, out=current, where=voltage > 1)
            values[name.replace("pv_power", "pv_current")] = current
        for name, column in values.items():
            channel = channel_of(name)
            wild = np.flatnonzero((column < channel.low) | (column > channel.high))
            if len(wild):
                cause = f"of {name} outside {channel.low:g} to {channel.high:g} {channel.unit}"
                remarks.drop_values(len(wild), cause, cells.lines[wild[0]], f"{column[wild[0]]:g}")
                column[wild] = np.nan
        return values

    def _read(self, name: str, feed: Feed, cells: Cells, remarks: Remarks) -> Floats:
        channel, index = channel_of(name), feed.term.column
        if channel.kind != "number":
            words = cells.column(index)
            values = by_distinct(words, read_stage if channel.kind == "state" else read_faults)
        elif index in cells.numbers:
            values = cells.numbers[index].copy()
        else:
            unit = feed.unit or find_unit(channel.unit)
            values = self._grid.numbers.read(cells.column(index), unit)
        sentinel = np.isin(values, _SENTINELS + (_SENTINELS_ABOVE if channel.unit else ()))
        for bad, cause in ((np.isinf(values), "cannot be read"), (sentinel, "mean 'missing'")):
            if bad.any():
                row = int(bad.argmax())
                remarks.drop_values(
                    int(bad.sum()),
                    f"of {name} that {cause}",
                    cells.lines[row],
                    cells.row(row)[index],
                )
                values[bad] = np.nan
        scale, offset = (feed.unit.scale, feed.unit.offset) if feed.unit else (1, 0)
        if (scale, offset, feed.term.factor) == (1, 0, 1):
            return values
        # Rounded, so that 25330 mV is the very number that 25.33 V is.
        with np.errstate(over="ignore"):
            return np.round((values * scale + offset) * feed.term.factor, 9)


def _describe(feed: Feed) -> str:
    converted = feed.unit and (feed.unit.scale, feed.unit.offset) != (1, 0)
    return (
        quoted(feed.header or f"#{feed.term.column + 1}")
        + (f" from {feed.unit.symbol}" if feed.unit and converted else "")
        + (f" × {feed.term.factor:g}" if feed.term.factor != 1 else "")
    )
