"""Oracles for the double-diode model: real datasheets, and a slow solve in 30 digits."""

from functools import cache

import mpmath
import pvlib

from agent.physics.datasheet import Datasheet, DatasheetError
from agent.physics.diode import Circuit, Curve
from agent.physics.fit import fit_datasheet

CONDITIONS = [(0.01, -30), (1, 10), (20, -40), (200, 25), (800, 60), (1500, -10), (2000, 110)]


@cache
def _cec_table():
    return pvlib.pvsystem.retrieve_sam("CECMod").T


@cache
def cec_datasheets(crystalline=True):
    table = _cec_table()
    return [
        Datasheet(
            row.V_oc_ref,
            row.I_sc_ref,
            row.V_mp_ref,
            row.I_mp_ref,
            row.N_s,
            100 * row.alpha_sc / row.I_sc_ref,
            100 * row.beta_oc / row.V_oc_ref,
            row.gamma_r,
        )
        for row in table[table.Technology.str.contains("c-Si") == crystalline].itertuples()
    ]


def _root(function, low, high):
    """Bisection of a function that falls through zero."""
    low, high = mpmath.mpf(low), mpmath.mpf(high)
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return low


@mpmath.workdps(30)
def precise_points(model, poa_effective, temp_cell):
    """v_mp, i_mp, p_mp, v_oc, i_sc, the current at 0.9 v_oc, and the voltage at 0.6 i_sc."""
    circuit = Circuit(model, poa_effective, temp_cell)
    il, i1, i2 = (mpmath.mpf(value) for value in (circuit.il, circuit.i1, circuit.i2))
    a, rs, rsh = circuit.volts / 2, circuit.r * circuit.volts, circuit.volts / circuit.g

    def current(vd):
        return il - i1 * mpmath.expm1(vd / a) - i2 * mpmath.expm1(vd / (2 * a)) - vd / rsh

    def voltage(vd):
        return vd - rs * current(vd)

    def power(vd):
        return voltage(vd) * current(vd)

    v_oc = _root(current, 0, a * mpmath.log1p(il / i1))
    i_sc = current(_root(lambda vd: -voltage(vd), 0, v_oc))
    best = _root(lambda vd: power(vd + v_oc * 1e-10) - power(vd - v_oc * 1e-10), 0, v_oc)
    points = (
        *(voltage(best), current(best), power(best), v_oc, i_sc),
        current(_root(lambda vd: 0.9 * v_oc - voltage(vd), 0, v_oc)),
        voltage(_root(lambda vd: current(vd) - 0.6 * i_sc, 0, v_oc)),
    )
    return [float(value) for value in points]


def worst_solver_error(sheets):
    worst = []
    for sheet in sheets:
        try:
            model = fit_datasheet(sheet)
        except DatasheetError:
            continue
        for condition in CONDITIONS:
            exact = precise_points(model, *condition)
            curve = Curve(model, *condition)
            ours = (
                *(*curve.max_power(), curve.v_oc(), curve.i_sc()),
                *(curve.current_at(0.9 * exact[3]), curve.voltage_at(0.6 * exact[4])),
            )
            worst += [abs(got / wanted - 1) for got, wanted in zip(ours, exact, strict=True)]
    return float(max(worst, key=lambda error: error if error == error else float("inf")))
