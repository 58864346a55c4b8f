"""What is particular to the exports of EPEver's eLOG recorder."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from agent.logs.cells import NumberFormat, by_distinct
from agent.logs.chunk import Cells
from agent.logs.headers import Header, key_of
from agent.physics.types import Floats
from agent.times import DAY
from firmware_bridge.channels import FAULTS

# Its "Battery Current" is the controller's output: it never goes negative under a load.
DIALECT = {"batterycurrent": "charge_current"}
NO_PROBE_TEMPERATURE = 25.0

_FACTORY_DAY = datetime(2017, 2, 14, tzinfo=UTC).timestamp() // DAY
# A low battery is left to the diagnosis, which sees the voltage.
_STATUS_FAULTS = {
    "arraystatus": {
        "overvolt|high": "pv_over_voltage",
        "overcurrent": "pv_over_current",
        "short": "pv_short",
        "error|fault": "other",
    },
    "batterystatus": {
        "overvolt": "battery_over_voltage",
        "overtemp|hightemp": "battery_hot",
        "lowtemp": "battery_cold",
        "error|fault": "other",
    },
    "loadstatus": {"short": "load_short", "overload|overcurrent": "load_overload"},
    "devicestatus": {"overtemp|overheat|hightemp": "controller_hot", "error|fault": "other"},
}


class Elog:
    def __init__(self, record_column: int | None, status_columns: dict[str, int]) -> None:
        self.record_column = record_column
        self.status_columns = status_columns

    def records(self, cells: Cells, numbers: NumberFormat) -> Floats:
        if self.record_column is None:
            return np.zeros(len(cells.lines))
        return np.nan_to_num(numbers.read(cells.column(self.record_column)), posinf=0, neginf=0)

    def faults(self, cells: Cells) -> Floats:
        mask = np.zeros(len(cells.lines), dtype=np.int64)
        for status, index in self.status_columns.items():
            mask |= _fault_bits(cells.column(index), _STATUS_FAULTS[status]).astype(np.int64)
        return mask.astype(np.float64)


def find_elog(headers: Sequence[Header]) -> Elog | None:
    columns = {header.keys[0]: index for index, header in enumerate(headers)}
    telltale = columns.keys() & {"recordnum", "arraystatus"}
    if not telltale or not columns.keys() >= {"arraycurrent", "batterycurrent"}:
        return None
    statuses = {status: columns[status] for status in _STATUS_FAULTS if status in columns}
    return Elog(columns.get("recordnum"), statuses)


def _fault_bits(cells: list[str], faults: dict[str, str]) -> Floats:
    def bit(cell: str) -> int:
        named = (fault for words, fault in faults.items() if re.search(words, key_of(cell)))
        return next((1 << FAULTS.index(fault) for fault in named), 0)

    return by_distinct(cells, bit)


def mend_clock(clock: Floats, record: Floats) -> tuple[Floats, Floats, int]:
    """Clock readings that follow the record numbers, a 1 for each made-up time, and the restarts.

    After a power cut the clock starts again on its factory date. The rows that follow are put at
    the usual spacing after the last, until the clock has caught up.
    """
    order = np.arange(len(clock))
    # Exports that were joined each count from 1, and then only the file's order is left.
    if len(set(record.tolist())) == len(set(zip(record.tolist(), clock.tolist(), strict=True))):
        order = np.argsort(record, kind="stable")
    shown, counts = clock[order], np.diff(record[order])
    gaps = np.diff(shown)
    steps = np.sort(gaps[counts > 0] / counts[counts > 0])
    usual = steps[len(steps) // 2] if len(steps) else 0.0
    shift, restarts = np.zeros(len(clock)), 0
    for row, (gap, count) in enumerate(zip(gaps.tolist(), counts.tolist(), strict=True), 1):
        if usual > 0 and count > 0 and not 0 < gap < (count + 1) * usual:
            shift[row] = max(shift[row - 1] + count * usual - gap, 0)
            restarts += gap <= 0
        elif count >= 0:
            shift[row] = shift[row - 1]
    never_set = (shown[0] // DAY == _FACTORY_DAY) & (
        np.cumsum(np.diff(shown, prepend=shown[0]) > 30 * DAY) == 0
    )
    mended, made_up = np.empty(len(clock)), np.empty(len(clock))
    mended[order] = shown + shift
    made_up[order] = np.where(never_set | (shift > 0), 1, np.nan)
    return mended, made_up, restarts
