"""The outlook within the whole of diagnosis, on the virtual site."""

from itertools import pairwise

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.diagnosis.engine import Diagnosis, Models
from agent.diagnosis.outlook import OutlookMonitor, OutlookState
from agent.forecast.series import hourly_clear_sky
from agent.logs import read_whole
from agent.records import Block, concatenate
from agent.simulator import Fault, Scenario, simulate
from agent.simulator.scenario import USUAL_CHANNELS
from agent.site import load_site
from agent.studies.forecast.training import train
from agent.times import DAY, HOUR, parse_time
from tests.benchmarks.blackout import disconnects
from tests.support.data import DATA, needs_data
from tests.support.sites import make_site
from tests.support.weather import cloudy_hours

START = 1_740_787_200.0
OFFLINE = Fault("array_offline", START + 3 * DAY, START + 7 * DAY)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return make_site(tmp_path_factory.mktemp("site"))


def run(site, without=(), **changes):
    channels = tuple(name for name in USUAL_CHANNELS if name not in without)
    usual = {"days": 11, "load_watts": 110, "spacing": 600, "climate": "cloudless"}
    return simulate(Scenario(site, START, channels=channels, **usual | changes))


def blackout_events(events):
    return [event for event in events if event.alert.kind == "blackout_risk"]


@pytest.mark.parametrize(
    ("without", "spacing"),
    [((), 600), ((), 3600), (("poa_global",), 600), (("load_current", "charge_stage"), 600)],
)
def test_a_dead_array_gives_one_timely_warning_that_clears(site, without, spacing):
    records, truth = run(site, without, faults=(OFFLINE,), spacing=spacing)
    events = blackout_events(Diagnosis(site).step(records).events)
    assert [e.event for e in events if e.event != "updated"] == ["raised", "cleared"]
    assert len(events) < 8
    cut = disconnects(truth)[0]
    assert OFFLINE.onset < events[0].time < cut - 6 * HOUR
    last = [event.alert for event in events if event.time < cut][-1]
    assert last.severity == "critical"
    assert parse_time(last.evidence["likely_time"], site.zone) == pytest.approx(cut, abs=5 * HOUR)
    assert OFFLINE.end < events[-1].time < OFFLINE.end + 3 * DAY


def test_shedding_what_it_says_keeps_the_load_on(site):
    records, truth = run(site, load_watts=340, load="mast", soc=1, days=8, spacing=60)
    first = blackout_events(Diagnosis(site).step(records).events)[0]
    evidence = first.alert.evidence
    assert evidence["load_w"] == pytest.approx(340, rel=0.1)
    assert 0 < evidence["shed_w"] < 150
    soc = truth["soc"][np.searchsorted(truth.time, first.time)]

    def cuts(watts):
        rest = Scenario(
            site, first.time, 2, climate="cloudless", load="mast", load_watts=watts, soc=soc
        )
        return len(disconnects(simulate(rest).truth))

    assert cuts(340) > cuts(340 - evidence["shed_w"]) == 0


def test_a_healthy_site_gets_figures_and_no_warning(site):
    records, truth = run(site)
    diagnosis = Diagnosis(site)
    block, events = diagnosis.step(records.rows(0, -288))
    assert not blackout_events(events)
    outlook = diagnosis.outlook
    assert outlook.start == block.end[-1] and outlook.blackout is None
    assert outlook.soc == pytest.approx(truth["soc"][-288:][5::6], abs=0.08)
    assert (
        outlook.lowest_soc == block["lowest_soc"][-1] == pytest.approx(min(outlook.soc), abs=0.01)
    )
    stored = (truth["soc"] * truth["capacity"])[-289] - 0.07 * 300
    assert block["autonomy"][-1] == pytest.approx(stored * 24.4 / 110, rel=0.15)
    # The array is throttled every afternoon, which must not pass for a weak array.
    real = truth["available_power"][-288:].sum() / truth["ghi"][-288:].sum()
    assert sum(outlook.supply) / sum(outlook.ghi) == pytest.approx(0.96 * real, rel=0.12)


