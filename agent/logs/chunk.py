"""A stretch of a table's rows, handed out by column."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from agent.physics.types import Floats, Ints


class Cells:
    """Each of `rows` has `width` cells between plain delimiters; `lines` are their numbers."""

    def __init__(
        self, rows: list[str], delimiter: str, width: int, lines: Ints, done: float
    ) -> None:
        self._rows, self._delimiter, self._width = rows, delimiter, width
        self._texts: dict[int, list[str]] = {}
        self.numbers: dict[int, Floats] = {}
        self.lines, self.done = lines, done

    @cached_property
    def _flat(self) -> list[str]:
        return self._delimiter.join(self._rows).split(self._delimiter) if self._rows else []

    def column(self, index: int) -> list[str]:
        return self._texts.get(index) or self._flat[index :: self._width]

    def row(self, index: int) -> list[str]:
        return self._rows[index].split(self._delimiter)

    def only(self, indexes: Sequence[int]) -> "Cells":
        rows = [self._rows[index] for index in indexes]
        return Cells(rows, self._delimiter, self._width, self.lines[list(indexes)], self.done)

    def parse_at_once(self, numbers: Collection[int], texts: Collection[int]) -> None:
        """Fill `numbers` with numpy's parser, which is twice as fast but takes only clean rows."""
        kinds = dict.fromkeys(numbers, "f8") | dict.fromkeys(texts, "O")
        fields = [(str(index), kind) for index, kind in kinds.items()]
        with suppress(ValueError):
            table = np.loadtxt(
                self._rows, fields, None, self._delimiter, usecols=list(kinds), ndmin=1
            )
            self._texts = {index: table[str(index)].tolist() for index in texts}
            self.numbers = {index: table[str(index)] for index in numbers if index not in texts}
