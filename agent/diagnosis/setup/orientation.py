"""An array's tilt and azimuth, from the course of its light through sunny days."""

import math

import msgspec
import numpy as np

from agent.diagnosis.array.residuals import Residuals, Witness
from agent.diagnosis.series import median, robust
from agent.physics.clear_sky import Irradiance
from agent.physics.reflection import effective_irradiance
from agent.physics.sun import SOLAR_CONSTANT, SunPosition, air_mass, cos_incidence
from agent.physics.tilt import transpose
from agent.physics.types import Floats
from agent.site.array import Array
from agent.times import HOUR

Direction = tuple[float, float]  # tilt and azimuth, in degrees

_MOST_SAMPLES, _SAMPLES_A_DAY = 320, 10
_LOWEST_SUN = 78.0  # degrees from the zenith; under it lie hills and the sky models' worst errors
_LEAST_DNI = 350.0  # W/m²; only direct sun tells of a direction
_DAYS_TO_FIT, _DAYS_OF_DAILY_FITS, _FIT_EVERY = 3, 8, 7
_GUESS = (12.0, 25.0)  # degrees by which an installer's tilt and azimuth are off, as a sigma
_GAIN_DOUBT = 0.1  # the module's own current is a guess too
_DUST = 0.08  # of one day's light; dust and haze must not pass for the season's effect on a tilt
_DAY_WEIGHT = 4.0  # observations; a day's errors are much alike
_BETTER = 4.0  # nats by which a new direction must fit better
_SURE = 10.0  # the same, over the site file's
_SIGMA = (0.05, 0.07)  # of a sample, under a measured sky and under a modelled one
_HAZE_DOUBT = 0.06  # of the light, for each air mass
_LEAST_TURN = 4.0  # degrees


def angle_between(one: Direction, other: Direction) -> float:
    normal = SunPosition(np.array([other[0]]), np.array([other[1]]), np.zeros(1))
    return math.degrees(math.acos(cos_incidence(*one, normal)[0]))


def on_cells(
    sun: SunPosition, dni: Floats, dhi: Floats, direction: Direction, albedo: float
) -> Floats:
    """In suns."""
    plane = transpose(Irradiance(dni * sun.cos_zenith + dhi, dni, dhi), sun, *direction, albedo)
    return effective_irradiance(*plane, cos_incidence(*direction, sun), direction[0]) / 1000 + 1e-3


class Orientation(msgspec.Struct):
    """`samples` are of the sun's place, the sky, the light in the plane, its sigma and its weight,
    whether the sky is a model's, and the day."""

    samples: bytes = b""
    days: int = 0
    learned: Direction | None = None
    is_sure: bool = False  # enough to tell the crew

    @property
    def is_fitted(self) -> bool:
        return self.days >= _DAYS_TO_FIT

    def learn(self, array: Array, raw: Residuals, sun: SunPosition, albedo: float) -> None:
        """From a sensor's sky, or else from steady spells under a clear one. A satellite's errors
        follow the sun, and would pass for a direction."""
        in_plane = raw.witness == Witness.POA_SENSOR
        measured = raw.witness == Witness.HORIZONTAL_SENSOR
        light = np.where(in_plane, raw.suns, raw.current * raw.suns)
        bright = np.where(in_plane, raw.clearness, raw.current * raw.clearness) > 0.4
        usable = in_plane | (raw.asked & (raw.witness != Witness.SHARED_POA_SENSOR))
        usable &= (sun.zenith < _LOWEST_SUN) & (raw.dni > _LEAST_DNI) & (light > 0.12)
        usable &= measured | ((raw.steady > 0.9) & bright)
        rows = np.flatnonzero(usable & ~(raw.voltage < 0.8))
        if raw.seconds[rows].sum() < HOUR or len(rows) < 3:
            return
        rows = rows[:: math.ceil(len(rows) / _SAMPLES_A_DAY)]
        # Grazing light is the hardest to model.
        sigma = np.where(measured, *_SIGMA) * np.maximum(raw.aim / 1.5, 1.0)
        weight = np.full(len(light), min(_DAY_WEIGHT / len(rows), 1.0))
        day = np.full(len(light), self.days % 2000)  # as far as half precision counts
        today = np.array([*sun[:2], raw.dni, raw.dhi, light, sigma, weight, ~measured, day])
        table = np.frombuffer(self.samples, "<f2").reshape(-1, len(today))
        table = np.vstack((table, today.T[rows].astype("<f2")))
        if len(table) > _MOST_SAMPLES:  # thin the older half, so that past seasons keep a voice
            table = np.vstack((table[: len(table) // 2 : 2], table[len(table) // 2 :]))
        self.samples, self.days = table.tobytes(), self.days + 1
        if self.is_fitted and (self.days <= _DAYS_OF_DAILY_FITS or self.days % _FIT_EVERY == 0):
            self._fit(array, table.T.astype(np.float64), albedo)

    def _fit(self, array: Array, table: Floats, albedo: float) -> None:
        zenith, azimuth, dni, dhi, light, sigma, weight, modelled, number = table
        sun = SunPosition(zenith, azimuth, 0 * zenith + SOLAR_CONSTANT)
        stated, day = (array.tilt, array.azimuth), np.cumsum(np.diff(number, prepend=-1) != 0)
        # The gain and the haze are unknown too. Haze dims a low sun, as facing away from it does.
        unknown = np.array([1 + 0 * zenith, modelled * (1 - air_mass(zenith))])
        doubt = np.diag(1 / np.array([_GAIN_DOUBT, _HAZE_DOUBT]) ** 2)

        def misfit(direction: Direction) -> float:
            error = np.log(light / on_cells(sun, dni, dhi, direction, albedo))
            left, level = error - median(error), np.zeros(day[-1] + 1)
            for _ in range(3):
                pull = weight / (sigma**2 + left**2 / 4)
                weighted = unknown * pull
                fitted = np.linalg.solve(
                    weighted @ unknown.T + doubt, weighted @ (error - level[day])
                )
                left, loose = error - fitted @ unknown, _DUST**2 + level**2 / 4
                level = np.bincount(day, pull * left) / (np.bincount(day, pull) + 1 / loose)
                left = left - level[day]
            turned = (direction[1] - stated[1] + 180) % 360 - 180
            guess = math.hypot((direction[0] - stated[0]) / _GUESS[0], turned / _GUESS[1])
            priors = robust(level / _DUST).sum() + (guess**2 + fitted @ doubt @ fitted) / 2
            return float(robust(left / sigma) @ weight + priors)

        best = in_use = self.learned or stated
        least = before = misfit(best)
        for step in (8, 4, 2):
            start = None
            while start != best:
                start = tilt, turn = best
                for up, around in ((1, 0), (-1, 0), (0, 2), (0, -2)):
                    trial = min(max(tilt + up * step, 0), 90), (turn + around * step) % 360
                    if (cost := misfit(trial)) < least:
                        best, least = trial, cost
        if before - least > _BETTER and angle_between(best, in_use) > _LEAST_TURN:
            self.learned = best
        self.is_sure = self.learned is not None and misfit(stated) - least > _SURE
