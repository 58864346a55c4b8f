"""The rows of a block in which the sun is up; nothing costly is worked out for the others."""

from typing import NamedTuple

import numpy as np

from agent.physics.sun import SunPosition, while_up
from agent.physics.types import Floats, Ints
from agent.records import Block
from agent.site.schema import Location
from agent.times import HOUR, MINUTE


class Daylight(NamedTuple):
    """For each of `rows`: the sun, the row's middle, and the share of it with the sun up."""

    rows: Ints
    sun: SunPosition
    time: Floats
    share: Floats
    seconds: Floats

    def of(self, column: Floats) -> Floats:
        """An irradiance column's mean while the sun is up; a sensor's negative offset is zero."""
        return np.maximum(column[self.rows], 0.0) / self.share

    def over(self, night: Floats, values: Floats) -> Floats:
        """The inverse of `of`: a whole column, which is `night` where the sun is not up."""
        column = night.copy()
        column[self.rows] = values * self.share
        return column


def daylight(block: Block, sun: SunPosition, location: Location) -> Daylight:
    """A long mean that holds sunrise or sunset is given the sun of its sunlit part."""
    share = np.ones(len(block))
    if not block.instant and (block.duration > 5 * MINUTE).any():
        reach = np.where(block.duration > 5 * MINUTE, 8 * block.duration / HOUR, 0.0)
        near = np.abs(sun.zenith - 90) < reach
        start, duration = block.time[near], block.duration[near]
        moved, share[near] = while_up(start, duration, location.latitude, location.longitude)
        sun = SunPosition(*(column.copy() for column in sun))
        for column, values in zip(sun, moved, strict=True):
            column[near] = values
    rows = np.flatnonzero(sun.zenith < 90)
    share = share[rows]
    return Daylight(rows, sun.take(rows), block.middle[rows], share, block.duration[rows] * share)
