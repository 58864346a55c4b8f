"""Every source's estimate for a block of records."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.irradiance import measured
from agent.diagnosis.irradiance.almanac import Almanac
from agent.diagnosis.irradiance.daylight import Daylight, daylight
from agent.diagnosis.irradiance.fitted import FittedIrradiance, site_models
from agent.diagnosis.irradiance.light import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Light,
    Sources,
)
from agent.diagnosis.irradiance.measured import Estimate
from agent.diagnosis.irradiance.memory import RecentExtremes, RecentRatio
from agent.diagnosis.irradiance.planes import ArrayPlane
from agent.physics.clear_sky import Irradiance, atmosphere, bird_hulstrom
from agent.physics.daily import SUNSHINE_THRESHOLD
from agent.physics.sun import SunPosition
from agent.physics.types import Floats
from agent.records import Block
from agent.site import Site
from agent.site.array import Array


class EstimatorState(msgspec.Struct):
    cloud: RecentRatio = msgspec.field(default_factory=RecentRatio)
    sunshine: RecentRatio = msgspec.field(default_factory=RecentRatio)
    temperature: RecentExtremes = msgspec.field(default_factory=RecentExtremes)


class DayFigures(NamedTuple):
    """For each row, its day's lowest and highest air temperature and share of sunshine."""

    lowest: Floats
    highest: Floats
    sunshine: Floats


class Estimator:
    def __init__(self, site: Site, state: EstimatorState, fitted: FittedIrradiance | None) -> None:
        self.state = state
        self._site, self._models = site, site_models(site, fitted)
        self._almanac = Almanac(site, self._models)
        self._clean_air = atmosphere(site.location.altitude)

    def step(
        self,
        block: Block,
        sun: SunPosition,
        days: DayFigures | None = None,
        arrays: Sequence[Array] | None = None,
    ) -> Sources:
        """The daily source goes by the last 24 hours, unless whole `days` are already known.

        `arrays` are the site file's as they have been found to face.
        """
        models = self._models
        lit = daylight(block, sun, self._site.location)
        clear = models.clear_sky(lit.sun, models.air)
        dark = 0 * sun.zenith  # NaN where the clock is not set

        estimates, night = self._measured(block, sun, lit, clear)
        figures = [column[lit.rows] for column in days] if days else self._recent(block, sun, lit)
        estimates[DAILY_MODEL] = self._almanac.estimate(lit, clear.ghi, *figures)
        night[DAILY_MODEL] = dark
        sky = {rank: _whole(one.light, lit, night[rank], dark) for rank, one in estimates.items()}
        cloudless = Estimate(clear, 0 * clear.ghi, 0 * clear.ghi + 0.05)

        def plane_of(array: Array) -> ArrayPlane:
            return ArrayPlane(array, lit, clear, models.air.albedo, models.tilt)

        def turned(array: Array, plane: ArrayPlane | None = None) -> tuple[dict[int, Light], Light]:
            plane = plane or plane_of(array)
            lights = {
                rank: plane.transposed(estimate, night[rank] + dark)
                for rank, estimate in estimates.items()
            }
            if not np.isnan(reading := self._site.reading(block, array, "poa_global")).all():
                lights[POA_SENSOR] = plane.measured(reading, np.isnan(dark))
            return lights, plane.transposed(cloudless, dark)

        sources = Sources(sky, {}, {}, _whole(clear, lit, dark, dark), turned)
        seen: list[tuple[Irradiance, Floats]] = []
        any_reading = np.full(len(block), np.nan)
        for array, facing in zip(self._site.arrays, arrays or self._site.arrays, strict=True):
            plane = plane_of(array)
            lights = turned(facing, plane if facing == array else None)
            sources.light[array.name], sources.clear[array.name] = lights
            if POA_SENSOR in sources.light[array.name]:
                reading = self._site.reading(block, array, "poa_global")
                any_reading = np.fmax(any_reading, reading)
                seen.append(plane.horizontal(reading))
        if seen:
            sky[POA_SENSOR] = _whole(_mean(seen), lit, dark + 0 * any_reading, dark)
        return sources

    def _measured(
        self, block: Block, sun: SunPosition, lit: Daylight, clear: Irradiance
    ) -> tuple[dict[int, Estimate], dict[int, Floats]]:
        """The horizontal and satellite sources: their skies in daylight, and their whole GHI."""
        columns, models = block.columns, self._models
        whole: dict[int, Floats] = {}
        if "ghi" in columns or ("dhi" in columns and "dni" in columns):
            whole[HORIZONTAL_SENSOR] = measured.global_irradiance(block, sun)
        if "ghi_satellite" in columns:
            whole[SATELLITE] = np.maximum(block["ghi_satellite"], 0.0)
        if whole and (models.clear_sky, models.air) != (bird_hulstrom, self._clean_air):
            clear = bird_hulstrom(lit.sun, self._clean_air)

        estimates = {}
        for rank, column in whole.items():
            ghi = lit.of(column)
            if rank == SATELLITE:
                sky = measured.predictors(ghi, clear.ghi, lit, None)
                estimates[rank] = measured.from_satellite(ghi, sky, lit, models.diffuse)
            else:
                sky = measured.predictors(ghi, clear.ghi, lit, self.state.cloud)
                estimates[rank] = measured.from_sensors(ghi, sky, block, lit, models.diffuse)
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
