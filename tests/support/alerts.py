"""Running diagnosis over records, and judging its alerts."""

import numpy as np

from agent.diagnosis.engine import Diagnosis
from agent.times import DAY

DEADLINE_DAYS = {
    "array_offline": 1,
    "string_open": 1,
    "battery_temperature": 1,
    "module_short": 2,
    "snow": 2,
    "battery_overcharge": 2,
    "shading": 3,
    "irradiance_sensor": 3,
    "sensor_fault": 3,
    "series_resistance": 4,
    "battery_resistance": 4,
    "soiling": 10,
    "battery_undercharge": 10,
    "battery_capacity": 10,
}
SIDE_EFFECTS = {"battery_low", "battery_undercharge", "blackout_risk"}


def diagnose(site, records):
    """Every alert in its last state, in the order raised."""
    return list({e.alert.id: e.alert for e in Diagnosis(site).step(records).events}.values())


def rightful_side_effects(truth, time):
    """Alerts that a truly low or long unfilled battery deserves, whatever the cause."""
    near = truth["soc"][np.abs(truth.time - time) < 2 * DAY]
    before = truth["soc"][(truth.time <= time) & (truth.time > time - 4 * DAY)]
    return SIDE_EFFECTS if near.min() < 0.5 or before.max() < 0.97 else set()


def is_of_battery(kind):
    return kind.startswith(("battery", "blackout"))


def is_advice(alert):
    """It asks for no trip."""
    return alert.severity == "info" and alert.kind in ("setup", "clock", "shading", "snow")
