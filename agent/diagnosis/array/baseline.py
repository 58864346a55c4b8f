"""The healthy array as it really is: learned from its first days, within what can be healthy."""

import copy
import math
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import field

from agent.diagnosis.array.residuals import Residuals, Witness, rise
from agent.diagnosis.series import median, weighted_median
from agent.diagnosis.slots import SLOTS
from agent.physics.types import Bools, Floats
from agent.times import HOUR

_DAYS_TO_TRUST, _DAYS_TO_LEARN = 3, 7
_LEAST_DATA = 0.5 * HOUR  # for a day to teach anything
_SCATTER = (0.8, 2.5)  # a calm first week says little about the other seasons, hence the floor
# Modules and sensors differ in dim light, and mountings in strong sun.
_SUNS = (0.07, 0.12, 0.2, 0.33, 0.5, 0.7, 0.95)
# Until a bin is learned: of the voltage, suns of a sensor's offset, and radians of aim.
_NEW_VOLTAGE, _NEW_OFFSET, _NEW_AIM = 0.025, 0.02, 0.05
_ASKEW = 0.015  # radians, for a sensor that is meant to lie in the array's plane
_CLEAR_ENOUGH = 0.85  # of the learned clear sky; a steady spell under it is haze or thin cloud
_RAIN = 0.3  # of the clear sky's light, for hours; such a day has likely washed the array
_FILL = 0.08  # by which a guess of v_mp over v_oc may be too high
_MIXED = 0.6  # of the chord, for a long mean that holds both throttled and tracking minutes
# An array cannot beat its datasheet by much. If it seems to, its sensor may be dirty or askew, and
# a fall back to the datasheet is no loss: gains, and what may be left of them.
_OVERRATED = (1.0, 1.06, 2.0), (1.0, 0.97, 0.97)


class Rules(NamedTuple):
    """How a ratio to the datasheet is learned. All but `plausible` are shares of it."""

    usual: float
    plausible: tuple[float, float]  # beyond it, the first days show a fault and not the array
    unlearned: float  # the sigma of the usual value, given that the site file is a guess
    follows: float  # of each later day's departure
    max_drift: float  # downwards from the first week's, so that creeping dust is not learned
    max_shape: float  # of one bin from the rest
    shape_follows: float = 0.04
    by_hour: bool = False  # a model of the sky errs by the half hour, a sensor by its reading


_BY_SENSOR = Rules(0.97, (0.83, 1.5), 0.055, 0.03, 0.03, 0.35)
CURRENT = {
    Witness.POA_SENSOR: _BY_SENSOR,
    Witness.HORIZONTAL_SENSOR: _BY_SENSOR._replace(plausible=(0.8, 1.5), unlearned=0.08),
    Witness.SATELLITE: Rules(0.97, (0.68, 1.5), 0.12, 0.05, 0.08, 0.3, 0.08, by_hour=True),
    Witness.CLEAR_SKY: Rules(0.95, (0.56, 1.6), 0.2, 0.12, 0.05, 0.5, 0.25, by_hour=True),
    Witness.SHARED_POA_SENSOR: _BY_SENSOR,
}
_VOLTAGE = Rules(0.99, (0.87, 1.3), 0.05, 0.04, 0.02, 0.08)
# With no thermometer the baseline holds the weather too, and must follow it.
_BY_CLIMATE = Rules(0.99, (0.86, 1.35), 0.06, 0.15, 0.2, 0.08)


class Learned(msgspec.Struct):
    """The mean of the first days, which then follows the seasons but stays near its `anchor`."""

    value: float = 0.0
    days: int = 0
    anchor: float = 0.0

    def learn(self, departure: float, follows: float = 0.05, max_drift: float = 0.05) -> None:
        self.days += 1
        if self.days <= _DAYS_TO_LEARN:
            self.value = self.anchor = self.value + departure / self.days
        else:
            lowest, highest = self.anchor - max_drift, self.anchor + max(2 * max_drift, 0.1)
            self.value = min(max(self.value + follows * departure, lowest), highest)


