"""Totals by the hour and by the day, which outlive the records and make long charts quick."""

from datetime import datetime, timedelta, tzinfo
from math import inf
from typing import Literal

import msgspec
import numpy as np

from agent.physics.types import Floats
from agent.records import Block, concatenate
from agent.site import Site
from agent.store.database import Database
from agent.store.packing import Packer
from agent.store.quantities import LEVELS, energies, quantities
from agent.store.records import Records
from agent.times import DAY, HOUR

Span = Literal["hour", "day"]
_SPANS: tuple[Span, ...] = ("hour", "day")

# Records are folded in by the batch, to spare the disk; readers add the rest for themselves.
_BATCH = 60
_JOULES_PER_KWH = 3.6e6


class _Folded(msgspec.Struct):
    """Whole joules add up exactly, so a total cannot dip by rounding."""

    seq: int = 0
    joules: dict[str, int] = {}


def span_around(time: float, span: Span, zone: tzinfo) -> tuple[float, float]:
    """The start and end of the local hour or day that holds `time`."""
    moment = datetime.fromtimestamp(time, zone).replace(minute=0, second=0, microsecond=0)
    if span == "hour":
        return moment.timestamp(), moment.timestamp() + HOUR
    midnight = moment.replace(hour=0, fold=0)
    return midnight.timestamp(), (midnight + timedelta(days=1)).timestamp()


class Rollups:
    def __init__(self, site: Site, database: Database, records: Records) -> None:
        self._site = site
        self._database = database
        self._records = records
        self._packer = Packer(database, "rollups", _decimals)

    def between(self, span: Span, start: float = -inf, end: float = inf) -> Block:
        """One row for each hour or day that has records and begins from `start` up to `end`.

        Energies are in Wh and insolation in Wh/m². For the site: `coverage` (0 to 1),
        `measured_hours`, `ghi_insolation`, `load_energy`, `battery_in_energy`,
        `battery_out_energy`, and `_min`, `_mean` and `_max` of each of LEVELS. For each array,
        named by `Site.column`: `pv_energy`, `expected_energy`, `band_energy`, `insolation`,
        `unused_energy` (while throttled), `lost_energy`, `<fault>_energy` and `<finding>_hours`.
        """
        with self._database.transaction():
            stored = self._stored(span, start, end)
            recent = [
                self._by_span(chunk.block, span)
                for chunk in self._records.all_after(self._folded().seq)
            ]
        rows = _merge(concatenate([stored, *recent]))
        rows = rows.rows(*np.searchsorted(rows.time, [start, end]).tolist())
        columns = {
            name: values
            for name, values in rows.columns.items()
            if not name.endswith(("_integral", "_seconds"))
        }
        for name in LEVELS:
            if f"{name}_seconds" in rows.columns:
                columns[f"{name}_mean"] = rows[f"{name}_integral"] / rows[f"{name}_seconds"]
        columns["coverage"] = np.minimum(rows["measured_hours"] * HOUR / rows.duration, 1)
        return Block(rows.time, rows.duration, columns)

    def totals(self) -> dict[str, float]:
        """The energy counters in kWh since the store began. They never dip."""
        with self._database.transaction():
            folded = self._folded()
            for chunk in self._records.all_after(folded.seq):
                self._count(folded, chunk.block)
        return {name: round(total / _JOULES_PER_KWH, 4) for name, total in folded.joules.items()}

    def fold(self, batch: int = _BATCH) -> None:
        """Take in the new records, if there are `batch` of them."""
        with self._database.transaction(write=True):
            folded = self._folded()
            if self._database.last_seq("records") - folded.seq < batch:
                return
            for seqs, block in self._records.all_after(folded.seq):
                self._count(folded, block)
                self._add(block)
                folded.seq = seqs[-1]
            self._database.put("folded", folded)

    def rebuild(self, since: float) -> None:
        """Work the rollups out again after records, all of them folded in, were re-dated."""
        start, _ = span_around(since, "day", self._site.zone)
        with self._database.transaction(write=True):
            self._database.change("DELETE FROM rollups WHERE time >= ?", (start,))
            for block in self._records.between(start):
                self._add(block)

    def _folded(self) -> _Folded:
        return self._database.get("folded", _Folded) or _Folded()

    def _count(self, folded: _Folded, block: Block) -> None:
        for name, energy in energies(self._site, block).items():
            if not np.isnan(energy).all():
                joules = int(np.nansum(np.rint(energy * HOUR)))
                folded.joules[name] = folded.joules.get(name, 0) + joules

    def _add(self, block: Block) -> None:
        for span in _SPANS:
            new = self._by_span(block, span)
            old = self._stored(span, float(new.time[0]), float(new.end[-1]))
            rows = _merge(concatenate([old, new]))
            packed = self._packer.pack(rows)
            self._database.change(
                f"INSERT OR REPLACE INTO rollups VALUES ('{span}', ?, ?, ?)",
                *zip(rows.time.tolist(), rows.duration.tolist(), packed, strict=True),
            )

    def _stored(self, span: Span, start: float, end: float) -> Block:
        sql = "SELECT time, duration, packed FROM rollups WHERE span = ? AND time >= ? AND time < ?"
        return self._packer.unpack(self._database.query(sql, span, start, end))

    def _by_span(self, block: Block, span: Span) -> Block:
        spans, start, end = [], DAY, 0.0
        for time in block.time.tolist():
            if not start <= time < end:
                start, end = span_around(time, span, self._site.zone)
            spans.append((start, end - start))
        starts, lengths = np.array(spans).T
        return _merge(Block(starts, lengths, quantities(self._site, block)))


def _decimals(name: str) -> int:
    return 5 if name.startswith("resistance") or name.endswith("_hours") else 3


def _merge(rows: Block) -> Block:
    """One row for each time, in order."""
    if not len(rows):
        return rows
    order = np.argsort(rows.time, kind="stable")
    firsts = np.flatnonzero(np.diff(rows.time[order], prepend=-inf))

    def combine(name: str, values: Floats) -> Floats:
        if name.endswith(("_min", "_max")):
            return (np.fmin if name.endswith("_min") else np.fmax).reduceat(values, firsts)
        missing = np.isnan(values)
        total = np.add.reduceat(np.where(missing, 0, values), firsts)
        return np.where(np.logical_and.reduceat(missing, firsts), np.nan, total)

    columns = {
        name: combine(name, values[order])
        for name, values in rows.columns.items()
        if not np.isnan(values).all()
    }
    return Block(rows.time[order][firsts], rows.duration[order][firsts], columns)
