"""A log's clock against the sun: light at the wrong hours means a wrong time zone or longitude."""

from datetime import datetime
from itertools import groupby

from agent.diagnosis.setup.clock import Daylight, Noon
from agent.logs.remarks import counted
from agent.records import Block
from agent.site import Site
from agent.times import HOUR

_LEAST_DAYS = 2  # in a row; one may be a gap's doing


class SunClock:
    def __init__(self, site: Site) -> None:
        self._site, self._daylight = site, Daylight()
        self._noons: list[Noon] = []

    def watch(self, block: Block) -> None:
        self._noons += self._daylight.advance(self._site, block)

    def doubts(self) -> list[str]:
        """A warning if the clock cannot be right. A flag mends only one that is always wrong."""
        least = min(_LEAST_DAYS, len(self._noons))
        runs = (list(run) for _, run in groupby(self._noons, key=lambda noon: noon.offset))
        spells = [run for run in runs if len(run) >= least]
        wrong = [run for run in spells if run[0].offset]
        if not wrong:
            return []
        if len({run[0].offset for run in spells}) == 1:
            return [
                f"The log's clock seems {_off(wrong[0][0])} the sun on "
                f"{counted(sum(map(len, wrong)), 'day')}. The diagnosis allows for that from the "
                "second day on. Give the logger's zone with --timezone, or check --stamp and the "
                "site's longitude."
            ]
        periods = (
            f"{_off(run[0])} the sun from {self._date(run[0])} to {self._date(run[-1])}"
            for run in wrong[:4]
        )
        more = " and more" * (len(wrong) > 4)
        return [
            f"The log's clock changes: it seems {', '.join(periods)}{more}. "
            "The diagnosis follows it. If that is summer time, give a zone such as Europe/Paris "
            "with --timezone; a fixed offset would only move the error to the other days."
        ]

    def _date(self, noon: Noon) -> str:
        return f"{datetime.fromtimestamp(noon.time, self._site.zone):%Y-%m-%d}"


def _off(noon: Noon) -> str:
    return f"{abs(noon.offset) / HOUR:g} h {'ahead of' if noon.offset > 0 else 'behind'}"
