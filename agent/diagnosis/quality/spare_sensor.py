"""A horizontal sensor that reads low while the in-plane one is in use."""

from typing import ClassVar

import msgspec
import numpy as np

from agent import messages
from agent.alerts import Verdict
from agent.diagnosis.irradiance import Light
from agent.physics.types import Floats
from agent.times import HOUR

_LEAST_LIGHT, _LEAST_ENERGY = 200.0, 500 * HOUR  # W/m² and J/m²; transposition errs in dim light
_DIRTY, _CLEAN = 0.72, 0.85  # of the in-plane sensor's light, over a day
_DAYS_TO_CONFIRM, _FORGOTTEN_AFTER = 2, 14


class SpareSensor(msgspec.Struct):
    CLAIMANT: ClassVar[str] = ".spare"  # which no array can be named

    in_plane: int = 0
    transposed: int = 0
    low_days: int = 0
    days_unseen: int = 0

    @property
    def failed(self) -> bool:
        return self.low_days >= _DAYS_TO_CONFIRM

    def add(self, seconds: Floats, in_plane: Light, transposed: Light) -> None:
        rows = (in_plane.poa_global > _LEAST_LIGHT) & ~np.isnan(transposed.poa_global)
        self.in_plane += int(np.rint(in_plane.poa_global * seconds)[rows].sum())
        self.transposed += int(np.rint(transposed.poa_global * seconds)[rows].sum())

    def end_day(self, time: float) -> list[Verdict]:
        was_failed, seen = self.failed, self.in_plane > _LEAST_ENERGY
        ratio = self.transposed / self.in_plane if seen else np.nan
        self.in_plane = self.transposed = 0
        self.days_unseen = 0 if seen else min(self.days_unseen + 1, _FORGOTTEN_AFTER)
        if ratio < _DIRTY:
            self.low_days = min(self.low_days + 1, _DAYS_TO_CONFIRM)
        elif ratio > _CLEAN or self.days_unseen == _FORGOTTEN_AFTER:
            self.low_days = 0
        if self.failed == was_failed:
            return []
        notice = None
        if self.failed:
            fact = messages.DimSensor("dirty", round(100 * (1 - ratio)))
            notice = messages.notice("irradiance_sensor", "dirty", "warning", "ghi", fact)
        return [Verdict(time, "irradiance_sensor", "ghi", notice, self.CLAIMANT)]
