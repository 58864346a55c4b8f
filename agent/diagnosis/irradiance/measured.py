"""The sky as horizontal sensors or a satellite see it."""

from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance.daylight import Daylight
from agent.diagnosis.irradiance.memory import RecentRatio
from agent.physics.clear_sky import Irradiance
from agent.physics.diffuse import INDEX_OFFSET, Sky, clearness_index, components, diffuse_fraction
from agent.physics.model import Model, clip
from agent.physics.sun import SunPosition
from agent.physics.types import Bools, Floats
from agent.records import Block


class Estimate(NamedTuple):
    """A sky with two standard errors: of its diffuse fraction, and of its clear-sky index."""

    light: Irradiance
    split_error: Floats
    index_error: Floats


def global_irradiance(block: Block, sun: SunPosition) -> Floats:
    """The `ghi` channel, or the sum of its two parts where only they were measured."""
    ghi = np.maximum(block["ghi"], 0.0)
    if "dhi" in block.columns and "dni" in block.columns:
        summed = np.maximum(block["dhi"], 0.0) + np.maximum(block["dni"], 0.0) * sun.cos_zenith
        return np.where(np.isnan(ghi), summed, ghi)
    return ghi


def predictors(ghi: Floats, clear: Floats, lit: Daylight, memory: RecentRatio | None) -> Sky:
    """`clear` is the default clear sky, against which the default split was fitted."""
    above, below = ghi + INDEX_OFFSET, clear + INDEX_OFFSET
    past = np.full((3, len(ghi)), np.nan)
    if memory is not None:
        read = np.flatnonzero(~np.isnan(ghi))
        sums = (above * lit.seconds)[read], (below * lit.seconds)[read]
        past[:, read] = memory.advance(lit.time[read], *sums, ((1, 0), (2, 1), (24, 0)))
    return Sky(clearness_index(ghi, lit.sun), lit.sun.cos_zenith, above / below, *past)


def _split_error(fraction: Floats, sky: Sky) -> Floats:
    """Least under a clear or a closed sky, and most under broken cloud or a low sun."""
    return 0.025 + fraction * np.sqrt(1 - fraction) * (0.28 + 0.15 * (1 - sky.cos_zenith) ** 4)


def _measured_parts(
    ghi: Floats, dni: Floats, dhi: Floats, sun: SunPosition
) -> tuple[Irradiance, Bools]:
    """The sky from either part or both, and the rows in which the sensors agree."""
    implied, slack = ghi - dni * sun.cos_zenith, 0.1 * ghi + 15
    diffuse = np.where(np.isnan(dhi), implied, dhi)
    # Even the purest sky scatters some light, so a diffuse sensor at zero has failed.
    trusted = (diffuse > 0.03 * ghi) & (diffuse < ghi + slack) & ~(np.abs(dhi - implied) > slack)
    _, beam, diffuse = components(ghi, diffuse, sun)
    both = ~np.isnan(dni + dhi)
    return Irradiance(ghi, np.where(both, dni, beam), np.where(both, dhi, diffuse)), trusted


def from_sensors(ghi: Floats, sky: Sky, block: Block, lit: Daylight, model: Model[Sky]) -> Estimate:
    """Measured `dhi` or `dni` replaces the model, unless it contradicts the other channels."""
    fraction = diffuse_fraction(model, sky)
    light, split_error = components(ghi, ghi * fraction, lit.sun), _split_error(fraction, sky)
    if "dhi" in block.columns or "dni" in block.columns:
        parts, trusted = _measured_parts(ghi, lit.of(block["dni"]), lit.of(block["dhi"]), lit.sun)
        light = Irradiance(*np.where(trusted, parts, light))
        split_error = np.where(trusted, 0.02, split_error)
    # Among clouds, a sensor and an array some metres apart do not see quite the same light.
    restless = np.fmin(np.abs(sky.clear_index - sky.last_hour), 0.5) * np.minimum(
        sky.clear_index, 1.0
    )
    return Estimate(light, split_error, 0.04 * restless)


def from_satellite(ghi: Floats, sky: Sky, lit: Daylight, model: Model[Sky]) -> Estimate:
    """A pixel is kilometres wide, so it says least about one spot when it is partly cloudy."""
    fraction, index = diffuse_fraction(model, sky), clip(sky.clear_index, 0.0, 1.0)
    light = components(ghi, ghi * fraction, lit.sun)
    return Estimate(light, _split_error(fraction, sky), 0.1 + 0.5 * index * (1 - index))
