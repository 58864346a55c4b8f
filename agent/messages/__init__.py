"""Alerts in a crew's words: a kind, a variant and typed facts become whole sentences."""

from agent.messages.facts import (
    AddedResistance,
    Correction,
    DimSensor,
    Fact,
    FailedProbe,
    FailedStage,
    LostModules,
    LostStrings,
    ShadedHours,
    Shortfall,
    StuckSensor,
)
from agent.messages.wording import closed_by, notice, setup_notice

__all__ = [
    "AddedResistance",
    "Correction",
    "DimSensor",
    "Fact",
    "FailedProbe",
    "FailedStage",
    "LostModules",
    "LostStrings",
    "ShadedHours",
    "Shortfall",
    "StuckSensor",
    "closed_by",
    "notice",
    "setup_notice",
]
