from datetime import datetime
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from agent.records import FINDINGS
from agent.store.rollups import span_around
from agent.store.store import Store
from agent.times import DAY, HOUR
from tests.support.sites import ARRAY, make_site
from tests.support.stores import START, records, write


def test_an_hour_holds_its_energies_levels_and_coverage(writer):
    def thirds(*values):
        return np.repeat(values, 15)

    findings = [FINDINGS.index(name) for name in ("healthy", "throttled", "string_open")]
    block = records(
        45,
        pv_power=thirds(800, 200, 400),
        expected_power=800,
        lost_power=thirds(0, 0, 400),
        finding=thirds(*findings),
        poa_estimate=1000,
        battery_voltage=thirds(24, 28, 26),
        net_current=thirds(10, 0, -4),
        load_current=2,
    )
    write(writer, block)
    hour = writer.store.rollups.between("hour")
    assert {name: values[0] for name, values in hour.columns.items()} == pytest.approx(
        {
            "pv_energy": 350,
            "expected_energy": 600,
            "unused_energy": 150,
            "lost_energy": 100,
            "string_open_energy": 100,
            "insolation": 750,
            "load_energy": 39,
            "battery_in_energy": 60,
            "battery_out_energy": 26,
            "battery_voltage_min": 24,
            "battery_voltage_mean": 26,
            "battery_voltage_max": 28,
            "healthy_hours": 0.25,
            "throttled_hours": 0.25,
            "string_open_hours": 0.25,
            "measured_hours": 0.75,
            "coverage": 0.75,
        }
    )


def test_totals_are_the_same_folded_or_not_and_never_dip(writer):
    power = np.random.default_rng(1).uniform(-20, 900, 200).round(1)
    power[50:70] = nan
    block = records(200, START + DAY - 2 * HOUR, pv_power=power)
    totals = []
    for row in range(200):
        write(writer, block.rows(row, row + 1))
        totals.append(writer.store.rollups.totals()["pv_energy"])
    energy = np.fmax(power, 0) / 60
    assert totals == sorted(totals)
    assert totals[-1] == pytest.approx(energy.sum() / 1000, abs=1e-4)
    days = writer.store.rollups.between("day")
    assert days.time.tolist() == [START, START + DAY]
    assert days["pv_energy"] == pytest.approx([energy[:120].sum(), energy[120:].sum()], abs=0.01)
    last = writer.store.rollups.between("hour", START + DAY + HOUR)
    assert last["pv_energy"] == pytest.approx([energy[180:].sum()], abs=0.01)


def test_each_array_has_its_own_totals(tmp_path):
    site = make_site(tmp_path, arrays=[ARRAY | {"name": "east"}, ARRAY | {"name": "west"}])
    store = Store.open(site)
    store.records.append(records(60, **{"east.pv_power": 100, "west.pv_power": 300}))
    assert store.rollups.totals() == {"east.pv_energy": 0.1, "west.pv_energy": 0.3}


@pytest.mark.parametrize(
    ("zone", "moment", "span", "start", "hours"),
    [
        ("Asia/Kathmandu", "2025-03-01T10:20", "hour", "2025-03-01T10:00+05:45", 1),
        ("Europe/Paris", "2025-03-30T12:00", "day", "2025-03-30T00:00+01:00", 23),
        ("Europe/Paris", "2025-10-26T02:30+01:00", "hour", "2025-10-26T02:00+01:00", 1),
        ("America/Santiago", "2025-09-07T12:00", "day", "2025-09-07T01:00-03:00", 23),
    ],
)
def test_spans_follow_the_local_clock(zone, moment, span, start, hours):
    moment = datetime.fromisoformat(moment)
    time = (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))).timestamp()
    first = datetime.fromisoformat(start).timestamp()
    assert span_around(time, span, ZoneInfo(zone)) == (first, first + hours * HOUR)
