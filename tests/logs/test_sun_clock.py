from dataclasses import replace

import numpy as np
import pytest

from agent.logs.sun_clock import SunClock
from agent.logs.writing import RecordWriter
from agent.simulator import random_site, simulate
from agent.times import HOUR, MINUTE
from tests.support.scenes import altered, at, play
from tests.support.sites import make_site, write_site


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def doubts(site, records, late=0.0):
    clock, records = SunClock(site), replace(records, time=records.time + late * HOUR)
    for start in range(0, len(records), 333):
        clock.watch(records.rows(start, start + 333))
    return " ".join(clock.doubts())


@pytest.mark.parametrize("without", [[], ["poa_global"]])
@pytest.mark.parametrize(
    ("late", "said"), [(1, " 1 h ahead of"), (-1, " 1 h behind"), (-7, " 7 h behind")]
)
def test_a_wrong_zone_is_measured_by_the_sensor_or_the_current(site, without, late, said):
    assert said in doubts(site, play(site, 5, without=without), late)


@pytest.mark.parametrize("spacing", [5 * MINUTE, HOUR])
@pytest.mark.parametrize("seed", range(6))
def test_a_right_clock_is_not_doubted(seed, spacing):
    scenario = replace(random_site(seed, days=4), spacing=spacing)
    assert not doubts(scenario.site, simulate(scenario)[0])


def test_neither_an_offset_nor_an_unset_clock_nor_half_a_day_is_a_wrong_zone(site):
    records = play(site, 3)
    assert not doubts(site, altered(records, at(0), poa_global=lambda light: light + 35))
    assert not doubts(site, altered(records, at(0), clock_unset=np.ones_like), late=5)
    assert not doubts(site, records.rows(0, 11 * 60))


def test_replay_names_the_flag_that_mends_it(pvwarden, site, tmp_path):
    records, log = play(site, 3), tmp_path / "log.csv"
    with log.open("w", newline="") as file:
        RecordWriter(file, site.zone, list(records.columns)).write(records)
    log.write_text(log.read_text().replace("+01:00", ""))
    command = "replay", write_site(tmp_path), log
    assert "clock" not in pvwarden(*command).stdout
    assert "3 h ahead of the sun" in pvwarden(*command, "--timezone", "-02:00").stdout
    assert "with --timezone" in pvwarden(*command, "--timezone", "-02:00", "--json").stderr
