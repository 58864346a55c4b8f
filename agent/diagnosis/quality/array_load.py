"""What the array beside a sensor is doing."""

import numpy as np

from agent.diagnosis.regime import operating_point, surely_tracking
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.site.array import Array


def array_beside(site: Site, sensor: str) -> Array | None:
    own = (a for a in site.arrays if "." not in sensor or sensor.startswith(f"{a.name}."))
    return next(own, None)


def array_load(site: Site, block: Block, sensor: str) -> tuple[Floats, Bools]:
    """Its current as a share of the rated one, and the rows where no full battery throttles it."""
    if array := array_beside(site, sensor):
        return operating_point(site, array, block).load, surely_tracking(site, array, block)
    return np.full(len(block), np.nan), np.zeros(len(block), dtype=bool)
