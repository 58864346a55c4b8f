"""For each family of models, the samples of a log on which it is fitted and judged."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance import almanac, measured
from agent.diagnosis.irradiance.fitted import Choice, site_models
from agent.diagnosis.irradiance.memory import RecentRatio
from agent.physics import daily, hourly
from agent.physics.clear_sky import CLEAR_SKY, Irradiance, atmosphere, clear_sky
from agent.physics.diffuse import DIFFUSE, Sky, diffuse_fraction
from agent.physics.model import Model
from agent.physics.monthly_diffuse import MONTHLY_DIFFUSE, monthly_fraction
from agent.physics.sun import hour_angle
from agent.physics.tilt import TILT, transpose
from agent.physics.types import Bools, Floats, Ints
from agent.studies.irradiance.history import History
from agent.studies.irradiance.screening import Screened

_MOST_SAMPLES = 20_000


class Contest(NamedTuple):
    """`estimate` gives a model's value for each sample, to set beside `measured`.

    `fewest` samples must lie on each side of the split. `against` is the models' main input;
    where `bounded`, a refit is valid only over the part of it that the samples cover.
    """

    quantity: str
    needs: str
    fewest: int
    time: Floats
    measured: Floats
    estimate: Callable[[Choice], Floats]
    against_label: str
    against: Floats
    bounded: bool = False


def _thinned(usable: Bools) -> Ints:
    rows = np.flatnonzero(usable)
    return rows[:: len(rows) // _MOST_SAMPLES + 1]


class Contests:
    def __init__(self, history: History, screened: Screened) -> None:
        self._history, self._screened, self._lit = history, screened, history.lit
        self._place, self._models = history.site.location, site_models(history.site, None)
        clear = clear_sky(self._lit.sun, self._place.altitude).ghi
        self._sky = measured.predictors(screened.ghi, clear, self._lit, RecentRatio())
        self._bright = screened.passed & (screened.ghi > 50) & (self._lit.sun.zenith < 85)
        days = history.days
        self._weather = almanac.weather(days.day, days.lowest, days.highest, days.sunshine)
        self._radiation = history.radiation(screened.ghi)

    def by_family(self) -> dict[str, Contest]:
        days = self._history.days
        spread = self._weather.temp_range
        sunshine = np.where(self._screened.unshaded, np.nan, days.sunshine)
        return {
            "diffuse": self.diffuse(),
            "monthly_diffuse": self._monthly_diffuse(),
            "daily_by_sunshine": self._daily(
                daily.BY_SUNSHINE, "ghi and sunshine or dni", "share of sunshine", sunshine
            ),
            "daily_by_temperature": self._daily(
                daily.BY_TEMPERATURE, "ghi and temp_air", "temperature range, K", spread
            )._replace(bounded=True),
            "daily_by_date": self._daily(daily.BY_DATE, "ghi", "day number", days.day.number),
            "hourly": self._hourly(),
            "clear_sky": self._clear_sky(),
            "tilt": self._tilt(),
        }

    def diffuse(self) -> Contest:
        rows = _thinned(self._bright & ~np.isnan(self._screened.dhi))
        sky = Sky(*(column[rows] for column in self._sky))
        return Contest(
            "diffuse fraction",
            "daylight rows with ghi, and dhi or dni",
            24,
            self._lit.time[rows],
            self._screened.dhi[rows] / self._screened.ghi[rows],
            lambda choice: diffuse_fraction(choice.applied(DIFFUSE), sky),
            "clearness index",
            sky.clearness,
        )

    def _monthly_diffuse(self) -> Contest:
        days, diffuse = self._history.days, self._history.radiation(self._screened.dhi)
        whole = diffuse + self._radiation > 0
        months, month, count = np.unique(
            days.noon[whole].astype("datetime64[s]").astype("datetime64[M]"),
            return_inverse=True,
            return_counts=True,
        )
        enough = count >= 15
        sky, total, above = (
            np.bincount(month, column[whole])[enough].astype(float)
            for column in (diffuse, self._radiation, days.day.extraterrestrial)
        )
        return Contest(
            "monthly diffuse fraction",
            "months with ghi, and dhi or dni",
            3,
            months[enough].astype("datetime64[s]").astype(float),
            sky / total,
            lambda choice: monthly_fraction(choice.applied(MONTHLY_DIFFUSE), total / above),
            "monthly clearness index",
            total / above,
            bounded=True,
        )

    def _daily(
        self, models: Mapping[str, Model[daily.Weather]], needs: str, label: str, against: Floats
    ) -> Contest:
        days = self._history.days
        rows = (self._radiation > 0) & ~np.isnan(against)
        weather = daily.Weather(
            days.day.take(rows), *(column[rows] for column in self._weather[1:])
        )
        return Contest(
            "daily radiation, MJ/m²",
            f"whole days with {needs}",
            10,
            days.noon[rows],
            self._radiation[rows],
            lambda choice: daily.radiation(choice.applied(models), weather),
            label,
            against[rows],
        )

    def _hourly(self) -> Contest:
        lit, latitude, day = self._lit, self._place.latitude, self._history.days.day
        date = self._history.date[lit.rows]
        rows = _thinned(self._screened.passed & (self._radiation[date] > 0))
        sun, date = lit.sun.take(rows), date[rows]
        clear = self._models.clear_sky(sun, self._models.air).ghi
        moment = hourly.Moment(hour_angle(sun, latitude) / 15, day.length[date], sun.zenith, clear)
        course = almanac.course(self._history.day_numbers, latitude, self._models)
        watt_hours = self._radiation[date] / daily.MEGAJOULES_PER_WATT_HOUR

        def estimate(choice: Choice) -> Floats:
            model = choice.applied(hourly.HOURLY)
            area = np.maximum(hourly.area(model, course), 1e-9)
            return watt_hours * hourly.shape(model, moment) / area[date]

        return Contest(
            "GHI from its day's total, W/m²",
            "daylight rows in whole days with ghi",
            100,
            lit.time[rows],
            self._screened.ghi[rows],
            estimate,
            "hours from solar noon",
            moment.hour,
        )

    def _clear_sky(self) -> Contest:
        sky, air = self._sky, self._models.air
        steady = (
            np.abs(sky.clear_index - sky.last_hour) + np.abs(sky.last_hour - sky.hour_before) < 0.04
        )
        rows = _thinned(self._bright & steady & (sky.clear_index > 0.8))
        sun, stated = self._lit.sun.take(rows), self._history.site.irradiance.linke_turbidity

        def estimate(choice: Choice) -> Floats:
            (turbidity,) = choice.coefficients or (air.linke_turbidity,)
            hazy = atmosphere(self._place.altitude, stated or turbidity, air.albedo)
            return CLEAR_SKY[choice.model](sun, hazy).ghi

        return Contest(
            "GHI under a clear sky, W/m²",
            "rows with ghi after two steady, clear hours",
            24,
            self._lit.time[rows],
            self._screened.ghi[rows],
            estimate,
            "zenith angle, °",
            sun.zenith,
        )

    def _tilt(self) -> Contest:
        site, block, lit = self._history.site, self._history.rows, self._lit
        ghi = self._screened.ghi
        readings = {
            array: lit.of(site.reading(block, array, "poa_global")) for array in site.arrays
        }
        array = max(readings, key=lambda array: int((readings[array] > 0).sum()), default=None)
        poa = readings[array] if array else np.nan * ghi
        tilt, azimuth = (array.tilt, array.azimuth) if array else (0.0, 0.0)
        rows = _thinned(self._bright & (poa > 0))
        whole = measured.from_sensors(ghi, self._sky, block, lit, self._models.diffuse).light
        light, sun = Irradiance(*(column[rows] for column in whole)), lit.sun.take(rows)
        albedo = self._models.air.albedo
        return Contest(
            "plane-of-array irradiance, W/m²",
            "daylight rows with ghi and an array's poa_global",
            24,
            lit.time[rows],
            poa[rows],
            lambda choice: transpose(light, sun, tilt, azimuth, albedo, TILT[choice.model]).total,
            "GHI, W/m²",
            light.ghi,
        )
