"""The one scorer: how much better each explanation fits than the array as it is known to be.

Scores are log odds, in nats: a robust misfit, less the cost of a fault's rarity and of its free
parameters. An observation may be at the peak or held back along the curve, as the regime allows.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from agent.diagnosis.array.faults.base import DailyFault, Fault, Ratios, Values
from agent.diagnosis.array.residuals import Residuals, Witness, rise
from agent.diagnosis.series import robust
from agent.diagnosis.slots import SLOT, SLOTS
from agent.physics.types import Floats, Ints


class Scoring(msgspec.Struct, frozen=True):
    """Costs are in nats."""

    cloud_weight: float = 0.55  # cloud that no sensor sees errs for longer than other things
    held_back: tuple[float, ...] = (7.0, 2.5, 0.0, 0.0)  # the cost of throttling, by Regime
    meter: float = 0.004  # a current meter's error, of the rated current
    glare: float = 0.2  # among clouds, light may pass the clear sky's by this sigma
    steady_haze: float = 3.0  # cloud is seldom smooth, unless it is thick:
    thick: tuple[float, float] = (0.3, 0.42)  # ...of the clear sky's light
    twin: float = 0.08  # the sigma of one array's current over a like one's
    most_bias: float = 3.0  # sigmas
    longest_shade: int = 24  # slots
    slot_cost: float = 0.04  # for each slot of a daily fault's hours
    second_spell: float = 6.0  # for a second shadow in the day
    drift: float = 1.0  # what any day may show for a fault by chance
    revising: float = 0.7  # of a standing fault's rarity, for another depth of it
    renaming: float = 3.0  # a crew that is told one fault and then another trusts neither
    record_prior: float = 0.3  # the share of a fault's rarity that one record must outweigh
    long_shadows: tuple[float, float] = (0.45, 0.7)  # suns, under which shade is the likelier...
    shade_prior: float = 0.35  # ...and needs only this much of that share


SCORING = Scoring()
_CHUNK = 4096  # values at a time, which keeps the daemon small and the processor's cache warm


class Change(NamedTuple):
    """A rival to the array as it is known: a new fault, one in place of another, or a repair."""

    adds: Fault | None
    removes: str | None = None

    @property
    def kind(self) -> str:
        return self.adds.kind if self.adds else "healthy"


class Score(NamedTuple):
    change: Change
    score: float
    evidence: float  # the score, less what each day may show by chance
    against: float  # how strongly the latest observations deny it
    misfit: float  # what it leaves unexplained in those that speak for it
    onset: int
    last: int  # the last observation that speaks for it
    days: int  # on which it shows


def fit(at: Residuals, predicted: Floats, shifts: Floats | None = None) -> Floats:
    """For each explanation in `predicted`, which holds the fields of Ratios, and each observation:
    the misfit, 1 if it is held back, and the weight and error of its current and of its voltage."""
    step, shifts = max(_CHUNK // len(at.time), 1), np.ones((2, 1, 1)) if shifts is None else shifts
    chunks = (slice(row, row + step) for row in range(0, predicted.shape[1], step))
    parts = [_fit(at, predicted[:, x], shifts[:, x] if shifts.size > 2 else shifts) for x in chunks]
    return np.concatenate(parts, axis=1)


def _fit(at: Residuals, predicted: Floats, shifts: Floats) -> Floats:
    least_i, most_i, least_v, most_v, most_power, extra = predicted
    judged, unseen = ~np.isnan(at.voltage), at.witness == Witness.CLEAR_SKY
    current, voltage = at.current / shifts[0], np.where(judged, at.voltage, 1.0) / shifts[1]

    nearest = np.minimum(np.maximum(current, least_i), most_i)
    short, glare = current < nearest, SCORING.glare * unseen * (1 - at.steady)
    variance = (at.current_sigma**2 + glare**2 * ~short) * np.maximum(current, 0.05)
    sigma_i = np.sqrt(variance * np.maximum(nearest, 0.01) + (SCORING.meter / at.suns) ** 2)
    z_i, haze = (current - nearest) / sigma_i, np.interp(at.current, SCORING.thick, (0, 1))
    misfit, cloud = robust(z_i), at.cloud + SCORING.steady_haze * unseen * at.steady * haze
    clouded, weight = short & (cloud < misfit), np.where(at.by_sensor, 1.0, SCORING.cloud_weight)
    misfit = weight * np.where(clouded, cloud, misfit)

    on_peak = judged / at.voltage_sigma
    z_peak = (voltage - np.minimum(np.maximum(voltage, least_v), most_v)) * on_peak
    at_peak = (
        misfit + robust(z_peak) + robust(np.maximum(current * voltage - most_power, 0) / sigma_i)
    )
    if not np.isnan(at.twin).all():  # a twin may be held back, so it is only a floor on the light
        at_peak += robust(np.fmax(least_i - at.twin, 0.0) / SCORING.twin) * ~at.by_sensor

    lift = np.minimum(rise(current / np.maximum(most_i, 1e-6)) / rise(current), 1.0)
    lift *= np.where(judged, at.curve - 1, 0.0)
    lowest, highest = least_v * (1 + lift), most_v * np.where(judged, at.open_circuit, 1.0)
    on_curve = judged / np.where(lift > 0.02, at.curve_sigma, at.voltage_sigma)
    z_curve = (voltage - np.minimum(np.maximum(voltage, lowest), highest)) * on_curve
    throttled = (
        np.interp(at.regime, range(4), SCORING.held_back) + robust(z_curve) + misfit * ~short
    )
    held = throttled < at_peak

    z_v, precision = np.where(held, z_curve, z_peak), np.where(held, on_curve, on_peak)
    pull_i = weight * ~(clouded | (short & held)) * nearest / (sigma_i * (1 + 0.25 * z_i * z_i))
    pull_v = precision / (1 + 0.25 * z_v * z_v)
    sums = pull_i * nearest / sigma_i, pull_i * z_i, pull_v * precision, pull_v * z_v
    return np.array((np.minimum(at_peak, throttled) + extra, held, *sums))


class Rivals:
    """The array as it is known, each repair of it, and each fault added to one of those."""

    def __init__(
        self,
        at: Residuals,
        standing: Mapping[str, Fault],
        tried: Sequence[Fault] = (),
        replacing: bool = True,
    ) -> None:
        self.at, self.standing = at, standing
        self.changes = [Change(None, kind) for kind in (None, *standing)]
        effects = {kind: fault.predict(at) for kind, fault in standing.items()}
        ratios = [Ratios(at.least_healthy) for _ in self.changes]
        for row, (_, without) in enumerate(self.changes):
            for kind in sorted(effects.keys() - {without}):
                ratios[row] = ratios[row].times(effects[kind])
        self.bases, count = list(range(len(ratios))), len(ratios)
        for fault in tried:
            effect = fault.predict(at)
            for row, (_, without) in enumerate(self.changes[: count if replacing else 1]):
                if fault.kind not in standing or fault.kind == without:
                    self.changes.append(Change(fault, without))
                    self.bases.append(row)
                    ratios.append(effect)
        self.predicted = table = np.empty((len(Ratios._fields), len(ratios), len(at.time)))
        for row, effect in enumerate(ratios):
            for column, values in zip(table, effect, strict=True):
                column[row] = values
        table[:, count:] = Ratios(*table[:, count:]).times(Ratios(*table[:, self.bases[count:]]))

    def by_record(self) -> Floats:
        """The score of each change at each observation, taken alone."""
        cost = fit(self.at, self.predicted)[0]
        scores: Floats = self._gains(cost) + cost[0] - cost[self.bases]
        low_sun = np.interp(self.at.suns, SCORING.long_shadows, (SCORING.shade_prior, 1.0))
        for row, (fault, _) in enumerate(self.changes):
            share = SCORING.record_prior * (low_sun if isinstance(fault, DailyFault) else 1.0)
            scores[row] -= share * (fault.prior(self.at) if fault else 0.0)
        return scores

    def shortlist(self, weight: Floats) -> list[Fault]:
        """The best few of each sort. One day is enough to weed out the depths that cannot be."""
        gains = self._gains(fit(self.at, self.predicted)[0]) * weight
        merit = np.maximum(np.cumsum(gains[:, ::-1], axis=1).max(axis=1), gains.max(axis=1))
        best: dict[type[Fault], list[Fault]] = {}
        for row in np.argsort(-merit, kind="stable").tolist():
            if (fault := self.changes[row].adds) and merit[row] > 0.1:
                sort = best.setdefault(type(fault), [])
                sort += [fault] * (fault not in sort and len(sort) < (6 if fault.gradual else 2))
        return [fault for sort in best.values() for fault in sort]

    def over_days(self, days: Ints, weight: Floats, cleared: float = 0.0) -> list[Score]:
        """Every change at its likeliest onset, the best first. `days` count from 0."""
        at, cost = self.at, self._costs(days, weight)
        gains, scores = self._gains(cost), []
        for row, (fault, without) in list(enumerate(self.changes))[1:]:
            own, gone = gains[row], cost[0] - cost[self.bases[row]]
            if isinstance(fault, DailyFault):
                fault = replace(fault, slots=_hours(own, days, at.slot.astype(np.int64)))
                own = own * fault.in_its_hours(at)
                if not fault.slots:
                    continue
            elif fault:  # it would not have been cleared
                own = np.where(at.time < cleared - SLOT / 2, np.minimum(own, 0.0), own)
            elif not isinstance(mended := self.standing[without or ""], DailyFault):
                gone = np.where(at.asked | (mended.sharpness(at) > 0), gone, np.maximum(gone, 0.0))
                for other in self.standing.values():  # in a shadow, any loss may be the shadow's
                    if isinstance(other, DailyFault):
                        gone = np.where(other.in_its_hours(at), np.minimum(gone, 0.0), gone)
            prior = fault.prior(at) if fault else 0.0
            if fault and without:  # the standing fault, too, must pay for its free parameters
                vague = np.minimum(1 - self.standing[without].sharpness(at), 0.25) * at.asked
                gone = gone - vague * np.minimum(gone, 0.0)
                same = fault.kind == without
                prior = SCORING.revising * fault.rarity if same else prior + SCORING.renaming
            scores.append(
                _score(Change(fault, without), own, gone, prior, days, cost[row] / weight)
            )
        return sorted(scores, key=lambda score: -score.score)

    def _gains(self, cost: Floats) -> Floats:
        """Each change's gain on its own base, with a vague fault's share of it taken off."""
        gains: Floats = cost[self.bases] - cost
        for row, (fault, _) in enumerate(self.changes):
            gains[row] -= (1 - fault.sharpness(self.at)) * np.maximum(gains[row], 0) if fault else 0
        return gains

    def _costs(self, days: Ints, weight: Floats) -> Floats:
        """With each day's bias fitted, so that an error which the day shares is counted once."""
        at, starts = self.at, np.flatnonzero(np.diff(days, prepend=-1))
        # A daily fault is tried at all hours at once, which says nothing of the bias.
        daily = [isinstance(fault, DailyFault) for fault, _ in self.changes]
        sums = fit(at, self.predicted)[2:, np.where(daily, self.bases, range(len(daily)))]
        bias = np.array((at.current_bias, at.voltage_bias))[:, None]
        precision = np.add.reduceat(sums[::2] * (weight * bias**2), starts, axis=2)
        error = np.add.reduceat(sums[1::2] * (weight * bias), starts, axis=2)
        z = np.clip(error / (1 + precision), -SCORING.most_bias, SCORING.most_bias)
        shared = (z * z).sum(axis=0) / 2 / np.add.reduceat(weight, starts)
        cost: Floats = fit(at, self.predicted, 1 + z[:, :, days] * bias)[0] + shared[:, days]
        return cost * weight


