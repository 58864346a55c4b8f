"""The table in a file, as named columns of cells that are read a chunk at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.logs.cells import NumberFormat, find_decimal
from agent.logs.layout import SAMPLE_LINES, Layout, find_layout, split_rows
from agent.logs.options import LogOptions
from agent.logs.remarks import Remarks
from agent.logs.source import Lines, Source, open_sources
from agent.physics.types import Ints


class Cells(NamedTuple):
    """Rows of `width` cells, end to end, with their line numbers."""

    flat: list[str]
    width: int
    lines: Ints
    done: float

    def column(self, index: int) -> list[str]:
        return self.flat[index :: self.width]

    def row(self, index: int) -> list[str]:
        return self.flat[index * self.width : (index + 1) * self.width]

    def only(self, rows: list[int]) -> "Cells":
        flat = list(chain.from_iterable(map(self.row, rows)))
        return Cells(flat, self.width, self.lines[rows], self.done)


class Grid:
    def __init__(self, source: Source, layout: Layout, options: LogOptions) -> None:
        self.name = source.name
        self.layout = layout
        self._source = source
        opening = next(self.chunks(Remarks()), None)
        if opening is None:
            raise InputError(f"{self.name}: no row has a cell for each column of the header")
        self.opening = opening
        stride = len(opening.lines) // SAMPLE_LINES + 1
        rows = (opening.row(index) for index in range(0, len(opening.lines), stride))
        decimal = options.decimal or find_decimal(chain.from_iterable(rows), layout.delimiter)
        self.numbers = NumberFormat(self.name, decimal)

    def chunks(self, remarks: Remarks, start: int | None = None) -> Iterator[Cells]:
        """The rows from line `start`, or from the first with data. One pass at a time."""
        for texts, first, done in self._source.read(remarks):
            above = max((start or self.layout.first_data_line) - first, 0)
            lines = Lines(texts[above:], first + above, done)
            cells = self._split_even(lines) or self._split_uneven(lines, remarks)
            if cells.flat:
                yield cells

    def _split_even(self, lines: Lines) -> Cells | None:
        """All the lines at once, if they are alike and no quotes hide a delimiter."""
        delimiter = self.layout.delimiter
        counts = set(map(str.count, lines.texts, repeat(delimiter)))
        if delimiter == " " or counts != {len(self.layout.headers) - 1}:
            return None
        text = delimiter.join(lines.texts)
        if '"' in text:
            parts = text.split('"')
            if len(parts) % 2 == 0 or delimiter in "".join(parts[1::2]):
                return None
            text = "".join(parts)
        numbers = np.arange(lines.first, lines.first + len(lines.texts))
        return Cells(text.split(delimiter), len(self.layout.headers), numbers, lines.done)

    def _split_uneven(self, lines: Lines, remarks: Remarks) -> Cells:
        delimiter, width = self.layout.delimiter, len(self.layout.headers)
        flat: list[str] = []
        numbers = []
        for line, cells in split_rows(lines.texts, lines.first, delimiter):
            if self.layout.least_cells <= len(cells) and not "".join(cells[width:]).strip():
                flat += cells[:width] + [""] * (width - len(cells))
                numbers.append(line)
            elif not cells[0].lstrip().startswith(("#", "```")):
                cause = "with too many cells" if len(cells) > width else "with too few cells"
                remarks.skip_rows(1, cause, line, delimiter.join(cells))
        return Cells(flat, width, np.array(numbers, dtype=np.int64), lines.done)


@contextmanager
def open_grid(
    path: Path, options: LogOptions, knows: Callable[[str], bool], remarks: Remarks
) -> Iterator[Grid]:
    """The table in `path`; in a workbook, on the sheet with the most headers that we know."""
    with open_sources(path, options) as sources:
        found, errors = [], []
        for source in sources:
            try:
                found.append((source, find_layout(source, knows)))
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        source, layout = max(found, key=lambda pair: pair[1].known_headers)
        if sum(other.known_headers > 1 for _, other in found) > 1:
            remarks.note("other sheets hold tables too and were not read. Choose with --sheet")
        yield Grid(source, layout, options)
