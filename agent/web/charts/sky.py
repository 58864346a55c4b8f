"""The sun's paths, and where on them the array was found in shade."""

from datetime import date

import numpy as np

from agent.physics.sun import position
from agent.physics.types import Floats
from agent.records import FINDINGS
from agent.site import Site
from agent.site.array import Array
from agent.store.store import Store
from agent.times import DAY, HOUR
from agent.web.charts.axes import Axis
from agent.web.charts.chart import Chart, Colour, Shape
from agent.web.periods import Period
from agent.web.wording import number, percent

_CELL = (6.0, 4.0)  # degrees of azimuth and of elevation
_GRID = (60, 23)
_SAMPLES_AN_HOUR = 6
_DAYS_AT_ONCE = 14  # keeps a year's map within half a megabyte
_UNJUDGED = ("dark", "undecided", "throttled", "array_offline", "snow", "irradiance_sensor")
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_HEIGHTS = Axis(0, 90, [(degrees, f"{degrees}°") for degrees in (0, 30, 60, 90)])
_SEASONS = (date(2025, 6, 21), date(2025, 3, 20), date(2025, 12, 21))
# What a cell is called from this share of its judged time in shade on.
_CLASSES: tuple[tuple[float, float, str, Colour, Shape], ...] = (
    (0.0, 0.05, "No shade seen", "measured", "band"),
    (0.05, 0.4, "Shade at times", "fault", "band"),
    (0.4, np.inf, "Often shaded", "fault", "bars"),
)


def sky_chart(store: Store, array: Array, period: Period) -> Chart:
    site = store.site
    paths = np.concatenate([_day_path(site, day) for day in _SEASONS], axis=1)
    chart = Chart("Where shade falls", "Sun's height", _compass(paths[0]), y=_HEIGHTS)
    chart.empty = "No sunlit hours have been judged in this period."
    judged, shaded = _hours_by_cell(store, array, period)
    across, up = np.nonzero(judged)
    share = shaded[across, up] / judged[across, up]
    left, bottom = across * _CELL[0] + _westmost(site), up * _CELL[1]
    for least, most, name, colour, shape in _CLASSES:
        own = (share >= least) & (share < most)
        corners = left[own], left[own] + _CELL[0], bottom[own], bottom[own] + _CELL[1]
        chart.add_boxes(name, colour, shape, corners)
    chart.add("Solstices and equinox", "neutral", "dashes", *paths)
    x, y = left + _CELL[0] / 2, bottom + _CELL[1] / 2
    places = zip(x.tolist(), y.tolist(), strict=True)
    chart.read_at(x, [f"Bearing {a % 360:.0f}°, height {b:.0f}°" for a, b in places], y)
    chart.add_reading("In shade", "fault", [percent(each) for each in share.tolist()])
    chart.add_reading("Judged", "neutral", [number(h, 1, "h") for h in judged[across, up].tolist()])
    chart.note = (
        f"The sky from the array over {period.length / DAY:.0f} days, to the nearest hour. "
        "Shade cannot be seen while the array is throttled."
    )
    return chart


def _westmost(site: Site) -> float:
    """The bearing at the map's left edge, which puts the noon sun in the middle."""
    return 0.0 if site.location.latitude >= 0 else -180.0


def _sun(site: Site, time: Floats) -> tuple[Floats, Floats]:
    sun = position(time, site.location.latitude, site.location.longitude)
    return (sun.azimuth - _westmost(site)) % 360 + _westmost(site), 90 - sun.zenith


def _day_path(site: Site, day: date) -> Floats:
    start = ((day - date(1970, 1, 1)).days - site.location.longitude / 360) * DAY
    bearing, height = _sun(site, start + np.linspace(0, DAY, 289))
    # In the tropics the sun passes behind the viewer, from one edge of the map to the other.
    hidden = (height < 0) | (np.abs(np.diff(bearing, append=np.inf)) > 90)
    return np.where(hidden, np.nan, [bearing, height])


def _compass(bearings: Floats) -> Axis:
    first, last = int(np.nanmin(bearings) // 45), int(np.nanmax(bearings) // 45) + 1
    ticks = [(45.0 * point, _COMPASS[point % 8]) for point in range(first, last + 1)]
    return Axis(45.0 * first, 45.0 * last, ticks)


def _hours_by_cell(store: Store, array: Array, period: Period) -> Floats:
    """The hours for which the array was judged with the sun in each cell, and those in shade."""
    site, sums = store.site, np.zeros((2, *_GRID))
    within = (np.arange(_SAMPLES_AN_HOUR) + 0.5) * HOUR / _SAMPLES_AN_HOUR
    for start in np.arange(*period, _DAYS_AT_ONCE * DAY).tolist():
        rows = store.rollups.between("hour", start, min(start + _DAYS_AT_ONCE * DAY, period.end))
        hours = {
            name: np.nan_to_num(rows[site.column(array, f"{name}_hours")]) for name in FINDINGS
        }
        judged = sum(values for name, values in hours.items() if name not in _UNJUDGED)
        bearing, height = _sun(site, (rows.time[:, None] + within).ravel())
        up = height > 0
        across = ((bearing[up] - _westmost(site)) // _CELL[0]).astype(int) % _GRID[0]
        cells = across, (height[up] // _CELL[1]).astype(int)
        for total, values in zip(sums, (judged, hours["shading"]), strict=True):
            np.add.at(total, cells, np.repeat(values, _SAMPLES_AN_HOUR)[up] / _SAMPLES_AN_HOUR)
    return sums
