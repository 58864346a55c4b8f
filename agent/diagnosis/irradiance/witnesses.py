"""The light that an array is judged by, and the best light that can be trusted."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance.light import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Light,
    Sources,
    best,
)
from agent.diagnosis.monitor import CLOCK_CHECKED
from agent.diagnosis.quality.stuck_light import doubt_column
from agent.diagnosis.weather import AIR, WINTRY
from agent.physics.clear_sky import Irradiance
from agent.physics.sun import SunPosition, cos_incidence
from agent.physics.thermal import cell_temperature
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.site.array import Array

_SHARED_POA_SENSOR = DAILY_MODEL + 1  # a witness of its own, where it stands in for the array's


class Surroundings(NamedTuple):
    """All that is known of some records but the array's own readings.

    `light` is the witness's, which is the clear sky where nothing measures it. A sensor that is
    dirty or shaded goes on as the witness, with its fault allowed for, so that it is seen to be put
    right; `trusted` is the best light without it, from `source`.
    """

    witness: Ints
    light: Light
    trusted: Light
    source: Floats
    clear: Light
    sky: Irradiance  # a horizontal sensor's where that is the witness, else the clear one
    zenith: Floats
    cos_incidence: Floats
    slot: Floats
    temp_module: Floats
    temp_air: Floats  # measured, or else the climate's
    thermometer: Ints  # 0 for a module probe, 1 for the air's, 2 for none
    wind_speed: Floats
    wintry: Floats
    twin_load: Floats
    maybe_hidden: Bools  # the sun has never been seen so low in this direction

    @property
    def by_sensor(self) -> Bools:
        return (self.witness < SATELLITE) | (self.witness > DAILY_MODEL)

    def take(self, rows: Ints) -> "Surroundings":
        parts = (
            type(x)(*(y[rows] for y in x)) if isinstance(x, Light | Irradiance) else x[rows]
            for x in self
        )
        return Surroundings._make(parts)

    def temp_cell(self, poa_global: Floats) -> Floats:
        return cell_temperature(poa_global, self.temp_module, self.temp_air, self.wind_speed)


def own_sensor(site: Site, array: Array, block: Block) -> str:
    own = f"{array.name}.poa_global"
    return own if len(site.arrays) > 1 or not np.isnan(block[own]).all() else "poa_global"


def surroundings(
    site: Site,
    array: Array,
    block: Block,
    sun: SunPosition,
    sources: Sources,
    hidden: Bools,
    failed: Collection[str],
) -> Surroundings:
    """In `hidden` rows the sun is behind hills, which a satellite and a model do not know of.
    `slot`, `twin_load` and `maybe_hidden` are left for the caller."""
    clear, nothing = sources.clear[array.name], np.full(len(block), np.nan)
    lights = {
        rank: light.without_beam(hidden) if rank >= SATELLITE else light
        for rank, light in sources.light[array.name].items()
    }
    light, rank = best(lights | {DAILY_MODEL: clear.without_beam(hidden)})
    is_own = ~np.isnan(block[f"{array.name}.poa_global"])
    for name, rows, source in (
        (f"{array.name}.poa_global", is_own, POA_SENSOR),
        ("poa_global", ~is_own, POA_SENSOR),
        ("ghi", np.ones(len(block), bool), HORIZONTAL_SENSOR),
    ):
        doubted = (block[doubt_column(name)] == 1) & (rank == source) & rows
        light.uncertainty[doubted] = 2 * light.poa_global[doubted]
        if name in failed and source in lights:
            left = np.where(rows, np.nan, lights[source].poa_global)
            lights[source] = lights[source]._replace(poa_global=left)
    stands_in = (rank == POA_SENSOR) & ~is_own & (len(site.arrays) > 1)
    sky = sources.sky.get(HORIZONTAL_SENSOR, sources.clear_sky)
    # While the clock is not set, an in-plane sensor is all there is to go by. Until it has been
    # checked against the sun, a dark array may mean night.
    unset, unchecked = np.isnan(sun.zenith), (block[CLOCK_CHECKED] == 0) & (rank == DAILY_MODEL)
    probe = site.reading(block, array, "temp_module")
    return Surroundings(
        np.where(stands_in, _SHARED_POA_SENSOR, np.nan_to_num(rank, nan=DAILY_MODEL)).astype(
            np.int64
        ),
        light,
        *best(lights),
        clear=Light(*np.where(unset, light, clear)),
        sky=Irradiance(*np.where(rank == HORIZONTAL_SENSOR, sky, sources.clear_sky)),
        zenith=np.where(unset, 45.0, np.where(unchecked, 89.0, sun.zenith)),
        cos_incidence=np.nan_to_num(cos_incidence(array.tilt, array.azimuth, sun), nan=1.0),
        slot=nothing,
        temp_module=probe,
        temp_air=block[AIR],
        thermometer=np.where(np.isnan(probe), 1 + np.isnan(block["temp_air"]), 0),
        wind_speed=block["wind_speed"],
        wintry=block[WINTRY],
        twin_load=nothing,
        maybe_hidden=hidden,
    )
