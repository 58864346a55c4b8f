"""The time in an image's name."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

_YEAR = r"(?P<year>19[7-9]\d|20\d\d)"
_CLOCK = r"(?P<hour>\d\d)(?P<mark>[-_.:h ]?)(?P<minute>\d\d)(?:(?:(?P=mark)|m)(?P<second>\d\d))?"
_DATE = rf"(?<!\d){_YEAR}[-_. ]?(?P<month>\d\d)[-_. ]?(?P<day>\d\d)[-_. T]{{0,3}}"
# A hyphen is also a separator, so it starts an offset only after an ISO 8601 time's T.
_OFFSET = r"(?P<offset>(?:\+|(?:(?<=T\d{4})|(?<=T\d{6})|(?<=:\d\d))-)[01]\d:?[0134][05](?!\d))?"
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # The start of a GOES-R scan: year, day of the year, and the time to a tenth of a second.
        rf"(?<![a-z])s{_YEAR}(?P<ordinal>\d{{3}}){_CLOCK}\d(?!\d)",
        rf"{_DATE}{_CLOCK}(?!\d){_OFFSET}",
        rf"(?<!\d){_YEAR}[-_.]?(?P<ordinal>\d{{3}})[-_. T]?{_CLOCK}(?!\d)",
        rf"{_DATE}(?P<hour>\d\d)(?!\d)",
    )
]
_UNIX = re.compile(r"(?<!\d)(1\d{9})(?:\d{3})?(?!\d)")


def _time(parts: dict[str, str], zone: tzinfo) -> float:
    year, month, day, hour, minute, second = (
        int(parts.get(name) or (name in ("month", "day")))
        for name in ("year", "month", "day", "hour", "minute", "second")
    )
    moment = datetime(year, month, day, hour, minute, second, tzinfo=zone)
    moment += timedelta(days=int(parts.get("ordinal", 1)) - 1)
    if moment.year != year:
        raise ValueError("no such day in the year")
    if offset := parts.get("offset"):
        moment = moment.replace(tzinfo=datetime.strptime(offset, "%z").tzinfo)
    return moment.timestamp()


def time_in(name: str, zone: tzinfo = UTC) -> float | None:
    """The first time in `name` that starts with its year, or else Unix time."""
    for pattern in _PATTERNS:
        for match in pattern.finditer(name):
            with suppress(ValueError):
                in_utc = name[match.end() :].lstrip("_- ").upper().startswith(("Z", "UTC"))
                return _time(match.groupdict(), UTC if in_utc else zone)
    unix = _UNIX.search(name)
    return float(unix[1]) if unix else None
