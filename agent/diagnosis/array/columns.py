"""The figures that each record gets about an array."""

import numpy as np

from agent.alerts import Evidence
from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.losses import Condition
from agent.diagnosis.array.scene import Scene
from agent.physics.diode import STC_IRRADIANCE
from agent.physics.types import Floats


def expected_columns(scene: Scene, baseline: Baseline) -> dict[str, Floats]:
    sun, point, expected, seen = scene.sun, scene.point, scene.expected, scene.seen
    suns = sun.light.poa_effective / STC_IRRADIANCE
    current = expected.current * baseline.current_gain(sun.source, suns)
    voltage, sigma = expected.voltage, seen.current_sigma
    if scene.array.controller == "mppt":
        voltage = voltage * baseline.voltage.gain(suns)
        sigma = np.hypot(sigma, seen.voltage_sigma)
    lit = current > 0
    return {
        "poa_estimate": sun.light.poa_global,
        "irradiance_source": sun.source,
        "irradiance_uncertainty": sun.light.uncertainty,
        "poa_effective": sun.light.poa_effective,
        "temp_cell": expected.temp_cell,
        "pv_power": point.voltage * point.current,
        "expected_power": voltage * current,
        "expected_voltage": np.where(lit, voltage, np.nan),
        "expected_current": current,
        "band": 2 * sigma * voltage * current,
        "rc": current / np.where(lit & (seen.load > 0.002), point.current, np.nan),
        "rv": voltage / np.where(lit & (point.voltage > 0.01 * voltage), point.voltage, np.nan),
    }


def shortfall(scene: Scene, condition: Condition, columns: dict[str, Floats]) -> Floats:
    """Watts below the healthy array's. Without a sensor, the ratios say it better."""
    seen, power = scene.seen, columns["pv_power"]
    kept = np.fmax(np.fmin(seen.voltage, 1.0), 0.1) * condition.strings_left(scene.array.strings)
    healthy = np.where(scene.expected.sensed | seen.dead, columns["expected_power"], power / kept)
    watts: Floats = np.fmax(healthy - np.fmax(power, 0.0), 0.0)
    return watts


def figures(scene: Scene, columns: dict[str, Floats], watts_short: Floats, row: int) -> Evidence:
    """One record as an alert's evidence."""
    values = {
        "current_a": scene.point.current,
        "expected_current_a": columns["expected_current"],
        "voltage_v": scene.point.voltage,
        "expected_voltage_v": columns["expected_voltage"],
        "rc": columns["rc"],
        "rv": columns["rv"],
    }
    evidence: Evidence = {
        key: round(float(column[row]), 2)
        for key, column in values.items()
        if not np.isnan(column[row])
    }
    power, lost = float(columns["pv_power"][row]), float(watts_short[row])
    return evidence | {"loss_percent": round(100 * lost / (lost + power)) if power > 0 else 100}
