"""The healthy array as it really is: learned from its first days, within what can be healthy."""

from functools import cached_property
from typing import ClassVar, NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.ladder import HORIZONTAL_SENSOR, POA_SENSOR
from agent.diagnosis.series import median
from agent.diagnosis.slots import Means
from agent.physics.types import Bools, Floats, Ints

# Sensors have offsets and modules differ in dim light, so these shares of full sun learn apart.
_SUNS = np.array([0.07, 0.12, 0.2, 0.33, 0.55, 0.85])
_SPEAKS_FOR_OTHERS = 3  # from this position up
_DAYS_TO_TRUST, _DAYS_TO_LEARN = 3, 7
_FOLLOWS_A_DAY = 0.03
_SUMMER_TO_WINTER = 0.12  # of the voltage, for 30 K
# A calm first week says little about the other seasons, hence the floor.
_SCATTER = (0.75, 2.5)


class Learned(msgspec.Struct):
    """The median of the first days. It then follows the seasons, but only within a leash."""

    days: list[float] = []
    drift: float = 0.0

    @property
    def known(self) -> bool:
        return len(self.days) >= _DAYS_TO_TRUST

    def value(self, prior: float) -> float:
        return median(self.days) + self.drift if self.known else prior

    def learn(self, today: float, leash: float) -> None:
        if len(self.days) < _DAYS_TO_LEARN:
            self.days.append(today)
        else:
            drift = self.drift + _FOLLOWS_A_DAY * (today - self.value(today))
            self.drift = min(max(drift, -leash), leash)


class Slots(NamedTuple):
    """A day's tracking rows. `ratio` is to the datasheet and `level` to the baseline."""

    slot: Ints
    seconds: Floats
    suns: Floats
    beam: Floats
    ratio: Floats
    scatter: Floats
    spread: Floats
    level: Floats
    sigma: Floats

    def where(self, keep: Bools) -> "Slots":
        return Slots(self.slot[keep], *(values[keep] for values in self[1:]))


class Response(msgspec.Struct, dict=True):
    """Measured over datasheet value by the strength of the light, and the residual's spread."""

    USUAL: ClassVar[float]
    PLAUSIBLE: ClassVar[tuple[float, float]]
    UNLEARNED: ClassVar[float]  # how far a healthy array may sit from USUAL, as a deviation
    OFFSET: ClassVar[float]  # the same for its zero, in suns
    LEASH: ClassVar[float]

    ratios: list[Learned] = msgspec.field(default_factory=lambda: [Learned() for _ in _SUNS])
    scatter: Learned = msgspec.field(default_factory=Learned)

    @property
    def known(self) -> bool:
        return any(learned.known for learned in self.ratios[_SPEAKS_FOR_OTHERS:])

    @property
    def full_sun(self) -> float:
        return float(self._table[0][-1])

    def gain(self, suns: Floats) -> Floats:
        return np.interp(suns, _SUNS, self._table[0])

    def sigma(self, suns: Floats, spread: Floats) -> Floats:
        """The paper's d, relative: `spread` as it was seen to be, and what is still unlearned."""
        scale = min(max(self.scatter.value(1.0), _SCATTER[0]), _SCATTER[1])
        return np.hypot(scale * spread, np.interp(suns, _SUNS, self._table[1]))

    def slots(self, means: Means) -> Slots:
        ratio, square, spread, suns, beam = means.values
        scatter = np.sqrt(np.maximum(square - ratio * ratio, 0))
        level, sigma = ratio / self.gain(suns), self.sigma(suns, spread)
        return Slots(means.slot, means.seconds, suns, beam, ratio, scatter, spread, level, sigma)

    def learn(self, slots: Slots, leash: float) -> None:
        """Take in a day on which no fault showed, as far as a healthy array could have given it."""
        nearest = np.abs(np.log(slots.suns[:, None] / _SUNS)).argmin(axis=1)
        usual = self.gain(slots.suns)
        for index, learned in enumerate(self.ratios):
            if (inside := nearest == index).any():
                ratio, slack = median(slots.ratio[inside]), 2 * self.OFFSET / _SUNS[index]
                if not learned.known:
                    usual[inside] = ratio
                if self.PLAUSIBLE[0] - slack <= ratio <= self.PLAUSIBLE[1] + slack:
                    learned.learn(ratio, leash)
        scatter = np.hypot(slots.scatter, 1.5 * (slots.ratio - usual)) / slots.spread
        self.scatter.learn(median(scatter), leash=0.5)
        self.__dict__.pop("_table", None)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        speakers = [i for i in range(_SPEAKS_FOR_OTHERS, len(_SUNS)) if self.ratios[i].known]
        gains, doubts = [], []
        for index, learned in enumerate(self.ratios):
            prior, doubt = self.USUAL, self.UNLEARNED
            if speakers:
                nearest = min(speakers, key=lambda other: abs(other - index))
                prior, doubt = self.ratios[nearest].value(prior), doubt * 0.6
            gains.append(learned.value(prior))
            doubts.append(0.0 if learned.known else np.hypot(doubt, self.OFFSET / _SUNS[index]))
        return np.array(gains), np.array(doubts)


class CurrentResponse(Response):
    USUAL, PLAUSIBLE, UNLEARNED, OFFSET, LEASH = 0.97, (0.85, 1.1), 0.03, 0.016, 0.03


class VoltageResponse(Response):
    USUAL, PLAUSIBLE, UNLEARNED, OFFSET, LEASH = 0.99, (0.9, 1.1), 0.016, 0.004, 0.02


class Baseline(msgspec.Struct):
    """The current is learned apart for the two sensors that may give the light."""

    in_plane: CurrentResponse = msgspec.field(default_factory=CurrentResponse)
    horizontal: CurrentResponse = msgspec.field(default_factory=CurrentResponse)
    voltage: VoltageResponse = msgspec.field(default_factory=VoltageResponse)
    open_voltage: Learned = msgspec.field(default_factory=Learned)
    holds_the_weather: bool = False  # the voltage was learned with no temperature measured

    def learn_voltage(self, slots: Slots, near_open: float, has_thermometer: bool) -> None:
        """`near_open` is the throttled voltage over the curve's, or NaN if it was not seen."""
        self.holds_the_weather |= not (has_thermometer or self.voltage.known)
        leash = _SUMMER_TO_WINTER if self.holds_the_weather else self.voltage.LEASH
        self.voltage.learn(slots, leash)
        if not np.isnan(near_open):
            self.open_voltage.learn(near_open, leash)

    def forget_voltage(self) -> None:
        self.voltage, self.open_voltage = VoltageResponse(), Learned()
        self.holds_the_weather = False

    def current(self, sensor: int) -> CurrentResponse:
        return self.horizontal if sensor == HORIZONTAL_SENSOR else self.in_plane

    def current_gain(self, source: Floats, suns: Floats) -> Floats:
        gain = np.full(len(suns), CurrentResponse.USUAL)
        for sensor in (POA_SENSOR, HORIZONTAL_SENSOR):
            if (rows := source == sensor).any():
                gain = np.where(rows, self.current(sensor).gain(suns), gain)
        return gain

    def current_sigma(self, source: Floats, suns: Floats, spread: Floats) -> Floats:
        sigma = spread
        for sensor in (POA_SENSOR, HORIZONTAL_SENSOR):
            if (rows := source == sensor).any():
                sigma = np.where(rows, self.current(sensor).sigma(suns, spread), sigma)
        return sigma
