"""Double-diode parameters from a datasheet alone.

For a given series resistance, the datasheet's three points and the flat power at the middle one
are linear in the other four parameters. That leaves one degree of freedom, which a prior settles.
Every search is a bisection within physical bounds, so none needs a starting guess.
"""

import math
from collections.abc import Callable
from functools import lru_cache

from agent.physics.datasheet import Datasheet, DatasheetError
from agent.physics.diode import STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, Curve, Parameters

_THERMAL_VOLTAGE = 8.617333e-5 * STC_KELVIN  # kT/q
_MOST_SILICON_CELL = 0.75  # V at open circuit; more means a wider gap, or several junctions
_THIN_FILM_VOLTS = 0.6  # open-circuit volts a cell for each unit of ideality
_LOW_LIGHT = 200.0  # W/m², where IEC 61215 measures the low-light efficiency
_WARMING = 25.0  # K above STC, where the coefficients are matched: a typical working temperature

# Priors, the same for every module. Resistances are relative to v_mp / i_mp.
_RECOMBINATION_SHARE = 0.15  # of the diodes' current at open circuit
_LEAST_SERIES = 0.005
_MOST_SERIES_SLOPE = 0.003  # 1/K
_LEAST_SHUNT = 0.002
_OHMIC_SHUNT = 0.005  # the rest of the slope at short circuit is cell mismatch, and follows light


@lru_cache(maxsize=64)
def fit_datasheet(sheet: Datasheet) -> Parameters:
    """The model that reproduces `sheet`; DatasheetError says why if there is none."""
    sheet.check()
    model = _fit_standard_conditions(sheet)
    if sheet.low_light_efficiency is not None:
        model = _fit_low_light(model, sheet, sheet.low_light_efficiency)
    return _fit_temperature(model, sheet)


def _bisect(beyond: Callable[[float], bool], low: float, high: float) -> float:
    """Where `beyond` turns true, or the nearer bound if it does not turn."""
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if beyond(middle) else (middle, high)
    return high


def _power(model: Parameters, poa_effective: float, temp_cell: float) -> float:
    return float(Curve(model, poa_effective, temp_cell).max_power().p_mp)


def _fit_standard_conditions(sheet: Datasheet) -> Parameters:
    per_cell = sheet.v_oc / sheet.series_cells
    ideality = 1.0 if per_cell <= _MOST_SILICON_CELL else per_cell / _THIN_FILM_VOLTS
    natural = ideality * sheet.series_cells * _THERMAL_VOLTAGE
    # Many datasheets have a sharper knee than ideal diodes allow, as their figures are rounded and
    # come from different power bins. Sharpen the diodes just enough, and let `injection` restore
    # the natural fall of voltage with light.
    for step in range(60):
        sharpness = 0.97**step
        model = _through_points(sheet, natural * sharpness)
        if model is not None:
            return model._replace(injection=(1 / sharpness - 1) / 2)
    raise DatasheetError(
        f"no diode curve has its maximum at v_mp and i_mp (fill factor {sheet.fill_factor:.2f}). "
        "Take all four values from the datasheet's STC column"
    )


def _through_points(sheet: Datasheet, thermal_voltage: float) -> Parameters | None:
    """The least series resistance that satisfies the priors, if the rest is then physical."""
    scale = sheet.v_mp / sheet.i_mp
    x_oc = math.exp(sheet.v_oc / (2 * thermal_voltage))

    def enough(resistance: float) -> bool:
        model = _solve_linear(sheet, thermal_voltage, resistance)
        return (
            model.recombination_current * x_oc <= _RECOMBINATION_SHARE * model.photocurrent
            and model.shunt_conductance * scale >= _LEAST_SHUNT
        )

    most = 0.98 * min(sheet.v_oc - sheet.v_mp, sheet.v_mp) / sheet.i_mp
    model = _solve_linear(sheet, thermal_voltage, _bisect(enough, _LEAST_SERIES * scale, most))
    if min(model.diffusion_current, model.recombination_current, model.shunt_conductance) <= 0:
        return None
    return model._replace(dark_conductance=min(model.shunt_conductance, _OHMIC_SHUNT / scale))


