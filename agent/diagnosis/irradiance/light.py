"""The light in an array's plane, and the choice among its sources."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agent.physics.clear_sky import Irradiance
from agent.physics.types import Bools, Floats, Ints
from agent.records import IRRADIANCE_SOURCES
from agent.site.array import Array

POA_SENSOR, HORIZONTAL_SENSOR, SATELLITE, DAILY_MODEL = range(len(IRRADIANCE_SOURCES))


class Light(NamedTuple):
    """Irradiance on a plane, before and after reflection, and its standard uncertainty, in W/m².

    `beam_fraction` is the share of `poa_global` that comes straight from the sun.
    """

    poa_global: Floats
    poa_effective: Floats
    uncertainty: Floats
    beam_fraction: Floats

    def take(self, rows: Ints | slice) -> "Light":
        return Light(*(values[rows] for values in self))

    def without_beam(self, rows: Bools) -> "Light":
        """With the sun behind a hill in `rows`."""
        left = 1 - self.beam_fraction * rows
        beam_fraction = self.beam_fraction * ~rows
        return Light(self[0] * left, self[1] * left, self.uncertainty, beam_fraction)


class Sources(NamedTuple):
    """Every estimate to be had, keyed by position in IRRADIANCE_SOURCES.

    A source is NaN where its input is missing, and left out of a block that has none of it. `light`
    and `clear`, which is for a cloudless sky, are keyed by the array's name.
    """

    sky: dict[int, Irradiance]
    light: dict[str, dict[int, Light]]
    clear: dict[str, Light]
    clear_sky: Irradiance
    turned: Callable[[Array], tuple[dict[int, Light], Light]]  # `light` and `clear` for any array

    def take(self, rows: slice) -> "Sources":
        def of_sky(sky: Irradiance) -> Irradiance:
            return Irradiance(*(values[rows] for values in sky))

        return Sources(
            {rank: of_sky(sky) for rank, sky in self.sky.items()},
            {name: {k: x.take(rows) for k, x in own.items()} for name, own in self.light.items()},
            {name: light.take(rows) for name, light in self.clear.items()},
            of_sky(self.clear_sky),
            self.turned,
        )

    @property
    def ghi(self) -> dict[int, Floats]:
        return {rank: sky.ghi for rank, sky in self.sky.items()}


def best(options: dict[int, Light]) -> tuple[Light, Floats]:
    """Row by row, the best source that has a value, and which one it is."""
    rows = len(options[DAILY_MODEL].poa_global)
    chosen, source = np.full((len(Light._fields), rows), np.nan), np.full(rows, np.nan)
    for rank in sorted(options, reverse=True):
        usable = ~np.isnan(options[rank].poa_global)
        np.copyto(chosen, options[rank], where=usable)
        source[usable] = rank
    return Light(*chosen), source
