from math import nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.daemon.averaging import Averager


def test_polls_become_a_mean_a_commonest_state_and_all_flags():
    averager = Averager(60, now=6010)
    averager.add({"ghi": 100, "charge_stage": 1, "controller_fault": 1, "temp_air": nan})
    averager.add({"ghi": 200, "charge_stage": 3, "controller_fault": 4, "pv_voltage": 70})
    averager.add({"charge_stage": 1, "controller_fault": 0})
    assert averager.close(6059.9) is None
    record = averager.close(6060)
    assert (record.time[0], record.duration[0]) == (6000, 60)
    values = {name: column[0] for name, column in record.columns.items()}
    assert values == {"ghi": 150, "charge_stage": 1, "controller_fault": 5, "pv_voltage": 70}
    assert averager.close(6120).columns == {}


def test_a_first_record_that_ends_before_any_answer_is_not_made():
    averager = Averager(60, now=6059.9)
    assert averager.close(6060) is None
    assert averager.close(6120).time[0] == 6060


def test_a_restart_never_repeats_the_last_record():
    averager = Averager(60, now=6050, last_end=6060)
    averager.add({"ghi": 1})
    assert averager.close(6060) is None
    assert averager.close(6120).time[0] == 6060


def test_a_clock_set_far_back_is_followed():
    averager = Averager(60, now=9000, last_end=9000)
    averager.add({"ghi": 1})
    assert averager.close(6000) is None
    assert averager.close(6060).time[0] == 6000


@given(st.sampled_from([0.2, 1, 60]), st.lists(st.floats(-25, 200), max_size=40))
def test_records_never_overlap_nor_lie_in_the_future(interval, steps):
    now = highest = 1.75e9
    averager, last_end = Averager(interval, now), 0
    for step in steps:
        now = max(now + step, highest - 50)
        highest = max(now, highest)
        averager.add({"ghi": 1})
        if record := averager.close(now):
            assert record.time[0] >= last_end - 1e-6
            last_end = record.end[0]
            assert last_end <= now + 1e-6
            assert record.duration[0] == pytest.approx(interval)