def _score(
    change: Change, own: Floats, gone: Floats, prior: Values, days: Ints, cost: Floats
) -> Score:
    gains = own + gone
    own_since, since = np.cumsum([own[::-1], gains[::-1]], axis=1)[:, ::-1]
    onset = 0 if change.adds and change.adds.gradual else int((since - prior).argmax())
    score, by_day = float((since - prior)[onset]), np.bincount(days[onset:], gains[onset:])
    chance, support = np.clip(by_day, 0.0, SCORING.drift).sum(), np.maximum(gains[onset:], 1e-9)
    against = -min(since[onset:].min(), own_since[onset:].min())
    first, last = (onset + np.flatnonzero(support > 0.1 * support.max())[[0, -1]]).tolist()
    misfit, shown = cost[onset:] @ support / support.sum(), int((by_day > SCORING.drift).sum())
    onset = first if isinstance(change.adds, DailyFault) else onset
    return Score(
        change, score, float(score - chance), float(against), float(misfit), onset, last, shown
    )


def _hours(gains: Floats, days: Ints, slots: Ints) -> tuple[int, ...]:
    """The one or two spells of the day in which the gains add up most, from any day on."""
    by_slot = np.bincount(days * SLOTS + slots, gains, (days[-1] + 1) * SLOTS).reshape(-1, SLOTS)
    table, hours = np.cumsum(by_slot[::-1], axis=0) - SCORING.slot_cost, list[int]()
    ends = np.minimum(np.arange(SLOTS)[:, None] + np.arange(SCORING.longest_shade + 1), SLOTS)
    for least in (0.0, SCORING.second_spell):
        edges = np.cumsum(np.pad(table, ((0, 0), (1, 0))), axis=1)
        sums = edges[:, ends] - edges[:, :SLOTS, None]
        day, start, length = np.unravel_index(sums.argmax(), sums.shape)
        if sums[day, start, length] <= least:
            break
        hours, table = [*hours, *range(start, ends[start, length])], table[[day]]
        table[:, max(start - 2, 0) : start + length + 2] = -1e3
    return tuple(sorted(hours))