class Response(msgspec.Struct):
    """Logarithms: the `level` over the usual, each bin's `shape` over that, and the `scatter`."""

    level: Learned = field(default_factory=Learned)
    shape: dict[int, Learned] = {}
    scatter: Learned = field(default_factory=Learned)  # the paper's d, over what we took it to be
    wander: Learned = field(default_factory=Learned)  # how far a day's level lies from the learned

    @property
    def known(self) -> bool:
        return self.level.days >= _DAYS_TO_TRUST

    def at(self, rules: Rules, at: Residuals) -> Floats:
        """The gain, how new each bin is from 1 to 0, the spread, and the sigma of a day's level."""
        bins, days = _bins(rules, at), np.zeros(SLOTS)
        days[list(self.shape)] = [learned.days for learned in self.shape.values()]
        # An error of direction is in the beam, so cloud takes it away.
        shape = self._shape(bins) * (np.minimum(at.beam / 0.7, 1.0) if rules.by_hour else 1.0)
        spread = min(max(math.exp(self.scatter.value * self.known), _SCATTER[0]), _SCATTER[1])
        doubt = math.hypot(rules.unlearned / (1 + self.level.days**2), self.wander.value)
        new = 1 / (1 + days[np.rint(bins).astype(np.int64)] ** 1.5)
        gain = rules.usual * np.exp(self.level.value + shape)
        return np.array((gain, new, 0 * new + spread, 0 * new + doubt))

    def in_good_sun(self, rules: Rules) -> float:
        shape = 0.0 if rules.by_hour else self._shape(np.array([len(_SUNS) - 2.0]))[0]
        return rules.usual * math.exp(self.level.value + shape)

    def learn(self, rules: Rules, at: Residuals, ratio: Floats, sigma: Floats, rows: Bools) -> None:
        """From one day's ratios to what has been learned so far."""
        rows = rows & (ratio > 0.05) & (sigma < 0.5)
        if at.seconds[rows].sum() < _LEAST_DATA:
            return
        at, departure, sigma = at.take(rows), np.log(ratio[rows]), sigma[rows]
        (_, new, spread, _), wander = self.at(rules, at), self.wander.value
        today, bins = weighted_median(departure, at.seconds / sigma**2), np.rint(_bins(rules, at))
        level = rules.usual * math.exp(self.level.value + today)
        if not rules.plausible[0] <= level <= rules.plausible[1]:
            return
        # A fault that is not named yet must not be learned meanwhile, nor a doubtful day trusted.
        most = rules.unlearned / 2 + wander if self.known else math.inf
        trust = 1 / (1 + (weighted_median(sigma, 1 / sigma**2) / rules.unlearned / 3) ** 2)
        if self.level.days > 1:
            self.wander.learn(min(abs(today), 0.01 + 3 * wander, 0.08) - wander)
        self.level.learn(min(max(trust * today, -most), most), rules.follows, rules.max_drift)
        departure, most = departure - today, rules.max_shape
        if len(departure) > 5:
            seen = max(1.5 * median(np.abs(departure) / sigma * spread), 0.3)
            self.scatter.learn(math.log(seen) - self.scatter.value, max_drift=0.4)
        sound = (np.abs(departure) < 3 * sigma + most * new) & (
            (at.beam > 0.4) | (not rules.by_hour)
        )
        before = self._shape(np.arange(SLOTS, dtype=np.float64)).tolist()
        for index in sorted(set(bins[sound].astype(int).tolist())):
            learned = self.shape.setdefault(index, Learned(before[index]))
            learned.learn(
                float(departure[sound & (bins == index)].mean()), rules.shape_follows, most / 2
            )
            learned.value = min(max(learned.value, -most), most)

    def _shape(self, bins: Floats) -> Floats:
        known = sorted(self.shape)
        return np.interp(bins, known or [0], [self.shape[index].value for index in known] or [0.0])


