"""What the atlas has to say, as it is printed in JSON."""

import msgspec
import numpy as np

from agent.physics.types import Floats
from agent.studies.atlas.stations import MONTHS
from agent.studies.atlas.sunshine import Atlas, Climate, over_the_year

PERIODS = (*MONTHS, "Year")


class Period(msgspec.Struct):
    period: str
    sunshine: float
    sunshine_uncertainty: float
    radiation: float
    radiation_uncertainty: float


class Place(msgspec.Struct):
    latitude: float
    longitude: float
    zone: str
    nearest_station: str
    distance_km: int
    far_from_stations: bool
    months: list[Period]
    year: Period


class Zone(msgspec.Struct):
    zone: str
    sunshine: float
    stations: list[str]


class Check(msgspec.Struct):
    period: str
    kriging_rmse: float
    mean_rmse: float
    within_two_sigma: float


def _rounded(values: Floats, decimals: int = 2) -> list[float]:
    return [round(value, decimals) for value in values.tolist()]


def place_report(atlas: Atlas, zones: dict[str, list[int]], at: Floats, climate: Climate) -> Place:
    """`at` holds the one place whose climate this is."""
    (station,), (km,) = atlas.nearest(at)
    monthly = np.vstack(climate)
    figures = [*monthly.T, over_the_year(monthly)]
    *months, year = (
        Period(name, *_rounded(row)) for name, row in zip(PERIODS, figures, strict=True)
    )
    return Place(
        latitude=float(at[0, 0]),
        longitude=float(at[0, 1]),
        zone=next(name for name, members in zones.items() if station in members),
        nearest_station=atlas.stations.names[station],
        distance_km=round(km),
        far_from_stations=bool(km > atlas.reach),
        months=months,
        year=year,
    )


def zone_reports(atlas: Atlas, zones: dict[str, list[int]]) -> list[Zone]:
    names, hours = (
        atlas.stations.names,
        over_the_year(atlas.climate(atlas.stations.places).sunshine),
    )
    return [
        Zone(zone, round(float(hours[members].mean()), 2), [names[row] for row in members])
        for zone, members in zones.items()
    ]


def checks(atlas: Atlas) -> list[Check]:
    scores = zip(PERIODS, atlas.left_out(), strict=True)
    return [Check(period, *_rounded(np.array(each), 3)) for period, each in scores]
