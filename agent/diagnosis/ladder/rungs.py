"""The rungs."""

import msgspec
import numpy as np

from agent.diagnosis.ladder.fitted import FittedIrradiance
from agent.diagnosis.ladder.light import Light, Rungs
from agent.physics.clear_sky import clear_sky
from agent.physics.reflection import effective_irradiance
from agent.physics.sun import SunPosition, cos_incidence
from agent.physics.tilt import Plane, plane_from_ghi, transpose
from agent.records import Block
from agent.site import Site
from agent.site.array import Array


class LadderState(msgspec.Struct):
    pass


class Ladder:
    def __init__(self, site: Site, state: LadderState, fitted: FittedIrradiance | None) -> None:
        self.site, self.state = site, state

    def step(self, block: Block, sun: SunPosition) -> Rungs:
        clear = clear_sky(sun, self.site.location.altitude)
        ghi = {3: 0.75 * clear.ghi}
        for rung, name in ((1, "ghi"), (2, "ghi_satellite")):
            if name in block.columns:
                ghi[rung] = np.maximum(block[name], 0)
        rungs = Rungs(dict(ghi), {}, {})
        for a in self.site.arrays:
            spread = {1: 0.07, 2: 0.25, 3: 0.45}
            cloudless = self._light(transpose(clear, sun, a.tilt, a.azimuth), a, sun, 0.07)
            lights = {
                r: self._light(plane_from_ghi(g, sun, a.tilt, a.azimuth), a, sun, spread[r])
                for r, g in ghi.items()
            }
            poa = np.maximum(self.site.reading(block, a, "poa_global"), 0)
            index = poa / np.maximum(cloudless.poa_global, 10)
            beam = np.nan_to_num(cloudless.beam_fraction * np.clip(1.6 * index - 0.5, 0, 1))
            plane = Plane(poa * beam, poa * (1 - beam), 0 * poa)
            lights[0] = self._light(plane, a, sun, 0.03)
            rungs.ghi.setdefault(0, index * clear.ghi)
            rungs.light[a.name], rungs.clear[a.name] = lights, cloudless
        return rungs

    def _light(self, plane: Plane, array: Array, sun: SunPosition, spread: float) -> Light:
        facing = np.nan_to_num(cos_incidence(array.tilt, array.azimuth, sun), nan=1)
        total = plane.total
        effective = effective_irradiance(*plane, facing, array.tilt)
        return Light(total, effective, 5 + spread * total, plane.beam / np.maximum(total, 1e-9))