class Baseline(msgspec.Struct):
    current: dict[int, Response] = {}  # by Witness
    voltage: Response = field(default_factory=Response)
    curve: Response = field(default_factory=Response)  # the voltage of an array that is held back
    twin: Learned = field(default_factory=Learned)
    jitter: Learned = field(default_factory=lambda: Learned(0.012))
    has_thermometer: bool = True  # when the voltage was learned

    @property
    def voltage_rules(self) -> Rules:
        return _VOLTAGE if self.has_thermometer else _BY_CLIMATE

    def gains(self, raw: Residuals, is_mppt: bool) -> tuple[Floats, ...]:
        """As `Response.at`, for the current and then for the voltage, which PWM does not choose."""
        figures = np.outer((0.0, 0, 0, 0, 1, 0, 1, 0), np.ones(len(raw.time)))
        for witness in np.flatnonzero(np.bincount(raw.witness.astype(np.int64))).tolist():
            own = (self.current.get(witness) or Response()).at(CURRENT[witness], raw)
            np.copyto(figures[:4], own, where=raw.witness == witness)
        if is_mppt:
            figures[4:] = self.voltage.at(self.voltage_rules, raw)
        return tuple(figures)

    def apply(self, raw: Residuals, aim_error: float, is_mppt: bool) -> Residuals:
        """Ratios to the datasheet become ratios to this array when it is healthy."""
        gain, new, spread, doubt, volts, new_volts, volts_spread, volts_doubt = self.gains(
            raw, is_mppt
        )
        aim = raw.aim * np.where(raw.in_plane, _ASKEW, aim_error + _NEW_AIM * new * ~raw.by_sensor)
        unlearned = np.hypot(aim, _NEW_OFFSET * new * raw.by_sensor / raw.suns)
        sigma = np.hypot(spread * raw.current_sigma, unlearned)
        bias = np.hypot(np.hypot(raw.current_bias, doubt), aim / 2 * ~raw.in_plane).clip(max=0.3)
        # How far up the curve the array must be depends on its share of the healthy current.
        share, span = raw.current / gain * (1 + 2 * np.hypot(sigma, bias)), raw.open_circuit - 1
        lift = (raw.curve - 1) * np.minimum(rise(share) / rise(raw.current), 1.0)
        chord = np.minimum(_MIXED * span * np.maximum(1 - share, 0.0), lift)
        lift += raw.blended * (1 - raw.steady) * (chord - lift)
        # Near open circuit the array has another ratio to the datasheet than at its peak.
        near_open, new_curve, curve_spread, _ = self.curve.at(self.voltage_rules, raw)
        near_open = near_open / volts if self.curve.level.days else np.ones(len(gain))
        curve_doubt = self.voltage_rules.unlearned / (2 + self.curve.level.days**2)
        new_volts = new_volts * np.where(raw.has_probe, 0.7, 1.0)  # much of that shape is heat
        return raw.but(
            current=raw.current / gain,
            current_sigma=sigma,
            current_bias=bias,
            voltage=raw.voltage / volts,
            voltage_sigma=np.hypot(volts_spread * raw.voltage_sigma, _NEW_VOLTAGE * new_volts),
            voltage_bias=np.hypot(raw.voltage_bias, volts_doubt),
            curve=np.maximum((1 + lift) * near_open ** (lift / np.maximum(span, 0.01)), 1.0),
            open_circuit=raw.open_circuit * near_open,
            curve_sigma=np.hypot(
                curve_spread * raw.curve_sigma, np.hypot(curve_doubt, _NEW_VOLTAGE * new_curve)
            ),
            idle_voltage=raw.idle_voltage / math.exp(self.voltage.level.value),
            twin=raw.twin / math.exp(self.twin.value),
            least_healthy=np.where(
                raw.by_sensor, np.minimum(np.interp(gain, *_OVERRATED) / gain, 1), 1.0
            ),
        )

    def learn(self, raw: Residuals, at: Residuals, is_mppt: bool) -> None:
        """From a day's slots, to the datasheet and as `apply` gives them."""
        flows = self.learn_current(at)
        if abs(twin := median(np.log(at.twin[flows & at.asked & (at.twin > 0)]))) < 0.16:
            self.twin.learn(twin)
        # Far up the curve, an error in the light hardly moves the voltage.
        rules, rows = self.voltage_rules, ~at.asked & at.by_sensor & (at.suns > 0.15)
        rows &= at.current < np.where(at.blended > at.steady, 0.15, 0.35)
        ratio = raw.voltage / raw.curve / self.curve.at(rules, raw)[0]
        self.curve.learn(rules, at, ratio, at.curve_sigma, rows)
        if (rows := at.asked & (at.voltage > 0) & is_mppt).any():
            self.voltage.learn(rules, at, at.voltage, at.voltage_sigma, rows)
            self.jitter.learn(median(at.jitter[rows]) - self.jitter.value)
        # Other modules than the site file's differ at open circuit too. A poor joint does not.
        sags = self.voltage.in_good_sun(rules) < (1 - _FILL) * self.curve.in_good_sun(rules)
        if sags and self.curve.level.days and 0 < self.voltage.level.days <= _DAYS_TO_LEARN:
            self.voltage = Response(copy.copy(self.curve.level))

    def learn_current(self, at: Residuals) -> Bools:
        """Also gives the slots in which current flowed."""
        flows = ~at.is_idle & (at.suns > np.where(at.by_sensor, 0.05, 0.1)) & (at.current > 0)
        for witness in sorted(set(at.witness[flows].astype(int).tolist())):
            response, rules = self.current.setdefault(witness, Response()), CURRENT[witness]
            rows = flows & (at.witness == witness) & at.asked
            if witness == Witness.CLEAR_SKY:
                if at.seconds[rows].sum() > 4 * HOUR and median(at.current[rows]) < _RAIN:
                    response.level.anchor = response.level.value
                rows = flows & (at.witness == witness) & at.gives_all & (at.steady > 0)
                brightest = min(at.current[rows].max(initial=0.9 * response.known), 1.1)
                rows &= at.current > _CLEAR_ENOUGH * brightest
            elif at.least_healthy[rows].min(initial=1.0) < 0.92:
                rules = rules._replace(follows=0.1, max_drift=max(response.level.anchor, 0.03))
            response.learn(rules, at, at.current, at.current_sigma, rows)
        return flows

    def turn(self) -> None:
        """The array is now taken to face another way, which only an in-plane sensor follows."""
        in_plane = Witness.POA_SENSOR, Witness.SHARED_POA_SENSOR
        self.current = {key: x for key, x in self.current.items() if key in in_plane}

    def forget_voltage(self) -> None:
        self.voltage, self.curve = Response(), Response()


def _bins(rules: Rules, at: Residuals) -> Floats:
    if rules.by_hour:
        return at.slot / 2 - 0.25
    suns = np.fmax(np.where(at.by_sensor, at.suns, at.load), 0.0)
    return np.interp(suns, _SUNS, range(len(_SUNS)))
