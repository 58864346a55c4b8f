"""Stretches of local days, and stepping from one to the next."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from agent.times import DAY

SPANS = {"day": 1, "week": 7, "month": 30, "year": 365}
SANE_TIMES = "Give a time in the years 1900 to 2199"


class Period(NamedTuple):
    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start


class Window(NamedTuple):
    """The days of a `span` that end with `last`."""

    span: str
    last: date
    zone: tzinfo

    @property
    def first(self) -> date:
        return self.last - timedelta(days=SPANS[self.span] - 1)

    @property
    def period(self) -> Period:
        after = self.last + timedelta(days=1)
        return Period(midnight(self.first, self.zone), midnight(after, self.zone))

    @property
    def label(self) -> str:
        last = f"{self.last:%-d %b %Y}"
        if self.span == "day":
            return f"{self.last:%a} {last}"
        year = "" if self.first.year == self.last.year else f" {self.first.year}"
        return f"{self.first:%-d %b}{year} – {last}"

    def shifted(self, spans: int) -> date:
        """The last day of the window that many spans later."""
        return self.last + timedelta(days=spans * SPANS[self.span])


def is_sane(moment: float) -> bool:
    """Whether years can be stepped from it, either way, without leaving the calendar."""
    first, last = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1900, 2200))
    return first - DAY <= moment < last


def midnight(day: date, zone: tzinfo) -> float:
    return datetime.combine(day, time(), zone).timestamp()


def local_date(moment: float, zone: tzinfo) -> date:
    return datetime.fromtimestamp(moment, zone).date()


def whole_days(start: float, end: float, zone: tzinfo) -> Period:
    """From the midnight at or before `start` to the one after `end`."""
    after = local_date(end, zone) + timedelta(days=1)
    return Period(midnight(local_date(start, zone), zone), midnight(after, zone))
