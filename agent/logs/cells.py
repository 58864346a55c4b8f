"""Numbers from cells, however they are written."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.logs.options import Decimal
from agent.logs.remarks import quoted
from agent.logs.units import Unit, find_unit, folded
from agent.physics.types import Floats

# A parser returns NaN for an empty cell, and this for one that it cannot read.
UNREADABLE = math.inf
LONGEST_VALUE = 64  # so that no pattern can dwell on a cell

_BLANKS = frozenset(["", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none"])
_NUMBER = re.compile(r"([-+(]?) ?([.,]?\d[\d.,' ]*?)(e[-+]?\d+)?([-)]?) ?([^\d.,' ].*)?")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_CLEAR_MARK = re.compile(r"[-+]?(?:\d+[.,' ])?\d+([.,])(?:\d{1,2}|\d{4,})|[-+]?0([.,])\d+")


def by_distinct(cells: Sequence[str], parse: Callable[[str], object]) -> Floats:
    """`parse` of each cell. Logs repeat themselves, so each distinct text is parsed once."""
    distinct = {text: index for index, text in enumerate(dict.fromkeys(cells))}
    values = np.array([parse(text) for text in distinct], dtype=np.float64)
    return values[np.fromiter(map(distinct.__getitem__, cells), np.intp, len(cells))]


def is_blank(cell: str) -> bool:
    return folded(cell) in _BLANKS


def is_filler(row: Sequence[str]) -> bool:
    """Whether the row is empty or a comment. A spreadsheet's #N/A or #### is neither."""
    return not "".join(row).strip() or bool(re.match(r"\s*#+(\s|[A-Za-z][a-z])", row[0]))


def find_decimal(cells: Iterable[str], delimiter: str) -> Decimal | None:
    """The decimal mark, from the cells that leave no doubt."""
    matches = [_CLEAR_MARK.fullmatch(folded(cell[:LONGEST_VALUE])) for cell in cells]
    marks = [match[1] or match[2] for match in matches if match]
    if marks:
        return "comma" if marks.count(",") > marks.count(".") else "point"
    return None if delimiter != "," else "point"


class NumberFormat(NamedTuple):
    """How the file `place` writes numbers. `decimal` only decides cells such as 1,234."""

    place: str
    decimal: Decimal | None

    def read(self, cells: Sequence[str], unit: Unit | None = None) -> Floats:
        """`unit` may stand beside a number."""
        with suppress(ValueError):
            if self.decimal != "comma":
                return np.fromiter(map(float, cells), np.float64, len(cells))
            if "." not in (text := "\n".join(cells)):
                plain = text.replace(",", ".").split("\n")
                return np.fromiter(map(float, plain), np.float64, len(cells))
        return by_distinct(cells, lambda cell: self._number(cell, unit))

    def _number(self, cell: str, unit: Unit | None) -> float:
        if "," not in cell and (self.decimal != "comma" or "." not in cell):
            with suppress(ValueError):
                return float(cell)
        if is_blank(cell):
            return math.nan
        text = folded(cell).replace("−", "-").replace("–", "-")
        match = _NUMBER.fullmatch(text) if len(text) <= LONGEST_VALUE else None
        if match is None:
            return UNREADABLE
        before, digits, exponent, after, suffix = match.groups("")
        if (suffix and (unit is None or find_unit(suffix) != unit)) or (
            (before == "(") != (after == ")")
        ):
            return UNREADABLE
        digits = digits if exponent else self._ungrouped(digits)
        try:
            value = float(digits.replace(",", ".") + exponent)
        except ValueError:
            return UNREADABLE
        return -value if before == "-" or after else value

    def _ungrouped(self, digits: str) -> str:
        grouped = _GROUPED.fullmatch(digits)
        if grouped is None:
            return digits
        if _EITHER_MARK.fullmatch(digits):
            if self.decimal is None and grouped[1] == ",":
                raise InputError(
                    f"{self.place}: the comma in {quoted(digits)} may mark decimals or thousands. "
                    "Give --decimal comma or --decimal point"
                )
            if grouped[1] == ("," if self.decimal == "comma" else "."):
                return digits
        return digits.replace(grouped[1], "")
