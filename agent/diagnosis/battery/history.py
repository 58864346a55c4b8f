"""A figure measured night after night: its first values are the baseline, and stay so."""

import math
from collections.abc import Iterable
from functools import cached_property

import msgspec

from agent.diagnosis import series

_FOUNDING_NIGHTS, _BASELINE_NIGHTS, _RECENT_NIGHTS = 3, 10, 5
_UNKNOWN_COOLING = 20.0  # K allowed for where a temperature is missing


class Night(msgspec.Struct, array_like=True):
    """`error` is relative. The other fields are the conditions that the value depends on."""

    value: float
    error: float
    temperature: float
    pace: float
    returned: float = 1.0
    # The volts a cell from which a slope was read, and their scatter about the fitted curve
    fall: float = 1.0
    scatter: float = 0.0
    # The resting volts a cell in the middle of the night, and a typical cell's drop by then
    level: tuple[float, float] | None = None


class History(msgspec.Struct, dict=True):
    first: list[Night] = []
    recent: list[Night] = []
    dawns: int = 0

    @property
    def is_learning(self) -> bool:
        return len(self.first) < _BASELINE_NIGHTS

    def add(self, night: Night, suspect: float) -> None:
        """A night over `suspect` times the baseline so far is kept out of it."""
        few, early = len(self.first) < _FOUNDING_NIGHTS, self.dawns <= _BASELINE_NIGHTS
        # Where figures are rare, a fault may come before the third.
        if not self.first or (few and early):
            belongs = True
        else:
            baseline = self.baseline()
            belongs = night.value < suspect * baseline.value * (1 + 2 * baseline.error * few)
            # To leave out the early nights that noise alone has raised would set it too low.
            noise = math.hypot(night.value * night.error, baseline.value * baseline.error)
            belongs |= early and night.value < baseline.value + 2 * noise
        if belongs and self.is_learning:
            self.first.append(night)
            self.__dict__.pop("_baseline", None)
        self.recent = [*self.recent, night][-_RECENT_NIGHTS:]

    def baseline(self) -> Night:
        """The median of the first nights; its error is that of the median."""
        return self._baseline

    @cached_property
    def _baseline(self) -> Night:
        first = self.first
        return Night(
            median(night.value for night in first),
            error_of_median(first),
            median(night.temperature for night in first),
            median(night.pace for night in first),
            median(night.returned for night in first),
            median(night.fall for night in first),
        )


def median(values: Iterable[float]) -> float:
    """Of the values that are known; NaN if there is none."""
    return series.median([value for value in values if not math.isnan(value)])


def error_of_median(nights: list[Night]) -> float:
    """Relative, from the nights' own errors or from their scatter, whichever is larger."""
    middle = median(night.value for night in nights)
    scatter = 1.48 * median(abs(night.value / middle - 1) for night in nights)
    return 1.25 * max(scatter, median(night.error for night in nights)) / math.sqrt(len(nights))


def cooling(before: float, now: float) -> float:
    """Kelvin by which the battery may be colder than before. Warmth is never held against it."""
    drop = before - now
    return _UNKNOWN_COOLING if math.isnan(drop) else max(drop, 0.0)
