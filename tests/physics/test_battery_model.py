import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.physics.battery import Cell, depth_at, surface_after, terminal_voltage
from tests.support.battery import OXFORD_CAPACITY_AH, oxford_log, oxford_taken
from tests.support.data import needs_data

CELL = Cell()


@needs_data
def test_the_typical_cell_follows_a_measured_battery_down_to_the_knee():
    log, (known, taken) = oxford_log(), oxford_taken()
    depth, rate = taken / OXFORD_CAPACITY_AH, log["battery_current"][known] / OXFORD_CAPACITY_AH
    used = (rate < -0.02) & (depth > 0.05) & (depth < 0.85)
    model = [terminal_voltage(CELL, d, r, 0) for d, r in zip(depth[used], rate[used], strict=True)]
    error = model - log["battery_voltage"][known][used] / 6
    assert np.sqrt(np.mean(error**2)) < 0.025


def test_the_surface_charge_solves_the_papers_differential_equation():
    surface, moved = 0.01, 0.01
    for _ in range(10_000):
        surface += CELL.b * moved / 10_000 * (CELL.a - surface)
    assert surface_after(CELL, 0.01, moved) == pytest.approx(surface, rel=1e-3)
    assert surface_after(CELL, CELL.a, -0.05) < CELL.a / 100


@given(st.floats(0, 1), st.floats(-0.3, 0.3), st.floats(0, CELL.a))
def test_the_depth_can_be_read_back_and_no_branch_is_singular(depth, rate, surface):
    volts = terminal_voltage(CELL, depth, rate, surface)
    assert 1.7 < volts < 2.8
    assert depth_at(CELL, volts, rate, surface, depth) == pytest.approx(depth, abs=1e-9)
