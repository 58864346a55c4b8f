"""Times are seconds since 1970 UTC everywhere inside; these turn them into words and back."""

import re
from datetime import datetime, tzinfo

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0

_UNITS = {"ms": 0.001, "s": 1.0, "min": MINUTE, "h": HOUR, "d": DAY}


def iso(time: float, zone: tzinfo) -> str:
    """ISO 8601 with the zone's offset, and milliseconds only where there are some."""
    moment = datetime.fromtimestamp(round(time, 3), zone)
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")


def parse_time(text: str, zone: tzinfo) -> float:
    """An ISO 8601 date or time; without an offset it is in `zone`."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text!r} is not a time. Write 2025-03-01 or 2025-03-01T14:30") from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def parse_duration(text: str) -> float:
    """Seconds in a text such as `5s`, `10min` or `1.5h`."""
    match = re.fullmatch(r"\s*(\d{1,9}(?:\.\d+)?)\s*(ms|s|min|h|d)\s*", text.lower())
    if match is None:
        raise ValueError(f"{text!r} is not a duration. Give a unit, as in 5s, 10min, 2h or 7d")
    return float(match[1]) * _UNITS[match[2]]


def lasting(seconds: float) -> str:
    """A length of time in the largest unit of which it has two."""
    for length, unit in ((DAY, "days"), (HOUR, "h"), (MINUTE, "min")):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def clock_time(time: float, zone: tzinfo) -> str:
    """`09:40`, for a message."""
    return datetime.fromtimestamp(time, zone).strftime("%H:%M")


def dated_time(time: float, zone: tzinfo) -> str:
    """`09:40 on 22 Jun`, for a message that may be read days later."""
    moment = datetime.fromtimestamp(time, zone)
    return f"{moment:%H:%M} on {moment.day} {moment:%b}"
