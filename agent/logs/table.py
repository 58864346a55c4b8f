"""Small tables without times, read with the same tolerance as logs and no row skipped."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.logs.cells import is_filler
from agent.logs.choices import Term, find_terms, known_name, mentioned_keys, parse_choices
from agent.logs.chunk import Cells
from agent.logs.grid import Grid, open_grid
from agent.logs.headers import READABLE, Header, key_of, parse_header
from agent.logs.options import LogOptions
from agent.logs.remarks import Remarks, listed, quoted
from agent.logs.units import converts, find_unit
from agent.physics.types import Floats
from agent.records import DERIVED

_MOST_ROWS = 2_000_000
_NO_OPTIONS = LogOptions()


class Table(NamedTuple):
    """Columns by name, and each row's line in the file. An empty number is NaN."""

    numbers: dict[str, Floats]
    texts: dict[str, list[str]]
    lines: list[int]


def read_table(
    path: Path | str,
    numbers: Sequence[str] = (),
    texts: Sequence[str] = (),
    optional: Sequence[str] = (),
    options: LogOptions = _NO_OPTIONS,
) -> Table:
    """The named columns of `path`. Those also in `optional` are left out if it lacks them."""
    numbers = [*numbers, *(name for name in optional if name not in (*numbers, *texts))]
    names = [*numbers, *texts]
    choices = parse_choices(options.columns, lambda name: known_name(name, names))
    keys = mentioned_keys(choices) | set(map(key_of, names))
    remarks = Remarks()

    def knows(text: str) -> bool:
        return not keys.isdisjoint(parse_header(text).keys)

    with open_grid(Path(path), options, knows, remarks) as grid:
        headers = list(map(parse_header, grid.layout.headers, grid.layout.units))
        found = {
            name: terms
            for name in names
            if (terms := _find(grid, headers, name, choices.get(name), name in optional))
        }
        parts: dict[str, list[Floats]] = {name: [] for name in numbers if name in found}
        table = Table({}, {name: [] for name in texts if name in found}, [])
        for cells in map(_without_empty_rows, grid.chunks(remarks, grid.layout.first_row_line)):
            table.lines.extend(cells.lines.tolist())
            if len(table.lines) > _MOST_ROWS:
                raise InputError(f"{grid.name}: it has over {_MOST_ROWS:,} rows. Split it up")
            for name, column in table.texts.items():
                column.extend(cell.strip() for cell in cells.column(found[name][0].column))
            for name, values in parts.items():
                summands = [_numbers(grid, cells, name, term, headers) for term in found[name]]
                values.append(np.sum(summands, axis=0))
    if remarks.rows_skipped:
        cause = remarks.losses()[0].removeprefix("skipped ")
        raise InputError(f"{grid.name}: there is {cause}. Give each row a cell for each column")
    table.numbers.update({name: np.concatenate(values) for name, values in parts.items()})
    return table


def _find(
    grid: Grid, headers: Sequence[Header], name: str, chosen: list[str] | None, optional: bool
) -> list[Term]:
    if chosen or any(key_of(name) in header.keys for header in headers):
        try:
            terms = [term for text in chosen or [name] for term in find_terms(text, headers)]
        except LookupError as error:
            raise InputError(f"{grid.name}: {error}") from None
        if terms:
            return terms
    if optional:
        return []
    raise InputError(
        f"{grid.name}: there is no column {name} among {listed(grid.layout.headers)}. "
        f"Rename its header, or give --column {name}=HEADER"
    )


def _without_empty_rows(cells: Cells) -> Cells:
    if all(first.strip() and not first.startswith("#") for first in cells.column(0)):
        return cells
    return cells.only([n for n in range(len(cells.lines)) if not is_filler(cells.row(n))])


def _numbers(grid: Grid, cells: Cells, name: str, term: Term, headers: Sequence[Header]) -> Floats:
    header, texts = headers[term.column], cells.column(term.column)
    channel = (READABLE | DERIVED).get(name)
    ours = find_unit(channel.unit if channel else name.rpartition("_")[2])
    values = grid.numbers.read(texts, header.unit or ours)
    if (bad := np.isinf(values)).any():
        row = int(bad.argmax())
        raise InputError(
            f"{grid.name}: line {cells.lines[row]}: {name} is {quoted(texts[row])}, "
            "which is not a number. Mend or empty the cell"
        )
    unit = header.unit
    if unit and ours and unit != ours and converts(unit, ours.ours):
        values = np.round((values * unit.scale + unit.offset - ours.offset) / ours.scale, 9)
    return values * term.factor