def _solve_linear(sheet: Datasheet, thermal_voltage: float, resistance: float) -> Parameters:
    twice = 2 * thermal_voltage
    at_short, at_max = sheet.i_sc * resistance, sheet.v_mp + sheet.i_mp * resistance
    # Exponentials are taken relative to open circuit, which keeps the system well scaled.
    short, knee, zero = (math.exp((v - sheet.v_oc) / twice) for v in (at_short, at_max, 0.0))
    diffusion = (1 - short**2, 1 - knee**2, knee**2 / thermal_voltage)
    recombination = (1 - short, 1 - knee, knee / twice)
    shunt = (sheet.v_oc - at_short, sheet.v_oc - at_max, 1.0)
    wanted = (sheet.i_sc, sheet.i_mp, sheet.i_mp / (sheet.v_mp - sheet.i_mp * resistance))
    whole = _determinant(diffusion, recombination, shunt)
    first = _determinant(wanted, recombination, shunt) / whole
    second = _determinant(diffusion, wanted, shunt) / whole
    conductance = _determinant(diffusion, recombination, wanted) / whole
    return Parameters(
        photocurrent=first * (1 - zero**2) + second * (1 - zero) + conductance * sheet.v_oc,
        diffusion_current=first * zero**2,
        recombination_current=second * zero,
        thermal_voltage=thermal_voltage,
        series_resistance=resistance,
        shunt_conductance=conductance,
        dark_conductance=conductance,
    )


def _determinant(a: tuple[float, ...], b: tuple[float, ...], c: tuple[float, ...]) -> float:
    return (
        a[0] * (b[1] * c[2] - b[2] * c[1])
        - a[1] * (b[0] * c[2] - b[2] * c[0])
        + a[2] * (b[0] * c[1] - b[1] * c[0])
    )


def _fit_low_light(model: Parameters, sheet: Datasheet, efficiency: float) -> Parameters:
    """The dark shunt takes half of the difference from the priors, and the voltage the rest."""
    suns = _LOW_LIGHT / STC_IRRADIANCE
    wanted = efficiency * suns * sheet.v_mp * sheet.i_mp
    surplus = _power(model, _LOW_LIGHT, STC_TEMPERATURE) - wanted
    leak = model.dark_conductance + surplus / 2 / (sheet.v_mp**2 * (1 - suns))
    model = model._replace(dark_conductance=max(leak, 0.0))

    def too_weak(injection: float) -> bool:
        return _power(model._replace(injection=injection), _LOW_LIGHT, STC_TEMPERATURE) < wanted

    return model._replace(injection=_bisect(too_weak, -0.45, model.injection + 3))


def _fit_temperature(model: Parameters, sheet: Datasheet) -> Parameters:
    """alpha sets the photocurrent, beta the saturation currents, gamma the series resistance."""
    v_oc = sheet.v_oc * (1 + sheet.beta_voc / 100 * _WARMING)
    p_mp = sheet.v_mp * sheet.i_mp * (1 + sheet.gamma_pmp / 100 * _WARMING)
    photocurrent = model.photocurrent * (1 + sheet.alpha_isc / 100 * _WARMING)
    kelvin = STC_KELVIN + _WARMING

    # At open circuit the diodes carry this current, which is a quadratic in their growth.
    diodes = photocurrent - model.shunt_conductance * v_oc
    x = math.exp(v_oc / (2 * model.thermal_voltage * kelvin / STC_KELVIN))
    square, linear = model.diffusion_current * (x * x - 1), model.recombination_current * (x - 1)
    growth = 2 * diodes / (linear + math.sqrt(linear**2 + 4 * square * diodes))
    model = model._replace(
        photocurrent_slope=sheet.alpha_isc / 100, activation=math.log(growth) * kelvin / _WARMING
    )

    def too_weak(slope: float) -> bool:
        sloped = model._replace(resistance_slope=slope)
        return _power(sloped, STC_IRRADIANCE, STC_TEMPERATURE + _WARMING) < p_mp

    least, most = -model.series_resistance / _WARMING, _MOST_SERIES_SLOPE * sheet.v_mp / sheet.i_mp
    return model._replace(resistance_slope=_bisect(too_weak, least, most))
