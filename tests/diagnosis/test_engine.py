import warnings
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.alerts import AlertBook
from agent.diagnosis.engine import Diagnosis
from agent.records import Block, concatenate, describe
from agent.simulator import FAULT_KINDS, Fault, random_site, simulate
from agent.times import DAY, HOUR, MINUTE
from firmware_bridge.channels import CHANNELS
from tests.support.scenes import altered, at, play
from tests.support.sites import ARRAY, make_site


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def restarted(diagnosis, events, site=None):
    """A new engine from only what the store keeps."""
    next_id = 1 + max((event.alert.id for event in events), default=0)
    book = AlertBook(diagnosis.book.standing.values(), next_id)
    return Diagnosis(site or diagnosis.site, state=diagnosis.snapshot(), book=book)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(FAULT_KINDS)))
def test_block_size_and_restarts_change_nothing(seed, kind):
    scenario = random_site(seed, kind, days=10)
    fault = scenario.faults[0]
    early = replace(fault, onset=fault.onset - 10 * DAY, end=scenario.start + 8.4 * DAY)
    records = simulate(replace(scenario, faults=(early,), spacing=10 * MINUTE))[0]
    dice = np.random.default_rng(seed)
    holes = {
        name: np.where(dice.random(len(records)) < 0.02, np.nan, values)
        for name, values in records.columns.items()
    }
    records = records.with_columns(holes)
    whole = Diagnosis(scenario.site).step(records)

    diagnosis, blocks, events, start = Diagnosis(scenario.site), [], [], 0
    while start < len(records):
        stop = start + dice.choice([1, 1, 1, 2, 7, 90])
        part = records.rows(start, stop)
        # Live records leave out the channels that they lack.
        present = {k: v for k, v in part.columns.items() if not np.isnan(v).all()}
        step = diagnosis.step(replace(part, columns=present))
        blocks.append(step.block)
        events += step.events
        start = stop
        if dice.random() < 0.3:
            diagnosis = restarted(diagnosis, events)

    assert events == whole.events
    pieces = concatenate(blocks)
    for name, values in whole.block.columns.items():
        np.testing.assert_allclose(pieces[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


def test_nightfall_neither_clears_nor_repeats_an_alert(site):
    events = Diagnosis(site).step(play(site, 3, Fault("string_open", at(0)))).events
    story = [event.event for event in events if event.alert.kind == "string_open"]
    assert story[0] == "raised" and set(story[1:]) == {"updated"}
    assert len(story) < 3 * 12  # the cost is told at most hourly


def test_a_reset_closes_the_arrays_alerts_and_learns_afresh(site):
    diagnosis = Diagnosis(site)
    diagnosis.step(play(site, 9, Fault("module_short", at(6), depth=0.25)))
    assert diagnosis.summary()["arrays"]["main"]["learned"]
    *_, event = diagnosis.reset("array", at(9), by="Amina")
    assert event.alert.evidence["closed_by"] == "Amina"
    assert (event.event, event.alert.kind) == ("cleared", "module_short")
    assert not diagnosis.summary()["arrays"]["main"]["learned"]


def test_a_corrected_site_file_clears_the_alert_that_it_caused(tmp_path, site):
    records = play(site, 4)
    mistaken = Diagnosis(make_site(tmp_path, arrays=[ARRAY | {"strings": 4}]))
    events = mistaken.step(records.rows(0, 2880)).events
    assert list(mistaken.book.standing) == [("string_open", "main")]
    corrected = restarted(mistaken, events, site)
    corrected.step(records.rows(2880, len(records)))
    assert not corrected.book.standing


def test_nothing_is_judged_during_maintenance(site):
    records = play(site, 1, Fault("array_offline", at(0, 9), at(0, 11)))
    assert Diagnosis(site).step(records).events
    visit = altered(records, at(0, 8.9), at(0, 11.1), maintenance=np.ones_like)
    step = Diagnosis(site).step(visit)
    assert step.events == []
    np.testing.assert_array_equal(step.block["pv_current"], records["pv_current"])


@pytest.mark.parametrize(("sensor", "kinds"), [("poa_global", ["string_open"]), ("ghi", [])])
def test_an_unset_clock_is_trusted_with_nothing_that_needs_the_sun(site, sensor, kinds):
    records = play(site, 2, Fault("string_open", at(1)), without=["poa_global"], plus=[sensor])
    wrong = replace(records, time=records.time - 11 * HOUR)
    events = Diagnosis(site).step(altered(wrong, 0, clock_unset=np.ones_like)).events
    assert [event.alert.kind for event in events if event.event == "raised"] == kinds


@settings(max_examples=20)
@given(seed=st.integers(0, 10_000), controller=st.sampled_from(["mppt", "pwm"]))
def test_any_plausible_readings_give_no_error_and_no_infinity(tmp_path_factory, seed, controller):
    site = make_site(tmp_path_factory.mktemp("site"), arrays=[ARRAY | {"controller": controller}])
    dice, rows = np.random.default_rng(seed), 400
    columns = {}
    for name, channel in CHANNELS.items():
        if dice.random() < 0.8:
            values = [channel.low, channel.high, max(channel.low, 0), np.nan, channel.high // 20]
            columns[name] = np.repeat(dice.choice(values, rows // 8), 8)
    time = at(0) + np.cumsum(dice.choice([HOUR] * 50 + [-3 * DAY, 40 * DAY], rows))
    with warnings.catch_warnings(action="error"):
        block = Diagnosis(site).step(Block(time, np.full(rows, HOUR), columns)).block
    assert not any(np.isinf(values).any() for values in block.columns.values())


@pytest.mark.parametrize("controller", ["mppt", "pwm"])
@pytest.mark.parametrize("filler", [np.nan, 0.0])
@pytest.mark.parametrize("rows", [1, 4, 300])
def test_dropouts_in_any_channel_give_no_error(controller, filler, rows):
    sites = (random_site(seed, days=8) for seed in count())
    scenario = next(
        one
        for one in sites
        if one.site.arrays[0].controller == controller and "temp_module" in one.channels
    )
    records = simulate(replace(scenario, spacing=5 * MINUTE))[0]
    dice = np.random.default_rng(rows)
    for name, values in records.columns.items():
        out = np.repeat(dice.random(len(records)) < 0.3, rows)[: len(records)]
        # A value outside its channel's range never gets this far.
        dropout = np.maximum(filler, describe(name).low)
        faulty = records.with_columns({name: np.where(out, dropout, values)})
        with warnings.catch_warnings(action="error"):
            block = Diagnosis(scenario.site).step(faulty).block
        assert not any(np.isinf(column).any() for column in block.columns.values())
