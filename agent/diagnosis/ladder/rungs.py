"""Every rung's estimate for a block of records."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.ladder import measured
from agent.diagnosis.ladder.almanac import Almanac
from agent.diagnosis.ladder.daylight import Daylight, daylight
from agent.diagnosis.ladder.fitted import FittedIrradiance, site_models
from agent.diagnosis.ladder.light import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Rungs,
)
from agent.diagnosis.ladder.measured import Estimate
from agent.diagnosis.ladder.memory import RecentExtremes, RecentRatio
from agent.diagnosis.ladder.planes import ArrayPlane
from agent.physics.clear_sky import Irradiance, atmosphere, bird_hulstrom
from agent.physics.daily import SUNSHINE_THRESHOLD
from agent.physics.sun import SunPosition
from agent.physics.types import Floats
from agent.records import Block
from agent.site import Site


class LadderState(msgspec.Struct):
    cloud: RecentRatio = msgspec.field(default_factory=RecentRatio)
    sunshine: RecentRatio = msgspec.field(default_factory=RecentRatio)
    temperature: RecentExtremes = msgspec.field(default_factory=RecentExtremes)


class DayFigures(NamedTuple):
    """For each row, its day's lowest and highest air temperature and share of sunshine."""

    lowest: Floats
    highest: Floats
    sunshine: Floats


class Ladder:
    def __init__(self, site: Site, state: LadderState, fitted: FittedIrradiance | None) -> None:
        self.state = state
        self._site, self._models = site, site_models(site, fitted)
        self._almanac = Almanac(site, self._models)
        self._clean_air = atmosphere(site.location.altitude)

    def step(self, block: Block, sun: SunPosition, days: DayFigures | None = None) -> Rungs:
        """The daily rung goes by the last 24 hours, unless whole `days` are already known."""
        models = self._models
        lit = daylight(block, sun, self._site.location)
        clear = models.clear_sky(lit.sun, models.air)
        dark = 0 * sun.zenith  # NaN where the clock is not set

        estimates, night = self._measured(block, sun, lit, clear)
        figures = [column[lit.rows] for column in days] if days else self._recent(block, sun, lit)
        estimates[DAILY_MODEL] = self._almanac.estimate(lit, clear.ghi, *figures)
        night[DAILY_MODEL] = dark
        rungs = Rungs({}, {}, {})
        for rung, estimate in estimates.items():
            rungs.sky[rung] = _whole(estimate.light, lit, night[rung], dark)

        cloudless = Estimate(clear, 0 * clear.ghi, 0 * clear.ghi + 0.05)
        seen: list[tuple[Irradiance, Floats]] = []
        any_reading = np.full(len(block), np.nan)
        for array in self._site.arrays:
            plane = ArrayPlane(array, lit, clear, models.air.albedo, models.tilt)
            rungs.clear[array.name] = plane.transposed(cloudless, dark)
            lights = rungs.light[array.name] = {
                rung: plane.transposed(estimate, night[rung] + dark)
                for rung, estimate in estimates.items()
            }
            column = self._site.source_column(block, array, "poa_global")
            if column in block.columns:
                lights[POA_SENSOR] = plane.measured(block[column], np.isnan(dark))
                any_reading = np.fmax(any_reading, block[column])
                seen.append(plane.horizontal(block[column]))
        if seen:
            rungs.sky[POA_SENSOR] = _whole(_mean(seen), lit, dark + 0 * any_reading, dark)
        return rungs

    def _measured(
        self, block: Block, sun: SunPosition, lit: Daylight, clear: Irradiance
    ) -> tuple[dict[int, Estimate], dict[int, Floats]]:
        """The horizontal and satellite rungs: their skies in daylight, and their whole GHI."""
        columns, models = block.columns, self._models
        whole: dict[int, Floats] = {}
        if "ghi" in columns or ("dhi" in columns and "dni" in columns):
            whole[HORIZONTAL_SENSOR] = measured.global_irradiance(block, sun)
        if "ghi_satellite" in columns:
            whole[SATELLITE] = np.maximum(block["ghi_satellite"], 0.0)
        if whole and (models.clear_sky, models.air) != (bird_hulstrom, self._clean_air):
            clear = bird_hulstrom(lit.sun, self._clean_air)

        estimates = {}
        for rung, column in whole.items():
            ghi = lit.of(column)
            if rung == SATELLITE:
                sky = measured.predictors(ghi, clear.ghi, lit, None)
                estimates[rung] = measured.from_satellite(ghi, sky, lit, models.diffuse)
            else:
                sky = measured.predictors(ghi, clear.ghi, lit, self.state.cloud)
                estimates[rung] = measured.from_sensors(ghi, sky, block, lit, models.diffuse)
        return estimates, whole

    def _recent(self, block: Block, sun: SunPosition, lit: Daylight) -> list[Floats]:
        timed = np.flatnonzero(~np.isnan(sun.zenith))
        extremes = self.state.temperature.advance(block.middle[timed], block["temp_air"][timed])
        among_timed = np.searchsorted(timed, lit.rows)
        sunny = np.heaviside(lit.of(block["dni"]) - SUNSHINE_THRESHOLD, 0.0) * lit.seconds
        sunshine = self.state.sunshine.advance(lit.time, sunny, lit.seconds, ((24, 0),))
        return [column[among_timed] for column in extremes] + sunshine


def _whole(light: Irradiance, lit: Daylight, night: Floats, dark: Floats) -> Irradiance:
    return Irradiance(
        lit.over(night, light.ghi),
        lit.over(night * dark, light.dni),
        lit.over(night + dark, light.dhi),
    )


def _mean(seen: list[tuple[Irradiance, Floats]]) -> Irradiance:
    """The weighted mean over the arrays whose sensor has a value."""
    weights = np.array([np.where(np.isnan(light.ghi), 0.0, weight) for light, weight in seen])
    total = weights.sum(axis=0)
    shares = weights / np.where(total > 0, total, np.nan)
    skies = np.fmax(np.array([light for light, _ in seen]), 0.0)
    return Irradiance(*(skies * shares[:, None]).sum(axis=0))
