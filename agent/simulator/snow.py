"""Snow that falls, slides and melts by itself. The figures are plausible, not measured."""

import math
from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats
from agent.simulator.scenario import Run
from agent.simulator.weather import Weather
from agent.times import HOUR

_SNOWS_BELOW = 1.0  # °C; in warmer air it rains
_SNOWS_FROM = 0.65  # of the sky under cloud; thinner cloud is dry
_SNOWFALL = 5.0  # cm an hour for each unit of cloud beyond that
_TRACE = 0.3  # cm; less neither shades nor hides a bare patch
_EXTINCTION = 1.5  # cm of snow for each e-fold of light
_MOST_OPACITY = 0.995  # some light creeps in at the edges and the back
_MELT = 0.06  # cm an hour for each kelvin of thaw
# K for each W/m²: white snow takes up little sun, and the dark glass under thin snow much more.
_SUN_ON_SNOW, _SUN_ON_GLASS = 0.004, 0.02
_GRIP = (2.0, 150.0)  # kelvin-hours of thaw until it slides: from powder to a frozen crust
_CATCHES = 0.65  # the share of slides that the frame's lower edge stops
_STRIP = (0.12, 0.4)  # the share of the array that such a slide leaves covered


class Snow(NamedTuple):
    """At each step, snow holds back `opacity` of the light from the lowest `share` of the array."""

    opacity: Floats
    share: Floats

    @property
    def blanket(self) -> Floats:
        """The opacity while the whole array is covered, else 0."""
        return np.where(self.share == 1, self.opacity, 0.0)

    @property
    def strip(self) -> Floats:
        """The share while only a part is covered, else 0."""
        return np.where(self.share < 1, self.share, 0.0)


def seasonal_snow(run: Run, weather: Weather, poa_global: Floats, index: int) -> Snow:
    depths, shares = np.zeros((2, len(run.time)))
    if not run.scenario.snow_season:
        return Snow(depths, shares)
    dice, hours = run.dice(f"snow {index}"), run.step / HOUR
    dull = np.maximum(weather.cloud - _SNOWS_FROM, 0.0)
    snowfall = _SNOWFALL * hours * dull * (weather.temp_air < _SNOWS_BELOW)
    depth = share = fresh = grip = 0.0
    inputs = zip(snowfall.tolist(), weather.temp_air.tolist(), poa_global.tolist(), strict=True)
    for step, (falling, temp_air, light) in enumerate(inputs):
        fresh = fresh + falling if falling else 0.0
        if fresh > _TRACE and share < 1:
            # What lies in the strip is spread out again, so that a flurry makes no deep cover.
            depth, share = depth * share + fresh, 1.0
            grip = _GRIP[0] * (_GRIP[1] / _GRIP[0]) ** dice.random()
        if not share:
            continue
        absorbed = _SUN_ON_SNOW + _SUN_ON_GLASS * math.exp(-depth / _EXTINCTION)
        thaw = 0.0 if falling else hours * max(temp_air + absorbed * light, 0.0)
        depth, grip = depth + falling - _MELT * thaw, grip - thaw
        if share == 1 and grip < 0:
            share = dice.uniform(*_STRIP) if dice.random() < _CATCHES else 0.0
            depth *= 2  # it piles up where it stops
        if depth < _TRACE or not share:
            depth = share = 0.0
        depths[step], shares[step] = depth, share
    return Snow(_MOST_OPACITY * (1 - np.exp(-depths / _EXTINCTION)), shares)