def test_a_standing_fault_lowers_the_supply(site):
    def supply(*faults):
        diagnosis = Diagnosis(site)
        diagnosis.step(run(site, faults=faults, days=5).records)
        return sum(diagnosis.outlook.supply)

    assert supply(Fault("string_open", START + 3 * DAY)) / supply() == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(("bypass", "without"), [(0, ()), (0.5, ()), (0, ("load_current",))])
def test_the_load_is_learned_and_outlasts_a_disconnect(site, bypass, without):
    records, truth = run(site, without, faults=(OFFLINE,), days=7, bypass=bypass)
    diagnosis = Diagnosis(site)
    diagnosis.step(records)
    assert truth["disconnected"][-144:].all()
    load = np.array(diagnosis.outlook.load[:24])
    assert load.mean() == pytest.approx(110 * (1 + bypass), rel=0.15)
    assert load[19:22].mean() > 1.7 * load[1:4].mean()


@pytest.mark.parametrize("mark", ["maintenance", None])
def test_a_lost_poll_at_the_hours_end_is_bridged_but_a_visit_is_not(site, mark):
    records = run(site, days=1).records
    last = np.arange(len(records)) == len(records) - 1
    columns = {name: np.where(last, np.nan, values) for name, values in records.columns.items()}
    diagnosis = Diagnosis(site)
    diagnosis.step(records.with_columns(columns | ({mark: 1.0 * last} if mark else {})))
    assert (diagnosis.outlook is None) == bool(mark)


@pytest.fixture(scope="module")
def diagnosed(site):
    """Records with a gap, an unset clock and a step back, as the outlook gets them."""
    records = run(site, faults=(OFFLINE,), climate="maritime", days=9, spacing=420).records
    rows = np.arange(len(records))
    records = records.with_columns(
        {"clock_unset": np.where((rows < 9) | (rows // 20 == 11), 1.0, np.nan)}
    )
    records = concatenate([records.rows(*span) for span in ((0, 300), (340, 700), (660, 1800))])
    history = cloudy_hours(site.location, 45)
    model = train(history.ghi, hourly_clear_sky(history.starts, site.location)).model
    block = Diagnosis(site, Models(forecast=model)).step(records).block
    state = OutlookState()
    return block, model, OutlookMonitor(site, state, model).step(block), state


@settings(max_examples=5)
@given(cuts=st.sets(st.integers(1, 1700), min_size=3, max_size=12), singles=st.integers(0, 1700))
def test_blocks_and_restarts_change_nothing(site, diagnosed, cuts, singles):
    block, model, whole, final = diagnosed
    edges = sorted({0, *cuts, *range(singles, singles + 30), len(block)})
    state, parts = OutlookState(), []
    for start, stop in pairwise(edges):
        state = msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=OutlookState)
        parts.append(OutlookMonitor(site, state, model).step(block.rows(start, stop)))
    assert [verdict for part in parts for verdict in part.verdicts] == whole.verdicts != []
    for name, column in whole.columns.items():
        np.testing.assert_array_equal(np.concatenate([p.columns[name] for p in parts]), column)
    assert state == final
    assert len(msgspec.msgpack.encode(state)) < 8000


@pytest.mark.parametrize("columns", [{}, {"battery_voltage": 23.0}, {"poa_global": 500.0}])
def test_without_currents_there_is_no_outlook(site, columns):
    time = START + HOUR * np.arange(60.0)
    block = Block(time, np.full(60, HOUR), {k: np.full(60, v) for k, v in columns.items()})
    diagnosis = Diagnosis(site)
    block, events = diagnosis.step(block)
    assert diagnosis.outlook is None and not blackout_events(events)
    assert np.isnan(block["autonomy"]).all()


@needs_data
@pytest.mark.parametrize(
    ("log", "warnings"),
    [("shading", 0), ("battery_capacity", 0), ("array_offline", 1), ("battery_undercharge", 1)],
)
def test_logs_from_another_simulator(log, warnings):
    site = load_site(DATA / "offgrid" / "mppt.yaml")
    records = read_whole(DATA / "offgrid" / f"mppt.{log}.csv.gz", site)
    events = blackout_events(Diagnosis(site).step(records).events)
    assert sum(event.event == "raised" for event in events) == warnings
