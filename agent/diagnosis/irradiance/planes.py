"""The light in one array's plane, with an uncertainty that fits where it came from."""

import math

import numpy as np

from agent.diagnosis.irradiance.daylight import Daylight
from agent.diagnosis.irradiance.light import Light
from agent.diagnosis.irradiance.measured import Estimate
from agent.physics.clear_sky import Irradiance
from agent.physics.diffuse import components
from agent.physics.model import clip
from agent.physics.reflection import martin_ruiz, martin_ruiz_diffuse
from agent.physics.sun import cos_incidence
from agent.physics.tilt import SkyModel, on_plane, sky_view
from agent.physics.types import Bools, Floats
from agent.site.array import Array

# Standard errors. The first two are a field pyranometer's, and the rest belong to transposition.
_OFFSET = 4.0  # W/m²
_CALIBRATION = 0.025
_SKY_ERROR = 0.15  # of the sky's light on a wall
_ALBEDO_ERROR = 0.08
_POINTING = math.radians(1.5)

# The brightest cloud cover that still hides the sun, as a clear-sky index.
_OVERCAST = 0.4


class ArrayPlane:
    """One array during one block. What depends only on the sun is shared by all sources."""

    def __init__(
        self, array: Array, lit: Daylight, clear: Irradiance, albedo: float, sky: SkyModel
    ) -> None:
        self._tilt, self._lit, self._albedo, self._sky = array.tilt, lit, albedo, sky
        self._facing = np.maximum(cos_incidence(array.tilt, array.azimuth, lit.sun), 0.0)
        self._from_beam = martin_ruiz(self._facing)
        self._from_sky, self._from_ground = martin_ruiz_diffuse(array.tilt)
        self._view = sky_view(array.tilt)
        self._even = self._view + albedo * (1 - self._view)
        self._clear_sky = clear
        self._clear = on_plane(clear, lit.sun, array.tilt, self._facing, albedo, sky)
        # The most that cloud can take or give: with the sun behind a plane, cloud brightens it.
        self._swing = np.maximum(self._clear.total, _OVERCAST * self._even * clear.ghi)

        cos_zenith = np.maximum(lit.sun.cos_zenith, 0.05)
        self._beam_gain = self._facing / cos_zenith - self._view
        self._aim = _POINTING**2 * (1 - self._facing**2) * (self._facing > 0)
        self._sensor = _CALIBRATION**2 + (0.008 / cos_zenith) ** 2

    def transposed(self, estimate: Estimate, ghi: Floats) -> Light:
        """`ghi` is the whole column; twilight comes evenly from all of the sky."""
        light, lit = estimate.light, self._lit
        plane = self._clear
        if light is not self._clear_sky:
            plane = on_plane(light, lit.sun, self._tilt, self._facing, self._albedo, self._sky)
        total = plane.total
        effective = plane.beam * self._from_beam + plane.sky * self._from_sky
        effective += plane.ground * self._from_ground
        by_ghi = (estimate.split_error * self._beam_gain) ** 2
        by_ghi += (_ALBEDO_ERROR * (1 - self._view)) ** 2
        variance = (
            self._sensor * total**2
            + by_ghi * light.ghi**2
            + self._aim * light.dni**2
            + (_SKY_ERROR * math.sin(math.radians(self._tilt)) * plane.sky) ** 2
            + (estimate.index_error * self._swing) ** 2
        )
        twilight, beam_fraction = ghi * self._even, 0 * ghi
        beam_fraction[lit.rows] = plane.beam / np.maximum(total, 1e-9)
        return Light(
            lit.over(twilight, total),
            lit.over(twilight * self._from_sky, effective),
            lit.over(0.3 * twilight, np.sqrt(variance)) + _OFFSET,
            beam_fraction,
        )

    def measured(self, reading: Floats, sun_unknown: Bools) -> Light:
        """A reading that the sun's position cannot explain loses nothing by angle."""
        lit, poa = self._lit, np.maximum(reading, 0.0)
        beam = lit.over(0 * poa, self._beam(lit.of(poa)))
        loss = poa * (1 - self._from_sky)
        loss[lit.rows] += beam[lit.rows] * (self._from_sky - self._from_beam)
        possible = 1.4 * lit.over(0 * poa, self._swing + 0.2 * self._clear_sky.ghi) + 30
        unexplained = np.where(sun_unknown, 1.0, clip(4 * (poa / possible - 1), 0.0, 1.0))
        loss *= 1 - unexplained
        beam += unexplained * (poa * clip((poa - 200) / 800, 0.0, 0.85) - beam)
        spread = np.hypot(np.where(sun_unknown, 0.07, _CALIBRATION) * poa, 0.4 * loss)
        return Light(poa, poa - loss, spread + _OFFSET, beam / np.maximum(poa, 1e-9))

    def horizontal(self, reading: Floats) -> tuple[Irradiance, Floats]:
        """The sky that would give this reading, and a weight for how well the plane sees it."""
        poa, clear = self._lit.of(reading), self._clear_sky
        sunny = self._sunniness(poa)
        cloudy = poa / self._even
        ghi = np.minimum(cloudy, _OVERCAST * clear.ghi) + sunny * (1 - _OVERCAST) * clear.ghi
        # With the sun behind it, a plane cannot tell clear sky from cloud.
        seen = clip(self._facing / 0.2, 0.0, 1.0)
        guess = np.minimum(2 * cloudy, 0.8 * clear.ghi)
        ghi = np.minimum(guess + seen * (ghi - guess), 1.3 * clear.ghi + 20)
        beam = clear.dni * self._lit.sun.cos_zenith * np.minimum(sunny, 1.0) ** 1.3
        return components(ghi, ghi - beam, self._lit.sun), self._facing + 0.01

    def _sunniness(self, poa: Floats) -> Floats:
        """0 up to a bright overcast's reading, and 1 at a clear sky's."""
        overcast = _OVERCAST * self._even * self._clear_sky.ghi
        span = np.maximum(self._clear.total - overcast, 0.5 * overcast + 1)
        return np.maximum(poa - overcast, 0.0) / span

    def _beam(self, poa: Floats) -> Floats:
        sunny = self._sunniness(poa)
        beam = self._clear.beam * np.minimum(sunny**1.3, np.minimum(sunny, 1.1))
        least: Floats = np.minimum(beam, 0.95 * poa)
        return least
