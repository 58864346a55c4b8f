"""Axes with round ticks."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

from agent.times import DAY, HOUR
from agent.web.periods import Period, local_date, midnight
from agent.web.wording import number

_MOST_TIME_TICKS = 9


class Axis(NamedTuple):
    """A narrow screen shows only every other tick of a crowded axis, with `anchor` among them."""

    low: float
    high: float
    ticks: list[tuple[float, str]]
    title: str = ""
    anchor: int = 0


def number_axis(low: float, high: float, title: str = "") -> Axis:
    """About five steps of 1, 2 or 5 times a power of ten that hold `low` and `high`."""
    high = max(high, low + max(abs(low) / 50, 1e-3) if low or high else 1.0)
    least = (high - low) / 5.5
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * each for each in (1, 2, 5, 10) if decade * each >= least)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    ticks = [(n * step, number(n * step, decimals)) for n in range(first, last + 1)]
    return Axis(first * step, last * step, ticks, title)


def time_axis(period: Period, zone: tzinfo) -> Axis:
    if period.length <= 3.5 * DAY:
        ticks = list(_hours(period, zone))
    else:
        ticks = [(midnight(day, zone), text) for day, text in _days(period, zone)]
    ticks = [tick for tick in ticks if period.start <= tick[0] < period.end]
    dated = (index for index, (_, text) in enumerate(ticks) if ":" not in text)
    return Axis(*period, ticks, anchor=next(dated, 0))


def _hours(period: Period, zone: tzinfo) -> Iterator[tuple[float, str]]:
    every = next(n for n in (1, 3, 6, 12) if period.length / (n * HOUR) <= _MOST_TIME_TICKS)
    first = datetime.fromtimestamp(midnight(local_date(period.start, zone), zone), zone)
    for hours in range(0, round(period.length / HOUR) + 26, every):
        tick = first.replace(hour=0) + timedelta(hours=hours)
        yield tick.timestamp(), f"{tick:%H:%M}" if tick.hour else f"{tick:%a %-d}"


def _days(period: Period, zone: tzinfo) -> Iterator[tuple[date, str]]:
    first, count = local_date(period.start, zone), round(period.length / DAY)
    if count <= 100:
        every = next(n for n in (1, 2, 4, 7, 14) if count / n <= _MOST_TIME_TICKS)
        for day in (first + timedelta(days=n) for n in range(0, count + 1, every)):
            yield day, f"{day:%a %-d}" if every == 1 else f"{day:%-d %b}"
        return
    months = count // 30 + 2
    every = next((n for n in (1, 3, 6, 12) if months / n <= 14), 12 * (months // 120))
    for index in range(first.year * 12 + first.month - 1, first.year * 12 + first.month + months):
        if index % every == 0:
            day = date(index // 12, index % 12 + 1, 1)
            yield day, f"{day:%Y}" if day.month == 1 else f"{day:%b}"
