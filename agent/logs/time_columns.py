"""Finding the columns that hold a row's time, and reading them."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np

from agent.errors import InputError
from agent.logs import stamps
from agent.logs.chunk import Cells
from agent.logs.grid import Grid
from agent.logs.options import DateOrder, LogOptions
from agent.logs.remarks import Remarks, listed, quoted
from agent.logs.units import folded
from agent.physics.types import Floats
from agent.times import DAY, HOUR, MINUTE

# NREL's stations name their time column after its standard time.
_STANDARD_TIMES = {"est": -5, "cst": -6, "mst": -7, "pst": -8, "hst": -10}
_PARTS = {
    "year": "year|yyyy|yr",
    "month": "month",
    "day": "day",
    "day_of_year": "doy|dayofyear|jday|julianday",
    "hour": "hour|hr|hh",
    "minute": "minute|min",
    "second": "second|sec",
    "hhmm": "|".join(["hhmm", "hourminute", *_STANDARD_TIMES]),
}
_TIME_WORD = re.compile(r"time|date|epoch|unix|stamp|zeit|datum|fecha|heure|hora|^(t|ts|utc)$")
_DAY_FORMS = (("date",), ("year", "month", "day"), ("year", "day_of_year"), ("number",))
_CLOCK_FORMS = (("clock",), ("hhmm",), ("hour", "minute", "second"), ("hour", "minute"), ("hour",))


def is_time_header(header: str) -> bool:
    return bool(_TIME_WORD.search(folded(header)) or _part(header))


def _part(header: str) -> str | None:
    key = re.sub(r"\(.*|\[.*|[^a-z]", "", folded(header))
    return next((part for part, names in _PARTS.items() if re.fullmatch(names, key)), None)


class TimeColumns:
    """`chosen` are the columns that the user named as the time, if any."""

    def __init__(self, grid: Grid, chosen: Sequence[int], options: LogOptions) -> None:
        self._grid = grid
        self._roles = _find_roles(grid, chosen)
        layout = grid.layout
        self.indexes = list(self._roles.values())
        words = " ".join(f"{layout.headers[n]} {layout.units[n]}" for n in self.indexes)
        self.zone = options.zone or _stated_zone(folded(words))
        self._order = options.date_order or self._find_order(folded(words))

    def read(self, cells: Cells) -> tuple[Floats, Floats]:
        """What the logger's clock showed, as seconds since 1970, and its offset if stated."""
        texts = {role: cells.column(index) for role, index in self._roles.items()}
        clock, offset = stamps.iso_moments(texts.get("moment", ())) or self._any_form(texts)
        return np.where((clock >= 0) & (clock < 4.2e9), clock, np.nan), offset

    def _any_form(self, texts: dict[str, list[str]]) -> tuple[Floats, Floats]:
        offset = np.full(len(next(iter(texts.values()))), np.nan)
        if "moment" in texts:
            texts["date"], clocks = stamps.split_moments(texts["moment"])
            # Spreadsheets and Campbell's tools leave out the time at midnight.
            texts["clock"] = clocks if all(clocks) else [clock or "0:0" for clock in clocks]
        if "number" in texts:
            clock, offset = stamps.from_numbers(self._grid.numbers.read(texts["number"]))
        elif "date" in texts:
            clock = stamps.midnights(texts["date"], self._order)
        else:
            clock = self._midnights_from_parts(texts)
        if "clock" in texts:
            seconds, offset = stamps.times_of_day(texts["clock"])
        else:
            seconds = self._seconds_from_parts(texts)
        return clock + seconds, offset

    def _part(self, texts: dict[str, list[str]], role: str, highest: float) -> Floats:
        if role not in texts:
            return np.zeros(1)
        values = self._grid.numbers.read(texts[role])
        return np.where((values >= 0) & (values <= highest), values, np.nan)

    def _midnights_from_parts(self, texts: dict[str, list[str]]) -> Floats:
        year = self._part(texts, "year", 2100).tolist()
        if "day_of_year" in texts:
            new_year = stamps.midnights([f"{number:.0f}-1-1" for number in year], "ymd")
            return new_year + (self._part(texts, "day_of_year", 366) - 1) * DAY
        month, day = self._part(texts, "month", 12).tolist(), self._part(texts, "day", 31).tolist()
        return stamps.midnights(list(map("{:.0f}-{:.0f}-{:.0f}".format, year, month, day)), "ymd")

    def _seconds_from_parts(self, texts: dict[str, list[str]]) -> Floats:
        hhmm = self._part(texts, "hhmm", 2400)
        hours = self._part(texts, "hour", 24) + hhmm // 100
        minutes = self._part(texts, "minute", 59) + hhmm % 100
        return hours * HOUR + minutes * MINUTE + self._part(texts, "second", 60)

    def _find_order(self, header: str) -> DateOrder:
        index = self._roles.get("moment", self._roles.get("date"))
        if index is None:
            return "ymd"
        if stated := re.search(r"\b([dmy])\1*[-/.]([dm])\2*[-/.]([dy])\3*\b", header):
            for order in ("dmy", "mdy", "ymd"):
                if order == "".join(stated.groups()):
                    return order
        dates = set(stamps.split_moments(self._grid.opening.column(index))[0])
        orders = stamps.possible_orders(dates)
        # A date that reads the same both ways, such as 11/11/2015, says nothing about later ones.
        if len(orders) > 1 or not any(re.match(r"\s*\d{4}", text) for text in dates):
            for cells in self._grid.chunks(Remarks()):
                dates.update(stamps.split_moments(cells.column(index))[0])
                orders = stamps.possible_orders(dates)
                if len(orders) == 1 and len(dates) > 31:
                    break
        if len(orders) > 1:
            raise _ambiguous(self._grid.name, dates, orders)
        return orders[0]


