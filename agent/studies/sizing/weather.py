"""Whole days of hourly light on each array, and the power that comes of it."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from agent.diagnosis.irradiance import (
    DAILY_MODEL,
    Estimator,
    EstimatorState,
    FittedIrradiance,
    best,
)
from agent.errors import InputError
from agent.physics.sun import position
from agent.physics.thermal import cell_temperature
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.site.array import MPPT_EFFICIENCY, Array, Module
from agent.studies.sizing.hours import hour_number
from agent.times import HOUR

ARRAY_LOSS = 0.07  # dust, mismatch and wiring
_WORKING_VOLTS = 2.2  # a cell, while it charges
_USUAL_AIR = 20.0
_LEAST_MEASURED = 0.6  # of a day's clear-sky light


class Exposure(NamedTuple):
    """One plane, hour by hour."""

    poa_global: Floats
    poa_effective: Floats
    temp_cell: Floats

    def per_watt(self, gamma_pmp: float) -> Floats:
        """Watts on the bus for each rated watt behind an MPPT controller: equation 5.6."""
        warmth = 1 + gamma_pmp / 100 * (self.temp_cell - 25)
        return self.poa_effective / 1000 * warmth * (1 - ARRAY_LOSS) * MPPT_EFFICIENCY

    def power(self, array: Array, cells: int) -> Floats:
        """Watts on the bus, by the array's double-diode model and its controller."""
        curve, volts = array.curve(self.poa_effective, self.temp_cell), _WORKING_VOLTS * cells
        if array.controller == "pwm":
            power = volts * curve.current_at(volts)
        else:
            peak = curve.max_power()
            # A tracker only steps down, so it cannot work below the battery's voltage.
            power = np.where(peak.v_mp > volts, peak.p_mp, volts * curve.current_at(volts))
            power = MPPT_EFFICIENCY * power
        return np.minimum(power * (1 - ARRAY_LOSS), volts * (array.max_charge_current or np.inf))


class Weather(NamedTuple):
    """`time` is the middle of each hour; `exposures` follow the site's arrays."""

    time: Floats
    exposures: list[Exposure]
    days_left_out: int

    @property
    def days(self) -> int:
        return len(self.time) // 24

    def thin_months(self, site: Site) -> list[int]:
        """The calendar months, from 1, of which fewer than ten days are here."""
        months = [datetime.fromtimestamp(time, site.zone).month for time in self.time[12::24]]
        return [month for month in range(1, 13) if months.count(month) < 10]


def with_a_plane(site: Site) -> Site:
    """A site with no array yet gets a stand-in that faces the equator, tilted by the latitude."""
    if site.arrays:
        return site
    latitude = site.location.latitude
    plane = Array(
        tilt=min(max(abs(latitude), 10.0), 70.0),
        azimuth=180.0 if latitude >= 0 else 0.0,
        modules_per_string=1,
        strings=1,
        module=Module(v_oc=22.1, i_sc=8.37, v_mp=17.7, i_mp=7.63, cells_in_series=36),
    )
    return replace(site, arrays=(plane,), devices=())


def weather(site: Site, hours: Block, fitted: FittedIrradiance | None) -> Weather:
    """A gap is never darkness: a short one is bridged, and a day that is mostly gap is left out."""
    if not len(hours):
        return Weather(np.empty(0), [], 0)
    place = site.location
    grid, span = _whole_days(hours, place.longitude)
    sun = position(grid.middle, place.latitude, place.longitude)
    _check_daylight(np.fmax(grid["ghi"], grid["poa_global"]), sun.zenith)
    sources = Estimator(site, EstimatorState(), fitted).step(grid, sun)
    air = _bridged(grid.time, grid["temp_air"], _USUAL_AIR)
    exposures, kept = [], np.ones(len(grid), dtype=bool)
    for array in site.arrays:
        light, source = best(sources.light[array.name])
        clear, measured = sources.clear[array.name], source < DAILY_MODEL
        poa, effective = (
            _filled(grid.time, np.where(measured, np.maximum(values, 0.0), np.nan), cloudless)
            for values, cloudless in zip(light[:2], clear[:2], strict=True)
        )
        kept &= _well_measured(clear.poa_global, measured)
        probe, wind = (site.reading(grid, array, name) for name in ("temp_module", "wind_speed"))
        exposures.append(Exposure(poa, effective, cell_temperature(poa, probe, air, wind)))
    return Weather(
        grid.middle[kept],
        [Exposure(*(values[kept] for values in exposure)) for exposure in exposures],
        span - int(kept.sum()) // 24,
    )


def _check_daylight(light: Floats, zenith: Floats) -> None:
    bright = light > 100
    if (bright & (zenith > 100)).sum() > 0.1 * bright.sum():
        raise InputError(
            "the log has sunshine while it is night at the site. "
            "Check the site's longitude, and the log's time zone (--timezone)"
        )


def _whole_days(hours: Block, longitude: float) -> tuple[Block, int]:
    """24 rows for each local day that has any, and the number of days from first to last."""
    ahead = round(longitude / 15)
    day, hour = np.divmod(hour_number(hours.middle) + ahead, 24)
    days, position_of_day = np.unique(day, return_inverse=True)
    rows = 24 * position_of_day + hour
    time = HOUR * (24 * days[:, None] + np.arange(24) - ahead).ravel()
    time[rows] = hours.time
    columns = {name: np.full(len(time), np.nan) for name in hours.columns}
    for name, column in columns.items():
        column[rows] = hours[name]
    return Block(time, np.full(len(time), HOUR), columns), int(days[-1] - days[0]) + 1


def _well_measured(clear: Floats, measured: Bools) -> Bools:
    seen, whole = (values.reshape(-1, 24).sum(axis=1) for values in (clear * measured, clear))
    return np.repeat(seen >= _LEAST_MEASURED * whole, 24)


def _filled(time: Floats, values: Floats, clear: Floats) -> Floats:
    """A missing hour is as cloudy as the hours around it."""
    index = np.minimum(values / np.where(clear > 50, clear, np.nan), 1.2)
    return np.where(np.isnan(values), clear * _bridged(time, index, 0.5), values)


def _bridged(time: Floats, values: Floats, default: float) -> Floats:
    known = ~np.isnan(values)
    if not known.any():
        return np.full(len(time), default)
    return np.interp(time, time[known], values[known])
