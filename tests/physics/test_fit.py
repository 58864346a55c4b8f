import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.physics.datasheet import Datasheet, DatasheetError
from agent.physics.diode import Curve
from agent.physics.fit import fit_datasheet
from tests.benchmarks.diode import CRYSTALLINE, datasheet_misses, measured_errors, rms_percent
from tests.support.data import needs_data
from tests.support.diode import cec_datasheets

SHEET = Datasheet(37.2, 8.87, 30.1, 8.3, 60, 0.05, -0.32, -0.42)


@pytest.mark.parametrize(("crystalline", "every", "share"), [(True, 20, 0.99), (False, 3, 0.97)])
def test_reproduces_the_datasheets_of_the_cec_table(crystalline, every, share):
    sheets, misses = cec_datasheets(crystalline)[::every], []
    for sheet in sheets:
        try:
            misses.append(datasheet_misses(sheet))
        except DatasheetError:
            continue
    assert len(misses) >= share * len(sheets)
    assert (np.max(misses, axis=0) < (1e-6, 0.05)).all()


def test_honours_the_temperature_coefficients():
    hot = Curve(fit_datasheet(SHEET), 1000, 50)
    assert hot.v_oc() == pytest.approx(37.2 * (1 - 0.0032 * 25))
    assert hot.i_sc() == pytest.approx(8.87 * (1 + 0.0005 * 25), rel=1e-3)
    assert hot.max_power().p_mp == pytest.approx(30.1 * 8.3 * (1 - 0.0042 * 25))


@pytest.mark.parametrize("efficiency", [0.7, 0.88, 0.97, 1.02])
def test_honours_the_low_light_efficiency(efficiency):
    model = fit_datasheet(SHEET._replace(low_light_efficiency=efficiency))
    dim, full = Curve(model, [200, 1000], 25).max_power().p_mp
    assert (5 * dim / full, full) == pytest.approx((efficiency, 30.1 * 8.3), rel=1e-5)


@pytest.mark.parametrize("cells", [120, 180, 360])
def test_cut_cells_count_as_whole_ones(cells):
    assert fit_datasheet(SHEET._replace(cells_in_series=cells)) == fit_datasheet(SHEET)


def test_a_sharp_knee_still_loses_voltage_with_light_as_silicon_does():
    v_oc = Curve(fit_datasheet(SHEET._replace(i_mp=8.6)), 200, 25).v_oc()
    ideality = (37.2 - v_oc) / (60 * 0.0257 * np.log(5))
    assert ideality == pytest.approx(1, abs=0.06)


@needs_data
def test_meets_the_measured_modules():
    errors = measured_errors()
    assert rms_percent(errors.loc[CRYSTALLINE]).p_mp < 4
    assert rms_percent(errors.loc[CRYSTALLINE[:-1]]).p_mp < 3
    assert rms_percent(measured_errors(low_light=True).loc[CRYSTALLINE]).p_mp < 1.5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"i_mp": 8.87, "i_sc": 8.3},
            "i_mp (8.87) must be below i_sc (8.30). Are the two swapped?",
        ),
        ({"v_mp": 3.01}, "8.1 % of v_oc"),
        ({"v_mp": 34.2, "i_mp": 8.7}, "fill factor of 0.90"),
        ({"v_mp": 25, "i_mp": 8.78}, "no diode curve"),
        ({"beta_voc": 0.32}, "minus sign"),
        ({"gamma_pmp": 0.42}, "minus sign"),
        ({"beta_voc": -0.0032}, "a fraction, write -0.32"),
        ({"gamma_pmp": -0.0042}, "a fraction, write -0.42"),
        ({"alpha_isc": 0.0005}, "Write 0.05"),
        ({"beta_voc": -0.119}, "in V/K, write -0.32"),
        ({"beta_voc": -119}, "in mV/K, write -0.32"),
        ({"alpha_isc": 4.435}, "in mA/K, write 0.05"),
        ({"gamma_pmp": float("nan")}, "gamma_pmp (nan)"),
        ({"cells_in_series": 6}, "has about 57"),
        ({"cells_in_series": 600}, "has about 57"),
        ({"low_light_efficiency": 96}, "write 0.96"),
    ],
)
def test_says_what_is_wrong_with_a_datasheet(change, words):
    with pytest.raises(DatasheetError) as refusal:
        fit_datasheet(SHEET._replace(**change))
    assert words in str(refusal.value)


@settings(max_examples=300)
@given(
    st.floats(0.1, 2.6),
    st.floats(0.55, 0.92),
    st.floats(0.55, 0.99),
    st.tuples(st.floats(0.001, 0.25), st.floats(-0.9, -0.17), st.floats(-0.9, -0.1)),
    st.none() | st.floats(0.7, 1.05),
)
def test_any_datasheet_is_refused_or_gives_a_sound_curve(cell, volts, amperes, slopes, low_light):
    v_oc = 60 * cell
    sheet = Datasheet(v_oc, 9, v_oc * volts, 9 * amperes, 60, *slopes, low_light)
    try:
        model = fit_datasheet(sheet)
    except DatasheetError:
        return
    assert datasheet_misses(sheet)[0] < 1e-6
    curve = Curve(model, [[0.1], [30], [600], [2000]], [-70, 0, 60, 110])
    best = curve.max_power()
    for nearby in (0.99 * best.v_mp, 1.01 * best.v_mp):
        assert (nearby * curve.current_at(nearby) < best.p_mp + 1e-12).all()
