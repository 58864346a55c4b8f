"""The --column flag: which columns a user has chosen for a name."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from agent.errors import InputError
from agent.logs.headers import Header, key_of
from agent.logs.remarks import listed, quoted
from agent.logs.units import folded

_TERM = re.compile(r"\s*(-?)(.+?)(?:\*\s*(-?\d*\.?\d+(?:e-?\d{1,2})?))?\s*", re.DOTALL)


class Term(NamedTuple):
    """A column, and the user's factor for it."""

    column: int
    factor: float = 1.0
    scaled: bool = False


def parse_choices(flags: Sequence[str], resolve: Callable[[str], str]) -> dict[str, list[str]]:
    """What was given for each name. `resolve` returns a name's proper form or raises ValueError."""
    choices: dict[str, list[str]] = {}
    for flag in flags:
        name, equals, expression = flag.partition("=")
        try:
            if not equals:
                raise ValueError("write CHANNEL=HEADER, as in pv_voltage=Vdc")
            given = choices.setdefault(resolve(name.strip()), [])
        except ValueError as error:
            raise InputError(f"--column {quoted(flag)}: {error}") from None
        if expression.strip() not in given:
            given.append(expression.strip())
    return choices


def known_name(name: str, names: Sequence[str]) -> str:
    for known in names:
        if key_of(known) == key_of(name):
            return known
    close = get_close_matches(name.lower(), names, 1)
    mend = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(names)}"
    raise ValueError(f"{quoted(name)} is unknown. {mend}")


def mentioned_keys(choices: dict[str, list[str]]) -> set[str]:
    """The keys of the headers that the choices may name, to help find the header row."""
    texts = [text for given in choices.values() for text in given]
    parts = [part.partition("*")[0] for text in texts for part in text.split("+")]
    return {key_of(text) for text in texts + parts} - {""}


def find_terms(expression: str, headers: Sequence[Header]) -> list[Term]:
    """The columns in `HEADER`, `-HEADER`, `HEADER*0.1`, `#3` or a sum of these.

    Raises LookupError, with the cause and the mend, if a header is not there.
    """
    if not expression:
        return []
    whole = _find_column(expression, headers, loosely=False)
    if whole is not None:
        return [Term(whole)]
    terms = []
    for part in expression.split("+"):
        match = _TERM.fullmatch(part)
        column = _find_column(match[2], headers, loosely=True) if match else None
        if match is None or column is None:
            raise LookupError(_absent(match[2] if match else expression, headers))
        terms.append(Term(column, float(match[3] or 1) * (-1 if match[1] else 1), bool(match[3])))
    return terms


def _find_column(text: str, headers: Sequence[Header], loosely: bool) -> int | None:
    text = text.strip()
    tests: list[Callable[[Header], bool]] = [
        lambda header: header.text == text,
        lambda header: folded(header.text) == folded(text),
    ]
    if re.fullmatch(r"#[0-9]{1,4}", text) and 0 < int(text[1:]) <= len(headers):
        return int(text[1:]) - 1
    if loosely and key_of(text):
        tests.append(lambda header: key_of(text) in (*header.keys, key_of(header.text)))
    for test in tests:
        found = [index for index, header in enumerate(headers) if test(header)]
        if len(found) > 1:
            raise LookupError(
                f"{len(found)} columns are called {quoted(text)}. Choose by position, "
                f"as in {' or '.join(f'#{index + 1}' for index in found[:3])}"
            )
        if found:
            return found[0]
    return None


def _absent(text: str, headers: Sequence[Header]) -> str:
    texts = [header.text for header in headers if header.text]
    close = get_close_matches(text, texts, 1)
    mend = f"Did you mean {quoted(close[0])}?" if close else f"The headers are {listed(texts, 30)}"
    if not text.isascii():
        mend += " (if the letters look wrong, give --encoding, such as cp1251)"
    return f"there is no column {quoted(text)}. {mend}"
