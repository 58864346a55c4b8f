"""Hills: where the sun has never been seen, though it shone just after or before."""

from collections.abc import Sequence

import msgspec
import numpy as np

from agent.diagnosis.array.residuals import Residuals
from agent.diagnosis.series import median
from agent.physics.sun import SunPosition
from agent.physics.types import Bools, Floats, Ints
from agent.times import MINUTE

SECTORS = 24
_HIGHEST = 30.0  # degrees; what stands higher is near enough to be cut back or moved
_SUNNY, _DIM = 0.6, 0.4  # of the clear sky's light on the array
_SUNRISE = 50 * MINUTE  # from dim to sunny, where a ridge is the cause
_DAYS_TO_TRUST, _DAYS_KEPT = 3, 5
_SUNS_STEP = 2.5  # degrees, in a slot


def _sector(sun: SunPosition, count: int = SECTORS) -> Ints:
    return np.rint(np.nan_to_num(sun.azimuth) * count / 360).astype(np.int64) % count


def height(heights: Sequence[float], sun: SunPosition) -> Floats:
    return np.take(heights, _sector(sun, len(heights))) if heights else 0 * sun.zenith


class Horizon(msgspec.Struct):
    """Elevations in degrees, by sector of the compass."""

    lowest_sun: list[float] = msgspec.field(default_factory=lambda: [_HIGHEST] * SECTORS)
    hidden: dict[int, list[float]] = {}  # the highest sun that was missing, on each of some days

    @property
    def heights(self) -> list[float]:
        """A shadow that falls where the sun has shone before is no hill."""
        heights = [0.0] * SECTORS
        for sector, seen in self.hidden.items():
            if len(seen) >= _DAYS_TO_TRUST:
                heights[sector] = float(round(min(median(seen), self.lowest_sun[sector])))
        return heights

    def never_seen(self, sun: SunPosition) -> Bools:
        return 90 - sun.zenith < height(self.lowest_sun, sun) + _SUNS_STEP

    def learn(self, raw: Residuals, sun: SunPosition) -> None:
        """A sensor lies behind the same hills as the array, and needs no horizon."""
        light = np.where(raw.by_sensor, np.nan, raw.current * raw.clearness)
        sectors, elevation, facing = _sector(sun), 90 - sun.zenith, raw.sunny > 0.55
        sunny = facing & (light > _SUNNY)
        for sector, degrees in zip(sectors[sunny].tolist(), elevation[sunny].tolist(), strict=True):
            self.lowest_sun[sector] = min(self.lowest_sun[sector], degrees)
        if not sunny.any():
            return
        dim = facing & (light < _DIM) & raw.asked & (elevation < _HIGHEST)
        for away in (raw.time[sunny][0] - raw.time, raw.time - raw.time[sunny][-1]):
            rows = dim & (away > 0)
            if rows.any() and away[rows].min() < _SUNRISE:
                for sector in set(sectors[rows].tolist()):
                    top = float(elevation[rows & (sectors == sector)].max()) + _SUNS_STEP / 2
                    self.hidden[sector] = [*self.hidden.get(sector, [])[1 - _DAYS_KEPT :], top]
