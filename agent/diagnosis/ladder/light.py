"""What the ladder gives for an array's plane, and the choice among its rungs."""

from typing import NamedTuple

import numpy as np

from agent.physics.clear_sky import Irradiance
from agent.physics.types import Floats
from agent.records import IRRADIANCE_SOURCES

POA_SENSOR, HORIZONTAL_SENSOR, SATELLITE, DAILY_MODEL = range(len(IRRADIANCE_SOURCES))


class Light(NamedTuple):
    """Irradiance on a plane, before and after reflection, and its standard uncertainty, in W/m².

    `beam_fraction` is the share of `poa_global` that comes straight from the sun.
    """

    poa_global: Floats
    poa_effective: Floats
    uncertainty: Floats
    beam_fraction: Floats


class Rungs(NamedTuple):
    """Every estimate to be had, keyed by position in IRRADIANCE_SOURCES.

    A rung is NaN where its input is missing, and left out of a block that has none of it. `light`
    and `clear`, which is for a cloudless sky, are keyed by the array's name.
    """

    sky: dict[int, Irradiance]
    light: dict[str, dict[int, Light]]
    clear: dict[str, Light]

    @property
    def ghi(self) -> dict[int, Floats]:
        return {rung: sky.ghi for rung, sky in self.sky.items()}


def best(options: dict[int, Light]) -> tuple[Light, Floats]:
    """Row by row, the highest rung that has a value, and which one it is."""
    rows = len(options[DAILY_MODEL].poa_global)
    chosen, source = np.full((len(Light._fields), rows), np.nan), np.full(rows, np.nan)
    for rung in sorted(options, reverse=True):
        usable = ~np.isnan(options[rung].poa_global)
        np.copyto(chosen, options[rung], where=usable)
        source[usable] = rung
    return Light(*chosen), source
