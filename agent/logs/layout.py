"""Where the table is in a file: its delimiter, header, units and first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from agent.errors import InputError
from agent.logs.cells import LONGEST_VALUE
from agent.logs.remarks import Remarks
from agent.logs.source import LONGEST_LINE, Source
from agent.logs.stamps import shape_of
from agent.logs.units import find_unit

SAMPLE_LINES = 400
_VALUE = re.compile(r"[-+−(]?[.,]?\d[\d\s.,:/+\-TZeE)]*(?:[^\d\s]{1,4}2?)?")
_MOST_LINES_IN_CELL = 8

Row = tuple[int, list[str]]


class Layout(NamedTuple):
    """`headers` and `units` have an entry for each column, and rows need `least_cells`.

    Rows that hold only words may come between `first_row_line` and `first_data_line`.
    """

    delimiter: str
    headers: list[str]
    units: list[str]
    least_cells: int
    first_row_line: int
    first_data_line: int
    first_cell: str
    known_headers: int


def split_rows(texts: list[str], first: int, delimiter: str) -> Iterator[Row]:
    """The number and cells of each line that holds any. A stray quote spoils only its own line."""
    index = 0
    while index < len(texts):
        text, line = texts[index], first + index
        index += 1
        if text.count('"') % 2:
            following = texts[index : index + _MOST_LINES_IN_CELL]
            closing = next((n for n, more in enumerate(following, 1) if '"' in more), 0)
            if closing and following[closing - 1].count('"') % 2:
                text = " ".join([text, *following[:closing]])
                index += closing
        if '"' in text:
            record = text.strip(" ")[:LONGEST_LINE]
            cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = text.split(None if delimiter == " " else delimiter)
        if "".join(cells).strip():
            yield line, cells


def find_layout(source: Source, knows: Callable[[str], bool]) -> Layout:
    """The header is the row in which `knows` recognises the most cells."""
    chunks = (lines.texts for lines in source.read(Remarks()))
    texts = list(islice(chain.from_iterable(chunks), SAMPLE_LINES))
    delimiter = source.delimiter or _delimiter(texts)
    rows = list(split_rows(texts, 1, delimiter))
    if not rows:
        raise InputError(f"{source.name}: the file is empty. Export or copy it again")
    scores = [_header_score(cells, knows) for _, cells in rows]
    at = scores.index(max(scores))
    if not scores[at][1]:
        raise InputError(
            f"{source.name}: it has no header. Add a first line that names the columns"
        )
    headers = [cell.strip() for cell in rows[at][1]]
    headers[0] = headers[0].lstrip("# ") or headers[0]
    below = rows[at + 1 :]
    start = next((n for n, (_, cells) in enumerate(below) if any(map(_is_value, cells))), None)
    if start is None:
        raise InputError(f"{source.name}: there are no rows of data under the header")
    units_at = next((n for n in range(start) if any(map(_is_unit, below[n][1]))), -1)
    units = below[units_at][1] if units_at >= 0 else []
    data = [cells for _, cells in below[start:]]
    if at:
        headers = _with_groups(headers, rows[at - 1][1])
    named = _filled(headers)
    headers, units = _aligned(source.name, headers[:named], units[:named], data)
    return Layout(
        delimiter,
        headers,
        units,
        least_cells=min(len(headers), _commonest(map(len, data))),
        first_row_line=below[units_at + 1][0],
        first_data_line=below[start][0],
        first_cell=rows[0][1][0].strip(),
        known_headers=scores[at][0],
    )


def _is_unit(cell: str) -> bool:
    return bool(find_unit(cell) or re.fullmatch(r"[(\[°].*|deg.*|m|h|s", cell.strip().lower()))


def _is_value(cell: str) -> bool:
    return (len(cell) <= LONGEST_VALUE and bool(_VALUE.fullmatch(cell.strip()))) or shape_of(
        cell
    ) is not None


def _commonest(counts: Iterable[int]) -> int:
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count))


def _filled(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return max((index for index, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _delimiter(texts: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", text).strip(" ") for text in texts]
    rows = [text for text in bare if re.search(r"\d", text) and not text.startswith("#")] or bare
    # The comma comes late because it may be a decimal mark, and the space last.
    for delimiter in "\t;|, ":
        if 2 * sum(delimiter in row for row in rows) > len(rows):
            return delimiter
    return max(",;\t", key="".join(bare).count)


def _header_score(cells: list[str], knows: Callable[[str], bool]) -> tuple[int, int]:
    words = [cell for cell in cells if cell.strip() and not _is_value(cell)]
    if any(shape_of(cell) in ("moment", "date") for cell in cells):
        return 0, 0
    return sum(map(knows, words)), len(words)


def _with_groups(headers: list[str], above: list[str]) -> list[str]:
    """`Voltage` twice, under `Array` and `Battery`, becomes two distinct headers."""
    named = [header for header in headers if header]
    if len(set(named)) == len(named) or sum(bool(cell.strip()) for cell in above) < 2:
        return headers
    group, joined = "", []
    for header, cell in zip_longest(headers, above[: len(headers)], fillvalue=""):
        group = cell.strip() or group
        joined.append(f"{group} {header}".strip() if header else cell.strip())
    return joined


def _aligned(
    name: str, headers: list[str], units: list[str], data: list[list[str]]
) -> tuple[list[str], list[str]]:
    """Headers and units for every column, where the first or the last has none."""
    width = _commonest(map(_filled, data))
    if width > len(headers):
        row = next(cells for cells in data if _filled(cells) == width)
        if width > len(headers) + 1 or not (shape_of(row[width - 1]) or _lacks_first(headers, row)):
            raise InputError(
                f"{name}: the rows have {width} cells but the header names {len(headers)}. Name "
                "every column; with decimal commas, separate the cells with semicolons"
            )
        if not shape_of(row[width - 1]):
            headers, units = ["", *headers], ["", *units]
    width = max(width, len(headers))
    return headers + [""] * (width - len(headers)), units + [""] * (width - len(units))


def _lacks_first(headers: list[str], row: list[str]) -> bool:
    return bool(shape_of(row[0])) and not re.search(r"^$|time|date", headers[0], re.IGNORECASE)
