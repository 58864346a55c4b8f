"""One log file as rows of a time and channel values, in the file's own order."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from agent.errors import InputError
from agent.logs import epever
from agent.logs.cells import is_filler
from agent.logs.choices import find_terms
from agent.logs.chunk import Cells
from agent.logs.columns import Columns
from agent.logs.grid import Grid
from agent.logs.headers import Vocabulary, key_of, parse_header
from agent.logs.options import LogOptions, Stamp
from agent.logs.remarks import Remarks, counted, listed, quoted
from agent.logs.time_columns import TimeColumns
from agent.logs.zones import place_repeated_hours, zone_offsets
from agent.physics.types import Floats, Ints

# In Campbell's programs these are the logger's own supply.
_TOA5_DIALECT = {f"{name}{mean}": "" for name in ("battv", "battvolt") for mean in ("", "avg")}
_MOST_HELD_ROWS = 100_000


class LogFile:
    """Rows are a matrix: the time, then a column for each of `names`."""

    def __init__(
        self,
        grid: Grid,
        vocabulary: Vocabulary,
        choices: dict[str, list[str]],
        options: LogOptions,
        zone: tzinfo,
        remarks: Remarks,
    ) -> None:
        self._grid, self._remarks = grid, remarks
        headers = list(map(parse_header, grid.layout.headers, grid.layout.units))
        self._elog = epever.find_elog(headers)
        toa5 = grid.layout.first_cell.upper() == "TOA5"
        self.stamp: Stamp = options.stamp or (
            "end" if toa5 else "instant" if self._elog else "start"
        )
        self.done = 0.0
        self.unmet: dict[str, str] = {}
        self._columns = Columns(grid, headers)
        time_indexes = []
        for name, given in choices.items():
            try:
                if name == "time":
                    time_indexes = [t.column for text in given for t in find_terms(text, headers)]
                else:
                    self._columns.choose(name, given)
            except LookupError as error:
                self.unmet[name] = f"{grid.name}: --column {name}: {error}"
        try:
            self._times = TimeColumns(grid, time_indexes, options)
        except InputError as error:
            raise InputError(self.unmet.get("time", error)) from None
        self._zone = self._times.zone or zone
        dialect = _TOA5_DIALECT if toa5 else epever.DIALECT if self._elog else {}
        self._columns.recognise(vocabulary, dialect, self._times.indexes)
        self.doubts = self._columns.doubts
        self.names = self._columns.names
        used: set[int | None] = {*self._columns.indexes, *self._times.indexes}
        if self._elog:
            self.names = list(dict.fromkeys([*self.names, "controller_fault", "clock_unset"]))
            used |= {self._elog.record_column, *self._elog.status_columns.values()}
        self.unused = [
            header.text
            for index, header in enumerate(headers)
            if header.text and index not in used and not vocabulary.is_derived(header)
        ]
        self._introduce("Campbell TOA5; " if toa5 else "EPEver eLOG; " if self._elog else "")

    def _introduce(self, kind: str) -> None:
        headers = self._grid.layout.headers
        source = " + ".join(quoted(headers[n] or f"#{n + 1}") for n in self._times.indexes)
        time = "time" if source == "'time'" else f"time = {source}"
        time += {"start": "", "end": " (the end of each row)", "instant": " (instants)"}[self.stamp]
        self._remarks.note(f"{kind}read {', '.join([time, *self._columns.describe()])}")
        for doubt in self.doubts.values():
            self._remarks.note(f"left out: {doubt}")
        if self.unused:
            self._remarks.note(f"not used: {listed(self.unused)}. Map any with --column")

    def rows(self) -> Iterator[Floats]:
        """Rows in an hour that the clock repeats come last, when their order is known."""
        held: list[Floats] = []
        direction = 0.0
        for rows, offset, lines in self._mended() if self._elog else self._parsed():
            direction += np.sign(np.diff(rows[:, 0])).sum()
            local = np.isnan(offset)
            after = offset.copy()
            offset[local], after[local] = zone_offsets(rows[local, 0], self._zone)
            if (skipped := offset < after).any():
                self._remarks.skip_rows(
                    int(skipped.sum()),
                    f"in the hour that {self._zone} leaves out in spring. If the logger keeps "
                    "standard time all year, give --timezone with its offset",
                    lines[skipped][0],
                )
            if (repeated := offset > after).any():
                held.append(rows[repeated])
            rows[:, 0] -= offset
            yield rows[offset == after]
            if sum(map(len, held)) > _MOST_HELD_ROWS:
                yield self._placed(held, direction)
                held = []
        if held:
            yield self._placed(held, direction)

    def _placed(self, held: list[Floats], direction: float) -> Floats:
        rows = np.concatenate(held)[:: -1 if direction < 0 else 1]
        rows[:, 0] = place_repeated_hours(rows, self._zone)
        return rows

    def _parsed(self) -> Iterator[tuple[Floats, Floats, Ints]]:
        """Rows that start with the clock's reading, their stated offsets and their lines."""
        for cells in self._grid.chunks(self._remarks):
            self.done = cells.done
            if self._grid.numbers.decimal != "comma":
                texts = self._times.indexes + self._columns.word_indexes
                cells.parse_at_once(self._columns.indexes, texts)
            clock, offset = self._times.read(cells)
            timed = np.isfinite(clock)
            if not timed.all():
                self._account_for_untimed(cells, np.flatnonzero(~timed).tolist())
                cells = cells.only(np.flatnonzero(timed).tolist())
            values = self._columns.read(cells, self._remarks)
            if self._elog:
                values.setdefault("controller_fault", self._elog.faults(cells))
                # Until the clock is mended, its column carries the record number.
                values["clock_unset"] = self._elog.records(cells, self._grid.numbers)
            if timed.any():
                rows = np.column_stack([clock[timed], *(values[name] for name in self.names)])
                yield rows, offset[timed], cells.lines

    def _account_for_untimed(self, cells: Cells, indexes: list[int]) -> None:
        keys = list(map(key_of, self._grid.layout.headers))
        for index in indexes:
            row = cells.row(index)
            if is_filler(row) or (again := list(map(key_of, row))) == keys:
                continue
            if len((set(again) & set(keys)) - {""}) > 1:
                raise InputError(
                    f"{self._grid.name}: line {cells.lines[index]} starts a table with other "
                    "columns. Split the file there and give both parts"
                )
            text = " ".join(row[column] for column in self._times.indexes)
            self._remarks.skip_rows(1, "without a valid time", cells.lines[index], text)

    def _mended(self) -> Iterator[tuple[Floats, Floats, Ints]]:
        """An eLOG's rows with their clock restarts mended. It holds 20,000, so they fit at once."""
        parts = self._parsed()
        while batch := _take(parts, _MOST_HELD_ROWS):
            rows, offset, lines = (np.concatenate(column) for column in zip(*batch, strict=True))
            mark = 1 + self.names.index("clock_unset")
            rows[:, 0], rows[:, mark], restarts = epever.mend_clock(rows[:, 0], rows[:, mark])
            if "temp_battery" in self.names:
                temperature = rows[:, 1 + self.names.index("temp_battery")]
                temperature[temperature == epever.NO_PROBE_TEMPERATURE] = np.nan
                if np.isnan(temperature).all():
                    self._remarks.note("temp_battery is not used: a steady 25.00 °C means no probe")
            if restarts:
                self._remarks.note(
                    f"the clock stepped back {counted(restarts, 'time')}; "
                    "later rows are placed by their record numbers"
                )
            if (rows[:, mark] == 1).any():
                self._remarks.note("the clock was not always set, so its times are provisional")
            yield rows, offset, lines


def _take(
    parts: Iterator[tuple[Floats, Floats, Ints]], rows: int
) -> list[tuple[Floats, Floats, Ints]]:
    batch = []
    while rows > 0 and (part := next(parts, None)):
        batch.append(part)
        rows -= len(part[0])
    return batch
