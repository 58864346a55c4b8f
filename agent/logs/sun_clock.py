"""A log's clock against the sun: light at night means a wrong time zone or longitude."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from agent.logs.remarks import counted
from agent.physics.sun import hour_angle, position
from agent.physics.types import Bools
from agent.records import Block, runs, solar_day
from agent.site import Site
from agent.times import MINUTE

_SAMPLE_EVERY = 10 * MINUTE
_LIT = 0.02  # of full sun; twilight gives less
_DEGREES_AN_HOUR, _SUN_DOWN = 15.0, 91.0
# A sensor with an offset shows light at all hours, and so points to no one time of day.
_LEAST_FOCUS = 0.15
_LEAST_SHARE_OF_DAYS = 0.1


@dataclass
class _Day:
    """Samples with light, and the sum of their hour angles as unit vectors."""

    lit: int = 0
    at_night: int = 0
    direction: complex = 0j

    @property
    def hours_late(self) -> float:
        """To the half hour, by which the middle of the light comes after solar noon."""
        return round(2 * float(np.angle(self.direction, deg=True)) / _DEGREES_AN_HOUR) / 2

    @property
    def is_off(self) -> bool:
        focused = abs(self.direction) > _LEAST_FOCUS * self.lit
        return self.at_night > 0 and focused and self.hours_late != 0


class SunClock:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._days: defaultdict[int, _Day] = defaultdict(_Day)
        self._last_sample = -np.inf

    def watch(self, block: Block) -> None:
        sample = block.time // _SAMPLE_EVERY
        first = np.diff(sample, prepend=self._last_sample) != 0
        self._last_sample = sample[-1]
        rows = first & self._lit(block) & (block["clock_unset"] != 1)
        time, place = block.middle[rows], self._site.location
        sun = position(time, place.latitude, place.longitude)
        night = sun.zenith > _SUN_DOWN
        for edge in block.time, block.end:
            night[night] = position(edge[rows][night], place.latitude, place.longitude).zenith > 90
        direction = np.exp(1j * np.radians(hour_angle(sun, place.latitude)))
        days = solar_day(time, place.longitude)
        for start, stop in runs(days):
            day = self._days[int(days[start])]
            day.lit += stop - start
            day.at_night += int(night[start:stop].sum())
            day.direction += complex(direction[start:stop].sum())

    def doubts(self) -> list[str]:
        """A warning if the clock cannot be right, and otherwise nothing."""
        days = list(self._days.values())
        days = days[1:-1] or days  # the first and the last may be only scraps
        off = sorted((day.hours_late for day in days if day.is_off), key=abs)
        if len(off) <= _LEAST_SHARE_OF_DAYS * len(days):
            return []
        hours = off[len(off) // 2]
        return [
            f"The log's clock seems {abs(hours):g} h {'ahead of' if hours > 0 else 'behind'} the "
            f"sun: on {counted(len(off), 'day')} it shows light at night, so alerts may be false "
            "or missing. Give the logger's zone with --timezone, or check --stamp and the "
            "site's longitude."
        ]

    def _lit(self, block: Block) -> Bools:
        site, suns = self._site, block["ghi"] / 1000
        for array in site.arrays:
            current = site.reading(block, array, "pv_current") / (array.strings * array.module.i_mp)
            suns = np.fmax(suns, np.fmax(site.reading(block, array, "poa_global") / 1000, current))
        return suns > _LIT
