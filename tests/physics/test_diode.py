import numpy as np
import pvlib
import pytest

from agent.physics.datasheet import Datasheet
from agent.physics.diode import Curve, Parameters
from agent.physics.fit import fit_datasheet
from tests.support.diode import worst_solver_error

SILICON = Datasheet(22.1, 8.37, 17.7, 7.63, 36, 0.05, -0.32, -0.42)
SHARP_KNEE = Datasheet(49.5, 13.9, 41.6, 13.45, 144, 0.045, -0.275, -0.35)
AMORPHOUS = Datasheet(60.0, 1.07, 44.5, 0.86, 38, 0.075, -0.35, -0.25, 0.85)
MODEL = fit_datasheet(SILICON)


def everything(curve):
    return np.array(
        [*curve.max_power(), curve.v_oc(), curve.i_sc(), curve.current_at(15), curve.voltage_at(2)]
    )


def test_agrees_with_a_solve_in_thirty_digits():
    assert worst_solver_error([SILICON, SHARP_KNEE, AMORPHOUS]) < 1e-6


@pytest.mark.parametrize(("first", "second", "ideality"), [(2e-10, 0, 1), (0, 4e-5, 2)])
def test_either_diode_alone_is_pvlibs_single_diode(first, second, ideality):
    curve = Curve(Parameters(8.4, first, second, 0.93, 0.2, 0.004, 0.004), 1000, 25)
    wanted = pvlib.pvsystem.singlediode(8.4, first + second, 0.2, 250, 0.93 * ideality)
    names = ["v_mp", "i_mp", "p_mp", "v_oc", "i_sc"]
    assert everything(curve)[:5] == pytest.approx([wanted[name] for name in names], rel=1e-6)


def test_a_row_has_the_same_bits_in_any_company():
    random = np.random.default_rng(1)
    light, heat = 10 ** random.uniform(-3, 3.3, 9000), random.uniform(-40, 90, 9000)
    together = everything(Curve(MODEL, light, heat))
    for start, size in [(4090, 12), *((row, 1) for row in range(0, 9000, 60))]:
        rows = slice(start, start + size)
        assert np.array_equal(everything(Curve(MODEL, light[rows], heat[rows])), together[:, rows])


def test_darkness_gives_zero_and_a_missing_value_stays_missing():
    results = everything(Curve(MODEL, [0, -4, np.nan, 500], [20, 20, 20, np.nan]))
    assert (results[:, :2] == 0).all()
    assert np.isnan(results[:, 2:]).all()
    assert np.isnan(Curve(MODEL, 500, 20).current_at(np.nan))
    assert np.isnan(Curve(MODEL, 500, 20).voltage_at(np.nan))
    assert everything(Curve(MODEL, [], [])).shape == (7, 0)


def test_the_curve_ends_at_the_axes():
    curve = Curve(MODEL, 1000, 25)
    assert curve.current_at([-5, 22.2, 1500]) == pytest.approx([8.37, 0, 0])
    assert curve.voltage_at([-5, 8.4, 5000]) == pytest.approx([22.1, 0, 0])


def test_wiring_multiplies_volts_and_amperes():
    v_mp, i_mp, _ = Curve(MODEL, 300, 60).max_power()
    wired = Curve(MODEL.wired(4, 3), 300, 60).max_power()
    assert (wired.v_mp, wired.i_mp) == pytest.approx((4 * v_mp, 3 * i_mp))
