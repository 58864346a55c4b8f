"""What every fault says of itself: its candidates, and the current and voltage each predicts."""

from itertools import pairwise
from typing import ClassVar, NamedTuple

import msgspec
import numpy as np

from agent.alerts import Severity
from agent.diagnosis.array.residuals import BY_HEAT, BY_LIGHT, Residuals, Witness
from agent.messages import Fact
from agent.physics.types import Bools, Floats
from agent.site.array import Array
from agent.times import DAY

Values = Floats | float


class Ratios(NamedTuple):
    """The ranges in which a fault leaves the peak's current and voltage, over the healthy ones."""

    least_current: Values = 1.0
    most_current: Values = 1.0
    least_voltage: Values = 1.0
    most_voltage: Values = 1.0
    most_power: Values = 100.0
    cost: Values = 0.0  # nats, for whatever else speaks against the fault

    @classmethod
    def of_current(cls, at: Residuals, least: Values, most: Values) -> "Ratios":
        """Where the current stands in for the light, a loss of it hides light and heat."""
        hidden = np.minimum(1 / np.maximum(most, 0.25), 1.1 / np.maximum(at.load, 0.01)) - 1
        hidden = np.maximum(hidden, 0.0) * ~at.by_sensor
        voltage = 1 + BY_LIGHT * np.log1p(hidden) - BY_HEAT * at.load * hidden * ~at.has_probe
        doubt = BY_LIGHT * np.minimum(hidden, 1.0)
        return cls(least, most, voltage - doubt, voltage + doubt)

    def only(self, rows: Bools) -> "Ratios":
        """These in `rows`, and no effect elsewhere."""
        return Ratios._make(np.where(rows, *pair) for pair in zip(self, Ratios(), strict=True))

    def times(self, other: "Ratios") -> "Ratios":
        """Both faults at once."""
        ranges = (a * b for a, b in zip(self[:4], other[:4], strict=True))
        ours, theirs = (a.most_power * b[1] * b[3] for a, b in ((self, other), (other, self)))
        return Ratios._make((*ranges, np.minimum(ours, theirs), self.cost + other.cost))


class Setting(NamedTuple):
    """What decides which candidates are worth trying."""

    array: Array
    witness: int = Witness.POA_SENSOR
    has_voltage: bool = True  # a tracker finds the peak, and its voltage is measured
    learned: bool = False  # so is the healthy current, by this witness
    weather: float = 0.0  # the most that heat alone may take of a day's voltage
    now: float = 0.0

    @property
    def by_sensor(self) -> bool:
        return self.witness not in (Witness.SATELLITE, Witness.CLEAR_SKY)


class Seen(msgspec.Struct, frozen=True):
    """The fault as it showed: typical ratios to the array without it, and the readings."""

    current: float = 1.0
    voltage: float = 1.0
    load: float = 1.0
    amperes: float | None = None
    expected_amperes: float | None = None  # where the light was measured
    volts: float | None = None
    days: int = 1
    hours: str = ""  # by the clock, for a daily fault
    sun_hours: float = 0.0  # lost in a day
    unfilled_days: int = 0  # since the battery was last full

    @property
    def loss(self) -> float:
        return max(1 - self.current * self.voltage, 0.0)


class Report(NamedTuple):
    variant: str
    severity: Severity = "warning"
    fact: Fact = Fact()


def depths(edges: tuple[float, ...], least: float = 0.0) -> list[tuple[float, float]]:
    """The ranges between `edges`, from the first that starts at `least` or more."""
    return [pair for pair in pairwise(edges) if pair[0] >= least]


class Fault(msgspec.Struct, frozen=True, tag=True):
    """One candidate explanation. Its fields are its parameters, and are stored while it stands."""

    kind: ClassVar[str]
    rarity: ClassVar[float] = 8.0  # nats that the evidence must outweigh
    days: ClassVar[int] = 1  # on which it must show
    days_to_clear: ClassVar[int] = 1
    expires: ClassVar[float] = np.inf  # seconds for which it stands if nothing shows it
    sudden: ClassVar[bool] = False  # a few minutes of records can name it, or its end
    gradual: ClassVar[bool] = False  # it has no onset, and must fit all the days in view

    @classmethod
    def candidates(cls, setting: Setting) -> "list[Fault]":
        raise NotImplementedError

    def predict(self, at: Residuals) -> Ratios:
        raise NotImplementedError

    def report(self, seen: Seen) -> Report:
        raise NotImplementedError

    def prior(self, at: Residuals) -> Values:
        """How unlikely it is to begin at each observation, in nats."""
        return self.rarity

    def sharpness(self, at: Residuals) -> Values:
        """The share of its better fit that counts. Free parameters make a good fit cheap."""
        return 1.0

    def wait(self, since: Residuals) -> float:
        """Seconds for which it must last, because something harmless looks the same for so long."""
        return 0.0

    def is_plain(self, since: Residuals) -> bool:
        """Whether what a spell of records shows needs no further day."""
        return False


class DailyFault(Fault, frozen=True, kw_only=True):
    """One that comes with the sun's position. The scorer finds its `slots` of the solar day."""

    slots: tuple[int, ...] = ()

    days, days_to_clear = 2, 4  # a tree's shadow is patchy, and moves with the season
    expires = 30 * DAY  # by then the sun takes another path

    def in_its_hours(self, at: Residuals) -> Bools:
        inside: Bools = (at.slot[:, None] == self.slots).any(axis=1) | (not self.slots)
        return inside

    def sharpness(self, at: Residuals) -> Values:
        return 0.75