def _ambiguous(name: str, dates: set[str], orders: list[DateOrder]) -> InputError:
    def readings(text: str) -> set[str]:
        days = (stamps.calendar_date(text, order) for order in orders)
        return {f"{day.day} {day:%B %Y}" for day in days if day}

    example = max(sorted(dates), key=lambda text: len(readings(text)))
    return InputError(
        f"{name}: the date order is ambiguous: {quoted(example.rstrip('T'))} may be "
        f"{' or '.join(sorted(readings(example)))}. "
        f"Give {' or '.join(f'--date-order {order}' for order in orders)}"
    )


def _find_roles(grid: Grid, chosen: Sequence[int]) -> dict[str, int]:
    headers = grid.layout.headers
    found: dict[str, int] = {}
    # Of two columns that could serve, one called "time" is best, and then one named like it.
    for index in chosen or sorted(
        range(len(headers)),
        key=lambda n: (folded(headers[n]) != "time", not is_time_header(headers[n])),
    ):
        if role := _role(grid, index, bool(chosen)):
            found.setdefault(role, index)
    # A workbook gives dates as midnights.
    if "moment" in found and "clock" in found and _all_midnights(grid, found["moment"]):
        found["date"] = found.pop("moment")
    if "moment" in found:
        return {"moment": found["moment"]}
    day = next((form for form in _DAY_FORMS if found.keys() >= set(form)), None)
    clock = next((form for form in _CLOCK_FORMS if found.keys() >= set(form)), ())
    if "number" in found and _is_full_time(grid, found["number"]):
        day, clock = ("number",), ()
    if day is None or (not clock and _lacks_times_of_day(grid, [found[role] for role in day])):
        among = [headers[index] for index in chosen] or headers
        raise InputError(
            f"{grid.name}: found no date with a time of day under {listed(among)}. "
            "Name it with --column time=HEADER or time=DATE+CLOCK; it looks like 2025-03-01T14:30"
        )
    return {role: found[role] for role in (*day, *clock)}


def _lacks_times_of_day(grid: Grid, indexes: list[int]) -> bool:
    """Whether these columns give many rows the same time, as a date alone would."""
    rows = list(zip(*map(grid.opening.column, indexes), strict=True))
    return len(rows) > 3 * len(set(rows))


def _sample(grid: Grid, index: int) -> list[str]:
    cells = grid.opening.column(index)
    return [cell for cell in cells[:: len(cells) // 50 + 1] if cell.strip()]


def _role(grid: Grid, index: int, chosen: bool) -> str | None:
    header, sample = grid.layout.headers[index], _sample(grid, index)
    named = chosen or not header or is_time_header(header)
    shapes = Counter(map(stamps.shape_of, sample))
    if 2 * shapes[None] < len(sample) and (named or not sample[0].strip().isdigit()):
        return "moment" if shapes["moment"] else "date" if shapes["date"] else "clock"
    if part := _part(header):
        return part
    return _numeric_role(grid.numbers.read(sample)) if named and sample else None


def _numeric_role(values: Floats) -> str | None:
    if 2 * np.isfinite(stamps.from_numbers(values)[0]).sum() > len(values):
        return "number"
    in_a_day = bool(((values >= 0) & (values <= 2400)).all())
    if in_a_day and values.max() >= 100 and (values % 100 < 60).all() and not (values % 1).any():
        return "hhmm"
    return None


def _all_midnights(grid: Grid, index: int) -> bool:
    seconds, _ = stamps.times_of_day(stamps.split_moments(_sample(grid, index))[1])
    return not (seconds > 0).any()


def _is_full_time(grid: Grid, index: int) -> bool:
    clock, offset = stamps.from_numbers(grid.numbers.read(_sample(grid, index)))
    return bool((offset == 0).any() or (clock % DAY > 0).any())


def _stated_zone(header: str) -> tzinfo | None:
    """The zone in a header such as `Time (UTC)`, `Date Time, GMT-07:00` or `MST`."""
    words = header.replace("_", " ").replace("−", "-")
    if match := re.search(r"\b(?:utc|gmt)(?: ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?)?\b", words):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset) if match[1] else UTC
    for word in words.split():
        if word in _STANDARD_TIMES:
            return timezone(timedelta(hours=_STANDARD_TIMES[word]))
    return None
