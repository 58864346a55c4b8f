"""Irradiance from whatever the site has: a sensor, a satellite or only the calendar."""

from agent.diagnosis.irradiance.estimator import Estimator, EstimatorState
from agent.diagnosis.irradiance.fitted import FittedIrradiance
from agent.diagnosis.irradiance.light import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Light,
    Sources,
    best,
)

__all__ = [
    "DAILY_MODEL",
    "HORIZONTAL_SENSOR",
    "POA_SENSOR",
    "SATELLITE",
    "Estimator",
    "EstimatorState",
    "FittedIrradiance",
    "Light",
    "Sources",
    "best",
]
