"""The brightness of the site's pixel through time, from whichever source."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agent.logs import LogOptions, read_whole
from agent.physics.types import Bools, Floats
from agent.site import Site
from agent.times import HOUR

Say = Callable[[str], None]


class Series(NamedTuple):
    """One row an image. `time` is as it is printed, and `moment` is when to place the sun.

    `brightest` is the brightest part of the scene around the site, and `ghi` is measured on the
    ground. Both are NaN where the source does not give them.
    """

    time: Floats
    moment: Floats
    brightness: Floats
    brightest: Floats
    ghi: Floats

    def take(self, rows: Bools) -> "Series":
        return Series(*(column[rows] for column in self))


def read_series(path: Path, site: Site, options: LogOptions, say: Say) -> Series:
    log = read_whole(path, site, options, extra=["brightness"], needs=["brightness"], say=say)
    # Rows further apart than an hour are snapshots, and not means of the time between them.
    moment = np.where(log.duration <= HOUR, log.middle, log.time)
    return Series(log.time, moment, log["brightness"], np.full(len(log), np.nan), log["ghi"])
