"""The table in a file, as named columns of cells that are read a chunk at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from agent.errors import InputError
from agent.logs.cells import NumberFormat, find_decimal
from agent.logs.chunk import Cells
from agent.logs.layout import SAMPLE_LINES, Layout, find_layout, split_rows
from agent.logs.options import LogOptions
from agent.logs.remarks import Remarks
from agent.logs.source import Lines, Source, open_sources

# Cells that were in quotes may hold the file's delimiter, but never this.
_SAFE_DELIMITER = "\x1f"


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
            if len(cells.lines):
                yield cells

    def _split_even(self, lines: Lines) -> Cells | None:
        """All the lines at once, if they are alike and no quotes hide a delimiter."""
        rows, delimiter, width = lines.texts, self.layout.delimiter, len(self.layout.headers)
        if delimiter == " " or set(map(str.count, rows, repeat(delimiter))) != {width - 1}:
            return None
        if '"' in (text := "\n".join(rows)):
            parts = text.split('"')
            inside = "".join(parts[1::2])
            if len(parts) % 2 == 0 or delimiter in inside or "\n" in inside:
                return None
            rows = "".join(parts).split("\n")
        return Cells(rows, delimiter, width, lines.first + np.arange(len(rows)), lines.done)

    def _split_uneven(self, lines: Lines, remarks: Remarks) -> Cells:
        delimiter, width = self.layout.delimiter, len(self.layout.headers)
        texts = [text.replace(_SAFE_DELIMITER, " ") for text in lines.texts]
        rows, numbers = [], []
        for line, cells in split_rows(texts, lines.first, delimiter):
            if self.layout.least_cells <= len(cells) and not "".join(cells[width:]).strip():
                rows.append(_SAFE_DELIMITER.join(cells[:width] + [""] * (width - len(cells))))
                numbers.append(line)
            elif not cells[0].lstrip().startswith(("#", "```")):
                cause = "with too many cells" if len(cells) > width else "with too few cells"
                remarks.skip_rows(1, cause, line, delimiter.join(cells))
        return Cells(rows, _SAFE_DELIMITER, width, np.array(numbers, dtype=np.int64), lines.done)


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
