"""A table of stations and their monthly sunshine."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.logs import LogOptions, Table, read_table
from agent.logs.remarks import quoted
from agent.physics import daily
from agent.physics.kriging import distances
from agent.physics.types import Floats

ALGERIA = Path(__file__).with_name("algeria.csv")
ALGERIA_CREDIT = "Algeria, 1992-2002: Office National de la Météorologie, in Benmouiza 2015"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

_FULL_MONTHS = (
    "january february march april may june july august september october november december"
)
# Each column, and the other header that it may have.
_ALIASES = {"latitude": "lat", "longitude": "lon"} | {
    month[:3]: month for month in _FULL_MONTHS.split()
}
_LEAST, _MOST = 5, 500


class Stations(NamedTuple):
    """`places` holds latitude and longitude; `sunshine` hours a day by month, NaN if unknown."""

    names: list[str]
    places: Floats
    sunshine: Floats
    zones: list[str] | None


def monthly_sun(latitudes: Floats) -> tuple[Floats, Floats]:
    """For each latitude and month, the mean day's length in h and its MJ/m² above the air."""
    days = daily.day(np.arange(1.0, 366), latitudes[:, None])
    length, above = (
        np.add.reduceat(column, np.cumsum(DAYS) - DAYS, axis=1) / DAYS
        for column in (days.length, days.extraterrestrial)
    )
    return length, above


def _column(table: Table, name: str) -> Floats:
    for header in (name, _ALIASES[name]):
        if header in table.numbers:
            return table.numbers[header]
    raise ValueError(
        f"there is no column {name}. The table needs latitude, longitude and jan to dec; "
        f"rename the header, or give --column {name}=HEADER"
    )


def _check_places(places: Floats, lines: list[int]) -> None:
    if not _LEAST <= len(places) <= _MOST:
        raise ValueError(f"it has {len(places):,} stations. Give from {_LEAST} to {_MOST}")
    for line, place in zip(lines, places, strict=True):
        if not (np.abs(place) <= (90, 360)).all():
            raise ValueError(
                f"line {line}: the place is missing or not on Earth. "
                "Give degrees, with south and west negative"
            )
    for first, second in np.argwhere(np.triu(distances(places, places) < 0.01, 1)):
        raise ValueError(
            f"lines {lines[first]} and {lines[second]} are for the same place. Keep one of them"
        )


def _check_sunshine(stations: Stations, lines: list[int]) -> None:
    length, _ = monthly_sun(stations.places[:, 0])
    # Refraction lengthens the day a little.
    for row, month in np.argwhere((stations.sunshine < 0) | (stations.sunshine > length + 0.5)):
        raise ValueError(
            f"line {lines[row]}: {quoted(stations.names[row])} has "
            f"{stations.sunshine[row, month]:.1f} hours a day in {MONTHS[month]}, when its day "
            f"lasts {length[row, month]:.1f}. "
            "Check the latitude, and leave an unknown month empty"
        )
    for month in np.flatnonzero(np.isfinite(stations.sunshine).sum(axis=0) < _LEAST):
        raise ValueError(f"under {_LEAST} stations have a value for {MONTHS[month]}. Add more")


def _stations(table: Table, say: Callable[[str], None]) -> Stations:
    columns = np.column_stack([_column(table, name) for name in _ALIASES])
    places, sunshine = columns[:, :2], columns[:, 2:]
    _check_places(places, table.lines)
    if np.sum(sunshine > 24) > np.sum(sunshine <= 24):
        say("the figures are taken as hours a month")
        sunshine = sunshine / DAYS
    given = table.texts.get("name") or table.texts.get("station") or [""] * len(places)
    names = [name or f"line {line}" for name, line in zip(given, table.lines, strict=True)]
    zones = table.texts.get("zone")
    if zones and not all(zones):
        raise ValueError(
            f"line {table.lines[zones.index('')]}: the zone is empty. Fill it, or drop the column"
        )
    stations = Stations(names, places, sunshine, zones)
    _check_sunshine(stations, table.lines)
    return stations


def read_stations(path: Path, options: LogOptions, say: Callable[[str], None]) -> Stations:
    texts = ["name", "station", "zone"]
    headers = dict.fromkeys([*texts, *_ALIASES, *_ALIASES.values()])
    table = read_table(path, texts=texts, optional=list(headers), options=options)
    try:
        return _stations(table, lambda line: say(f"{path}: {line}"))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
