"""A single YAML value, read as the type that its key wants and not as YAML would guess it."""

import math
import re
from collections.abc import Iterable
from difflib import get_close_matches

from msgspec import inspect

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_DECIMAL = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)(e[-+]?\d+)?")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def closest(word: str, known: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(word.lower()[:60], list(known), 1)), None)


def read_scalar(text: str, kind: inspect.Type, description: str) -> object:
    """Raises ValueError with the cause and the mend. Other types get the text as it stands."""
    if isinstance(kind, inspect.IntType | inspect.FloatType):
        return _in_range(_number(text, isinstance(kind, inspect.IntType)), kind, description)
    if isinstance(kind, inspect.BoolType):
        if text.lower() not in _TRUTH:
            raise ValueError(f"{shown(text)} is neither true nor false. Write one of those")
        return _TRUTH[text.lower()]
    if isinstance(kind, inspect.LiteralType):
        return _choice(text, kind)
    return text


def _number(text: str, whole: bool) -> float:
    plain = text.strip().lower().replace("−", "-").replace("–", "-")
    if re.fullmatch(r"0x[\da-f]{1,16}|0b[01]{1,64}", plain):
        return int(plain, 0)
    if re.fullmatch(r"[-+]?\d+,\d+", plain):
        raise ValueError(
            f"{shown(text)} has a comma. Write decimals with a point, and thousands with nothing"
        )
    if not _DECIMAL.fullmatch(plain) or not math.isfinite(value := float(plain.replace("_", ""))):
        start = _DECIMAL.match(plain)
        unit = start and re.fullmatch(r"[^\d.,]+", plain[start.end() :])
        mend = f"Write {start[0][:20]} without a unit" if start and unit else "Write one in digits"
        raise ValueError(f"{shown(text)} is not a number. {mend}")
    if whole and not value.is_integer():
        raise ValueError(f"{shown(text)} is not a whole number. Write it without a fraction")
    return int(value) if whole else value


def _in_range(value: float, kind: inspect.IntType | inspect.FloatType, description: str) -> float:
    limits = [
        ("above", kind.gt, kind.gt is None or value > kind.gt),
        ("at least", kind.ge, kind.ge is None or value >= kind.ge),
        ("below", kind.lt, kind.lt is None or value < kind.lt),
        ("at most", kind.le, kind.le is None or value <= kind.le),
    ]
    if all(met for *_, met in limits):
        return value
    rule = " and ".join(f"{words} {limit:.10g}" for words, limit, _ in limits if limit is not None)
    meaning = f" ({description})" if description else ""
    raise ValueError(f"{value:.10g} is out of range. It must be {rule}{meaning}")


def _choice(text: str, kind: inspect.LiteralType) -> object:
    choices = {str(value).lower(): value for value in kind.values}
    word = text.strip().lower().removesuffix(".0")
    if word in choices:
        return choices[word]
    close = closest(word, choices)
    mend = f"Did you mean {choices[close]}? It is" if close else "Use"
    raise ValueError(f"{shown(text)} is unknown. {mend} one of {', '.join(map(str, kind.values))}")
