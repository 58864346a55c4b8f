"""Irradiance from whatever the site has: a sensor, a satellite or only the calendar."""

from agent.diagnosis.ladder.fitted import FittedIrradiance
from agent.diagnosis.ladder.light import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Light,
    Rungs,
    best,
)
from agent.diagnosis.ladder.rungs import Ladder, LadderState

__all__ = [
    "DAILY_MODEL",
    "HORIZONTAL_SENSOR",
    "POA_SENSOR",
    "SATELLITE",
    "FittedIrradiance",
    "Ladder",
    "LadderState",
    "Light",
    "Rungs",
    "best",
]
