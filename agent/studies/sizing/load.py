"""The load, as watts for each of the 24 hours of the site's clock."""

from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from agent.errors import InputError
from agent.logs import LogOptions, read_table
from agent.physics.types import Floats, Ints
from agent.records import Block

MOST_WATTS = 1e6
_FEWEST_DAYS = 3


def clock_hours(time: Floats, zone: tzinfo) -> Ints:
    return np.array([datetime.fromtimestamp(t, zone).hour for t in time.tolist()], dtype=np.int64)


def read_profile(path: Path, options: LogOptions) -> Floats:
    """From the columns `hour` and `watts`. Each row holds until the next, around the clock."""
    table = read_table(path, numbers=["watts"], texts=["hour"], options=options)
    watts_from: dict[int, float] = {}
    for line, text, watts in zip(
        table.lines, table.texts["hour"], table.numbers["watts"].tolist(), strict=True
    ):
        hour = _hour(text)
        if hour is None or hour in watts_from:
            raise InputError(
                f"{path}: line {line}: the hour {text[:20]!r} is not a whole hour, or comes twice. "
                "Give each of 0 to 23 at most once"
            )
        if not 0 <= watts <= MOST_WATTS:
            raise InputError(f"{path}: line {line}: give watts, from 0 to {MOST_WATTS:.0f}")
        watts_from[hour] = watts
    if not any(watts_from.values()):
        raise InputError(f"{path}: there is no load in it. Give the watts for some hour")
    starts = sorted(watts_from)
    latest = np.searchsorted(starts, np.arange(24), side="right") - 1
    return np.array([watts_from[starts[row]] for row in latest])


def _hour(text: str) -> int | None:
    """From `7`, `7.0` or `07:00`."""
    whole, *rest = text.strip().replace(".", ":").replace(",", ":").split(":")
    if not (whole.isdecimal() and len(whole) <= 2) or "".join(rest).strip("0"):
        return None
    return int(whole) if int(whole) < 24 else None


def measured_profile(hours: Block, zone: tzinfo) -> Floats | None:
    """The mean day, with any load that bypasses the controller; None if too little was measured."""
    watts = np.fmax(hours["load_power"], hours["drawn_power"])
    known = ~np.isnan(watts)
    hour = clock_hours(hours.middle[known], zone)
    days = np.bincount(hour, minlength=24)
    if days.min() < _FEWEST_DAYS:
        return None
    profile = np.maximum(np.bincount(hour, watts[known]) / days, 0.0)
    return profile if profile.any() else None
