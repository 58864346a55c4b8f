"""Dates and times of day, as they are written in cells."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import Literal

import numpy as np

from agent.logs.cells import LONGEST_VALUE, by_distinct
from agent.logs.options import DateOrder
from agent.physics.types import Floats
from agent.times import DAY, HOUR, MINUTE

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = re.compile(
    r"\s*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    rf"(\d{{1,4}}(?:[-/.]|\. )\d\d?(?:[-/.]|\. )(?:\d{{4}}|\d\d?)|\d{{1,4}}[-/. ]+{_MONTH}[-/., ]+"
    rf"(?:\d{{4}}|\d\d?)|{_MONTH}[. ]+\d\d?,? +\d{{4}}|(?:19|20)\d\d[01]\d[0-3]\d(?=\D|$|\d{{4}}))"
    r"(?:\.?[\s,]+|[t_:]|$|(?<=\d{8}))",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?:(\d\d?)[:.h](\d\d?)(?:[:.](\d\d?(?:[.,]\d+)?))?|(\d\d)(\d\d)?(\d\d)?)"
    r"\s*(?:([ap])\.? ?m\.?)?\s*(z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_FIELDS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}
_BATCH = 500
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(Z|[-+]\d\d:?\d\d)?$")
_LONGEST_ISO, _ISO_LENGTH, _ISO_MARKS = "2025-03-01T14:30:00+01:00", 19, [4, 7, 10, 13, 16]
_EPOCH = date(1970, 1, 1).toordinal()


def shape_of(cell: str) -> Literal["moment", "date", "clock"] | None:
    day, clock = split_moment(cell)
    if day and not clock.strip():
        return "date"
    if math.isnan(time_of_day(clock)[0]):
        return None
    return "moment" if day else "clock" if ":" in clock else None


def split_moment(cell: str) -> tuple[str, str]:
    """The date with the separator after it, and the rest."""
    match = _DATE.match(cell[:LONGEST_VALUE])
    cut = match.end() if match else 0
    return cell[:cut], cell[cut:]


def iso_moments(cells: Sequence[str]) -> tuple[Floats, Floats] | None:
    """The clock's seconds since 1970 and its offset, quickly, if every cell is plain ISO 8601."""
    if not cells or not _ISO.match(cells[0]) or len(max(cells, key=len)) > len(_LONGEST_ISO):
        return None
    try:
        texts = np.array(cells, dtype=f"S{len(_LONGEST_ISO)}")
        letters = texts.view(np.uint8).reshape(len(cells), -1)
        if (letters[:, _ISO_MARKS] != letters[0, _ISO_MARKS]).any():
            return None
        digits = np.delete(letters[:, :_ISO_LENGTH], _ISO_MARKS, axis=1)
        if (digits - np.uint8(ord("0")) > 9).any():
            return None
        clock = texts.astype(f"S{_ISO_LENGTH}").astype("datetime64[s]").astype(np.float64)
    except ValueError:
        return None
    changes = (letters[1:, _ISO_LENGTH:] != letters[:-1, _ISO_LENGTH:]).any(axis=1)
    starts = [0, *(np.flatnonzero(changes) + 1).tolist()]
    seconds, offset = times_of_day([f"00:00:00{cells[row][_ISO_LENGTH:]}" for row in starts])
    if (seconds != 0).any():
        return None
    return clock, np.repeat(offset, np.diff([*starts, len(cells)]))


