"""Resistance, capacity, charge and bypassing loads, on the simulator's equivalent circuit."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.diagnosis.battery import BatteryMonitor, BatteryState
from agent.diagnosis.battery.history import History, Night
from agent.records import Block, concatenate
from agent.simulator import Fault, Scenario, simulate
from agent.site import Site
from agent.times import DAY
from tests.support.battery import MIDNIGHT, raised, watch
from tests.support.sites import ARRAY, SITE

WELL = msgspec.convert(SITE, Site)
ONSET = MIDNIGHT + 7 * DAY
BY_CONTROLLER = ("battery_voltage", "charge_current", "load_current", "temp_battery")


@cache
def run(*faults, **changes):
    return simulate(Scenario(WELL, MIDNIGHT, **{"days": 13, "faults": faults} | changes))


def kinds(records, site=WELL):
    return [alert.kind for alert in raised(watch(site, records)[2])]


def test_the_estimates_of_a_healthy_battery_are_within_their_uncertainty():
    records, truth = run()
    monitor, columns, events = watch(WELL, records)
    assert not events
    assert np.sqrt(np.mean((columns["soc"] - truth["soc"]) ** 2)) < 0.02
    assert np.mean(abs(columns["soc"] - truth["soc"]) < 2 * columns["soc_uncertainty"]) > 0.95
    assert (
        abs(columns["capacity"][-1] - truth["capacity"][-1]) < columns["capacity_uncertainty"][-1]
    )
    assert columns["resistance"][-1] == pytest.approx(truth["resistance"][-1], rel=0.4)
    assert monitor.summary()["bypassing_load"] == "not noticed"


@pytest.mark.parametrize(
    ("rise", "severity"), [(0.55, "info"), (1.2, "warning"), (2.4, "critical")]
)
def test_a_risen_resistance_is_graded_and_is_not_lost_capacity(rise, severity):
    events = watch(WELL, run(Fault("battery_resistance", ONSET, depth=rise))[0])[2]
    assert [alert.kind for alert in raised(events)] == ["battery_resistance"]
    assert events[0].time < ONSET + 3 * DAY
    assert events[-1].alert.severity == severity


def test_noisy_first_nights_do_not_set_the_baseline_too_low():
    history = History()
    for value in 0.13, 0.09, 0.05, 0.17, 0.07, 0.15, 0.16, 0.14, 0.3:
        history.dawns += 1
        history.add(Night(value, 0.03 / value, 20.0, 60.0), suspect=1.4)
    assert history.baseline().value == pytest.approx(0.135)  # the median of all but the last


def test_a_mended_terminal_clears_the_alert():
    records = run(Fault("battery_resistance", ONSET, ONSET + 3 * DAY))[0]
    assert watch(WELL, records)[2][-1].event == "cleared"


def test_lost_capacity_is_measured_and_is_not_resistance():
    records, truth = run(Fault("battery_capacity", ONSET, depth=0.4))
    _, columns, events = watch(WELL, records)
    assert [alert.kind for alert in raised(events)] == ["battery_capacity"]
    assert columns["capacity"][-1] == pytest.approx(truth["capacity"][-1], rel=0.1)


@pytest.mark.parametrize(
    ("kind", "depth"), [("battery_resistance", 1.2), ("battery_capacity", 0.4)]
)
def test_a_fault_that_creeps_in_is_not_learned(kind, depth):
    fault = Fault(kind, MIDNIGHT, depth=depth, ramp=50 * DAY)
    assert kinds(run(fault, days=55)[0]) == [kind]


@pytest.mark.parametrize(("kind", "depth"), [("battery_resistance", 5), ("battery_capacity", 0.6)])
def test_a_deep_fault_on_the_first_day_is_not_learned(kind, depth):
    assert kinds(run(Fault(kind, MIDNIGHT, depth=depth), days=7)[0]) == [kind]


def test_a_stated_resistance_shows_a_doubled_one_from_the_first_days():
    records = run(Fault("battery_resistance", MIDNIGHT, depth=1.0), days=7)[0]
    healthy = watch(WELL, run()[0])[0].summary()["resistance_ohm"]
    told = msgspec.convert(SITE | {"battery": SITE["battery"] | {"resistance_ohm": healthy}}, Site)
    assert kinds(records, told) == ["battery_resistance"]


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (Fault("battery_temperature", ONSET, depth=-8), []),
        (Fault("battery_undercharge", ONSET), ["battery_undercharge"]),
    ],
)
def test_neither_cold_nor_an_undercharge_is_wear(fault, expected):
    assert kinds(run(fault)[0]) == expected


def test_a_load_that_begins_to_bypass_the_controller_is_noticed_and_raises_nothing():
    honest = run(channels=BY_CONTROLLER)[0]
    share = np.where(honest.time < ONSET, 1.0, 0.5)
    hidden = honest.with_columns({"load_current": share * honest["load_current"]})
    monitor, columns, events = watch(WELL, hidden)
    assert not events
    summary = monitor.summary()
    assert summary["bypassing_load"] == "noticed"
    assert summary["bypassing_load_a"] == pytest.approx(honest["load_current"].mean() / 2, rel=0.3)
    last_day = slice(-1440, None)
    usual = watch(WELL, honest)[1]["soc_uncertainty"][last_day]
    assert columns["soc_uncertainty"][last_day].mean() > 1.5 * usual.mean()


def test_a_shunt_shows_a_bypassing_load_directly():
    records, truth = run(bypass=0.4, days=4)
    found = watch(WELL, records)[0].summary()["bypassing_load_a"]
    assert found == pytest.approx(truth["bypass_current"].mean(), rel=0.3)


def test_the_net_current_is_summed_over_the_arrays():
    site = msgspec.convert(SITE | {"arrays": [ARRAY | {"name": "a"}, ARRAY | {"name": "b"}]}, Site)
    values = {"a.charge_current": 7, "b.pv_voltage": 65, "b.pv_current": 4, "load_current": 2}
    columns = {name: np.array([value]) for name, value in values.items()}
    block = Block(np.zeros(1), np.ones(1), columns | {"battery_voltage": np.array([26.0])})
    assert watch(site, block)[1]["net_current"] == pytest.approx([7 + 0.96 * 10 - 2])


def test_the_voltage_alone_gives_a_rough_charge_that_says_so():
    records, truth = run()
    alone = replace(records, columns={"battery_voltage": records["battery_voltage"]})
    _, columns, events = watch(WELL, alone)
    assert not events
    assert np.sqrt(np.mean((columns["soc"] - truth["soc"]) ** 2)) < 0.08
    assert np.median(columns["soc_uncertainty"]) > 0.05


@cache
def eventful():
    """Every kind of alert, with missing values, a gap and a clock that steps back."""
    faults = [
        ("battery_overcharge", 1.4, 3.3, None),
        ("battery_temperature", 2, 3, None),
        ("battery_resistance", 6, 10, 2.0),
        ("battery_capacity", 9, 30, 0.5),
        ("array_offline", 15, 21, None),
    ]
    timed = [Fault(k, MIDNIGHT + a * DAY, MIDNIGHT + b * DAY, depth) for k, a, b, depth in faults]
    records = run(*timed, days=24, spacing=300.0)[0]
    dice = np.random.default_rng(0)
    holed = {
        name: np.where(dice.random(len(values)) < 0.01, np.nan, values)
        for name, values in records.columns.items()
    }
    records = replace(records, columns=holed)
    records = concatenate(
        [records.rows(0, 1200), records.rows(1290, 1500), records.rows(1470, None)]
    )
    return records, BatteryMonitor(WELL, BatteryState()).step(records)


@settings(max_examples=12)
@given(st.data())
def test_neither_block_size_nor_restarts_change_anything(data):
    records, whole = eventful()
    assert len({verdict.kind for verdict in whole.verdicts if verdict.notice}) == 6
    near = data.draw(st.sampled_from([v.time for v in whole.verdicts if v.notice]))
    row = int(np.argmax(records.end == near))
    cuts = data.draw(st.sets(st.integers(0, len(records)), max_size=80))
    cuts = sorted({0, len(records), *cuts, *range(row - 20, row + 20)})
    state, verdicts, blocks = msgspec.msgpack.encode(BatteryState()), [], []
    for start, stop in pairwise(cuts):
        monitor = BatteryMonitor(WELL, msgspec.msgpack.decode(state, type=BatteryState))
        block = records.rows(start, stop)
        findings = monitor.step(block)
        state = msgspec.msgpack.encode(monitor.state)
        verdicts += findings.verdicts
        blocks.append(block.with_columns(findings.columns))
        assert len(state) < 8000
    assert sorted(verdicts, key=lambda v: v[:2]) == sorted(whole.verdicts, key=lambda v: v[:2])
    joined = concatenate(blocks)
    for name, values in whole.columns.items():
        np.testing.assert_array_equal(joined[name], values, name)


@given(st.integers(0, 2**32), st.sampled_from([0.0, 0.5, 60.0, 3600.0]), st.floats(0, 1))
def test_nonsense_gives_bounded_figures(seed, spacing, missing):
    dice, count = np.random.default_rng(seed), 400
    time = MIDNIGHT + np.cumsum(spacing * dice.choice([1, 1, 1, 1, 0, -3, 50], count))
    columns = {}
    for name, low, high in (("battery_voltage", 1, 45), ("battery_current", -600, 600)):
        values = np.repeat(dice.uniform(low, high, count // 20), 20)
        columns[name] = np.where(dice.random(count) < missing, np.nan, values)
    found = watch(WELL, Block(time, np.full(count, spacing), columns))[1]
    soc = found.get("soc", np.full(count, np.nan))
    assert (np.isnan(soc) == np.isnan(list(columns.values())).all(axis=0)).all()
    assert not ((soc < 0) | (soc > 1)).any()
