"""The figures that each record gets about an array."""

import numpy as np

from agent.diagnosis.array.baseline import CURRENT
from agent.diagnosis.array.expected import ERRORS, peak
from agent.diagnosis.array.residuals import Residuals, Witness
from agent.diagnosis.irradiance.witnesses import Surroundings
from agent.diagnosis.regime import Point
from agent.physics.types import Floats
from agent.site.array import Array


def at_night(point: Point, around: Surroundings) -> dict[str, Floats]:
    light, nothing = around.trusted, 0 * around.trusted.poa_global
    return {
        "poa_estimate": light.poa_global,
        "irradiance_source": around.source,
        "irradiance_uncertainty": light.uncertainty,
        "poa_effective": light.poa_effective,
        "temp_cell": around.temp_cell(light.poa_global),
        "pv_power": point.power,
        **{name: nothing.copy() for name in ("expected_power", "expected_current", "band")},
        **{name: np.full(len(nothing), np.nan) for name in ("expected_voltage", "rc", "rv")},
        "lost_power": np.where(around.witness == Witness.CLEAR_SKY, np.nan, 0 * point.power),
    }


def by_day(
    array: Array, point: Point, around: Surroundings, at: Residuals, gains: tuple[Floats, ...]
) -> dict[str, Floats]:
    """What has been learned of a witness holds only where its light is the trusted one."""
    light, suns = around.trusted, around.trusted.poa_effective / 1000
    same = (np.where(at.in_plane, 0, at.witness) == around.source) & (
        around.source < Witness.CLEAR_SKY
    )
    healthy = peak(array, point, suns, around.temp_cell(light.poa_global))
    gain = np.where(same, gains[0], CURRENT[Witness.POA_SENSOR].usual)
    current = healthy.current * gain * np.minimum(suns / ERRORS.dimmest, 1.0)
    voltage = np.where(current > 0, healthy.voltage * gains[4], np.nan)
    power = np.where(current > 0, voltage * current, current)
    rough = light.uncertainty / np.maximum(light.poa_global, 1000 * ERRORS.dimmest)
    sigma = np.where(same, np.hypot(at.current_sigma, at.current_bias), rough)
    sigma = np.hypot(
        sigma, np.hypot(at.voltage_sigma, at.voltage_bias) * (array.controller == "mppt")
    )
    return {
        "expected_power": power,
        "expected_voltage": voltage,
        "expected_current": current,
        "band": 2 * sigma * power,
        "rc": current / np.where((current > 0) & (point.load > 0.002), point.current, np.nan),
        "rv": voltage / np.where(point.voltage > 0.01 * voltage, point.voltage, np.nan),
    }