def split_moments(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """`split_moment` of each cell. That is slow, so cells are cut alike where their dates allow."""
    days: list[str] = []
    clocks: list[str] = []
    for start in range(0, len(cells), _BATCH):
        batch = cells[start : start + _BATCH]
        cut = len(split_moment(batch[0])[0])
        heads = [cell[:cut] for cell in batch]
        if all(map(_is_date_and_separator, set(heads))):
            days += heads
            clocks += [cell[cut:] for cell in batch]
        else:
            pairs = list(map(split_moment, batch))
            days += [day for day, _ in pairs]
            clocks += [clock for _, clock in pairs]
    return days, clocks


@lru_cache(maxsize=4096)
def _is_date_and_separator(text: str) -> bool:
    """Without its separator, 2020/6/1 could be the start of 2020/6/12."""
    return text.endswith((" ", "T")) and split_moment(text)[0] == text


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> tuple[float, float]:
    """Seconds since midnight and the offset from UTC, each NaN if the text does not give it."""
    match = _CLOCK.fullmatch(text.strip()[:LONGEST_VALUE].replace("−", "-"))
    if match is None:
        return math.nan, math.nan
    *digits, half, utc, sign, offset_hours, offset_minutes = match.groups("")
    fields = digits[:3] if digits[0] else digits[3:]
    hour, minute, second = (float(field.replace(",", ".") or 0) for field in fields)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half in "pP")
    seconds = hour * HOUR + minute * MINUTE + second
    offset = float(offset_hours or 0) * HOUR + float(offset_minutes or 0) * MINUTE
    if seconds > DAY or minute > 59 or second >= 61 or offset > 14 * HOUR:
        return math.nan, math.nan
    return seconds, -offset if sign == "-" else offset if sign or utc else math.nan


@lru_cache(maxsize=4096)
def calendar_date(text: str, order: DateOrder) -> date | None:
    """`order` decides only what the text leaves open."""
    match = _DATE.match(text[:LONGEST_VALUE])
    if match is None:
        return None
    fields = re.findall(r"\d+|[a-z]+", match[1].lower())
    if len(fields) == 1:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1].isalpha():
        order = "dmy"
    numbers = [int(part) if part.isdigit() else _MONTHS.index(part[:3]) + 1 for part in fields]
    year, month, day = (numbers[index] for index in _FIELDS[order])
    if len(fields[_FIELDS[order][0]]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day) if year > 1900 else None
    except ValueError:
        return None


def midnights(texts: Sequence[str], order: DateOrder) -> Floats:
    """The start of each date, in seconds on a clock that keeps UTC."""

    def midnight(text: str) -> float:
        day = calendar_date(text, order)
        return math.nan if day is None else (day.toordinal() - _EPOCH) * DAY

    return by_distinct(texts, midnight)


def times_of_day(texts: Sequence[str]) -> tuple[Floats, Floats]:
    """`time_of_day` of each text."""
    both = by_distinct(texts, time_of_day).reshape(-1, 2)
    return both[:, 0], both[:, 1]


def possible_orders(texts: Iterable[str]) -> list[DateOrder]:
    """The orders that read the most of these dates, one for each different result."""
    distinct = set(texts)
    readings: dict[tuple[date | None, ...], DateOrder] = {}
    for order in ("dmy", "mdy", "ymd"):
        # Nobody who puts the month first writes dots.
        if order != "mdy" or not all(re.search(r"\d\.", text) for text in distinct if text):
            readings.setdefault(tuple(calendar_date(text, order) for text in distinct), order)

    def merit(dates: tuple[date | None, ...]) -> tuple[int, bool]:
        valid = [day for day in dates if day]
        years_outnumber_days = len({day.year for day in valid}) > len({day.day for day in valid})
        return len(valid), not years_outnumber_days

    best = max(map(merit, readings))
    return [order for dates, order in readings.items() if merit(dates) == best]


def from_numbers(values: Floats) -> tuple[Floats, Floats]:
    """Clock readings and offsets from epoch times (s, ms, µs or ns) or spreadsheet day numbers."""
    clock = np.full(len(values), np.nan)
    offset = clock.copy()
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (values >= 3e8 * per_second) & (values < 4.2e9 * per_second)
        clock[fits], offset[fits] = values[fits] / per_second, 0
    serial = (values > 29_000) & (values < 74_000)
    clock[serial] = np.round((values[serial] - 25_569) * DAY)
    return clock, offset
