"""What the reader has to say about a file: the choices it made and what it left out."""

from collections import Counter
from collections.abc import Sequence


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line and without control codes."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], limit: int = 12) -> str:
    more = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(map(quoted, texts[:limit])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Remarks:
    """Notes on one file, and a tally of its skipped rows and dropped values by cause."""

    def __init__(self) -> None:
        self._notes: dict[str, None] = {}
        self._counts: Counter[tuple[str, str]] = Counter()
        self._first: dict[tuple[str, str], str] = {}

    def note(self, text: str) -> None:
        self._notes[text] = None

    def skip_rows(self, count: int, cause: str, line: int, text: str = "") -> None:
        self._tally("row", cause, count, line, text)

    def drop_values(self, count: int, cause: str, line: int, text: str) -> None:
        self._tally("value", cause, count, line, text)

    def _tally(self, noun: str, cause: str, count: int, line: int, text: str) -> None:
        self._counts[noun, cause] += count
        self._first.setdefault((noun, cause), f"line {line}: {quoted(text)}".removesuffix(": ''"))

    @property
    def rows_skipped(self) -> int:
        return sum(count for (noun, _), count in self._counts.items() if noun == "row")

    def notes(self) -> list[str]:
        return list(self._notes)

    def losses(self) -> list[str]:
        return [
            f"skipped {counted(count, noun)} {cause} (first at {self._first[noun, cause]})"
            for (noun, cause), count in self._counts.items()
        ]
