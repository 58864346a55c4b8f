"""The measured irradiance stations, with the dates from which each is used for testing."""

from typing import NamedTuple

import numpy as np

from agent.logs import read_whole
from agent.records import Block
from agent.times import parse_time
from tests.support.data import DATA
from tests.support.sites import ARRAY, make_site


class Station(NamedTuple):
    name: str
    latitude: float
    longitude: float
    altitude: float
    timezone: str
    test_from: str

    def site(self, folder, planes=(), **sections):
        """With an array named TILT_AZIMUTH for each of `planes`."""
        place = self._asdict()
        place = {key: place[key] for key in ("latitude", "longitude", "altitude", "timezone")}
        arrays = [ARRAY | {"name": f"{t}_{a}", "tilt": t, "azimuth": a} for t, a in planes]
        storage = {"path": self.name}
        return make_site(
            folder, site={"id": self.name, **place}, arrays=arrays, storage=storage, **sections
        )

    def log(self, site, extra=()):
        return read_whole(DATA / "irradiance" / f"{self.name}.csv", site, extra=extra)

    def earlier_rows(self, site, log):
        return int(np.searchsorted(log.time, parse_time(self.test_from, site.zone)))


GOLDEN = Station("golden", 39.742, -105.179, 1829, "Etc/GMT+7", "2020-11-01")
ALBUQUERQUE = Station("albuquerque", 35.05, -106.54, 1600, "Etc/GMT+7", "2020-11-01")
LYNGBY = Station("lyngby", 55.791, 12.525, 50, "Etc/GMT-1", "2016-03-12")
DESERT_ROCK = Station("desertrock1998", 36.624, -116.019, 1007, "Etc/GMT+8", "1998-10-16")
WITH_DHI = (GOLDEN, ALBUQUERQUE, LYNGBY, DESERT_ROCK)

TILTED = GOLDEN._replace(name="golden_tilted_2014", test_from="2014-01-01")
TILTED_PLANES = ((40, 180), (90, 180), (90, 90), (90, 270), (90, 0))


def only(log, *names):
    return Block(log.time, log.duration, {name: log[name] for name in names}, log.instant)
