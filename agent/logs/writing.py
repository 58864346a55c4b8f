"""Records as CSV, in the form that the reader takes back."""

import csv
from collections.abc import Sequence
from datetime import tzinfo
from typing import TextIO

import numpy as np

from agent.physics.types import Floats
from agent.records import Block, describe, plain_value
from agent.times import iso


def spreadsheet_text(cell: str) -> str:
    """A user's text, marked so that a spreadsheet shows it and does not run it as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


class RecordWriter:
    """Writes the header at once: `time`, then `names`. A missing value is an empty cell."""

    def __init__(self, stream: TextIO, zone: tzinfo, names: Sequence[str]) -> None:
        self._stream, self._zone, self._names = stream, zone, names
        csv.writer(stream, lineterminator="\n").writerow(["time", *names])

    def write(self, block: Block) -> None:
        times = [iso(time, self._zone) for time in block.time.tolist()]
        columns = [_cells(name, block[name]) for name in self._names]
        self._stream.writelines(",".join(row) + "\n" for row in zip(times, *columns, strict=True))


def _cells(name: str, values: Floats) -> list[str]:
    channel = describe(name)
    present = np.isfinite(values)
    numbers = values[present].tolist()
    if channel.kind == "number":
        rounded = (np.round(values[present], channel.decimals) + 0.0).tolist()
        texts = map(f"%.{channel.decimals}f".__mod__, rounded)
    else:
        labels = {number: _label(name, number) for number in set(numbers)}
        texts = map(labels.__getitem__, numbers)
    cells = np.full(len(values), "", dtype=object)
    cells[present] = list(texts)
    result: list[str] = cells.tolist()
    return result


def _label(name: str, number: float) -> str:
    value = plain_value(name, number)
    return (" ".join(value) or "none") if isinstance(value, list) else str(value)
