import numpy as np
import pvlib
import pytest

from agent.simulator.strings import Strings, Substring

CIRCUIT = {
    "saturation_current": 1e-9,
    "resistance_series": 0.1,
    "resistance_shunt": 80,
    "nNsVth": 0.55,
}


def substring(photocurrent, size):
    return Substring(*(np.full(size, x) for x in (photocurrent, np.log(1e-9), 0.55, 0.1, 1 / 80)))


def test_a_substring_is_pvlibs_single_diode():
    volts, amperes = np.linspace(0, 12.4, 40), np.linspace(0, 7.99, 40)
    cells = substring(8.0, 40)
    wanted = pvlib.pvsystem.i_from_v(volts, 8, **CIRCUIT)
    assert cells.current(volts) == pytest.approx(wanted, abs=0.002)
    wanted = pvlib.pvsystem.v_from_i(amperes, 8, **CIRCUIT)
    assert cells.voltage(amperes) == pytest.approx(wanted, abs=0.002)


def test_shade_makes_the_staircase_of_bypass_diodes():
    amperes = np.array([0.5, 1.5, 3, 7])
    sunny, dim = (pvlib.pvsystem.v_from_i(amperes, light, **CIRCUIT) for light in (8, 2))
    volts = 4 * sunny + 2 * np.maximum(dim, -0.45)
    pair = Strings(*(np.full(4, x) for x in (2.0, 6.0, 2.0)), substring(8.0, 4), substring(2.0, 4))
    assert pair.current(volts) == pytest.approx(2 * amperes, abs=0.015)
