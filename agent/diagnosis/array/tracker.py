"""The one rule that raises, updates and clears an array's faults."""

from collections.abc import Sequence
from typing import cast

import msgspec
import numpy as np
from msgspec.structs import replace

from agent.alerts import Verdict
from agent.diagnosis.array import evidence
from agent.diagnosis.array.baseline import Response
from agent.diagnosis.array.faults import AnyFault, candidates
from agent.diagnosis.array.faults.base import DailyFault, Fault, Ratios, Seen, Setting
from agent.diagnosis.array.findings import CODE
from agent.diagnosis.array.history import DAYS_IN_VIEW, Moment, Window
from agent.diagnosis.array.residuals import Residuals
from agent.diagnosis.array.scoring import Rivals, Score, fit
from agent.diagnosis.array.spell import Spell
from agent.diagnosis.array.state import ArrayState, Standing
from agent.diagnosis.slots import SLOT, SLOTS, slot_start
from agent.physics.types import Floats, Ints
from agent.site import Site
from agent.site.array import Array
from agent.times import DAY, HOUR


class Tracking(msgspec.Struct, frozen=True):
    """Scores are in nats."""

    odd: float = 1.0  # the misfit that a healthy observation seldom passes
    odd_day: float = 0.7  # a day with less beyond that cannot tip any balance
    margin: float = 1.0  # of the winner over the best explanation of another kind
    plain_loss: float = 30.0  # with this much evidence, the winner is named however close the race
    denied: float = 4.0  # by the latest data; such a fault has come and gone
    unexplained: float = 4.0  # the most misfit that a fault may leave; beyond it we cannot tell
    repaired: float = 4.0  # the evidence that clears a fault that must be gone for a day
    shown: float = 0.5  # in a day, for a standing fault's figures to be taken from it
    learned: int = 5  # days, before a small loss is held against the baseline
    most_weather: float = 0.14  # of the voltage; no heat wave takes more
    tell_again: float = 1.05  # times the energy that an alert last gave
    brief: float = 30 * HOUR  # a sudden fault that stood for less may be a daily shadow


TRACKING = Tracking()


def decide(
    at: Residuals, scores: Sequence[Score], state: ArrayState, prompted: bool
) -> Score | None:
    """The change that the evidence calls for, if any. `prompted` by a spell of records, only a
    sudden fault can be named or cleared."""
    rivals = [x for x in scores if x.against < TRACKING.denied and at.time[x.last] > state.cleared]
    if not rivals:
        return None
    best = rivals[0]
    fault, removes = best.change
    if fault is None:
        gone = state.standing[removes or ""]
        days = min(gone.fault.days_to_clear, gone.days)
        sure = best.evidence >= TRACKING.repaired * days**0.5 and best.days >= days
        return best if sure and (gone.fault.sudden or not prompted) else None
    if best.evidence < 0 or best.misfit > TRACKING.unexplained or (prompted and not fault.sudden):
        return None
    since = at.take(slice(best.onset, None))
    if fault.kind == removes:  # a shadow may grow, but so would a lost string seem to at first
        return best if best.days > 1 or fault.kind != "shading" or fault.is_plain(since) else None
    runner_up = next((x.score for x in rivals if x.change.kind != fault.kind), -np.inf)
    ahead = best.score - runner_up >= TRACKING.margin
    ahead |= best.evidence > TRACKING.plain_loss and best.days > fault.days
    shown = best.days >= max(fault.days, 1 if removes is None or fault.sudden else 2)
    shown |= prompted and fault.is_plain(since)
    lasted = at.time[best.last] - since.time[0] + at.seconds[best.last]
    return best if ahead and shown and lasted >= fault.wait(since) else None


class Tracker:
    """Collects verdicts as faults are raised, revised and cleared."""

    def __init__(self, site: Site, array: Array, state: ArrayState) -> None:
        self.site, self.array, self.state = site, array, state
        self.verdicts: list[Verdict] = []
        self._longitude = site.location.longitude

    def applied(self, raw: Residuals) -> Residuals:
        state = self.state
        return state.baseline.apply(raw, state.setup.aim_error, self.array.controller == "mppt")

    def window(self, now: Moment, days: float = DAYS_IN_VIEW, spell: bool = False) -> Window | None:
        state, sums = self.state, self.state.spell.sums if spell else None
        since = max([state.mended, *(x.revised for x in state.standing.values())]) - SLOT / 2
        since = max(since, float(slot_start(np.array((now.day - days) * SLOTS), self._longitude)))
        raw = state.history.window(self._longitude, now, since, sums)
        return raw and raw._replace(at=self.applied(raw.at))

    def candidates(self, at: Residuals, now: Moment) -> list[Fault]:
        witness = int(np.bincount(at.witness.astype(np.int64), at.seconds).argmax())
        has_voltage = self.array.controller == "mppt" and not np.isnan(at.voltage).all()
        learned = (
            self.state.baseline.current.get(witness, Response()).level.days >= TRACKING.learned
        )
        weather = min(3 * float(at.voltage_bias.min()), TRACKING.most_weather)
        return candidates(Setting(self.array, witness, has_voltage, learned, weather, now.sun_time))

    def take_in(
        self, raw: Residuals, codes: Ints, watts: Floats, ends: Floats, now: Moment
    ) -> None:
        """Add judged records to the day. An alert is told its growing cost once an hour."""
        today, lost_mj = self.state.history.today, np.rint(watts * raw.seconds * 1000).astype(int)
        today.add(raw)
        hourly = ends // HOUR != (ends - raw.seconds) // HOUR
        for kind, code in CODE.items() if lost_mj.any() else ():
            if not (lost := np.cumsum(lost_mj * (codes == code)).tolist())[-1]:
                continue
            today.lost_mj[kind] = today.lost_mj.get(kind, 0) + lost[-1]
            if standing := self.state.standing.get(kind):
                total, before = standing.lost_mj, standing.lost_today_mj
                for row in [*np.flatnonzero(hourly & (codes == code)).tolist(), -1]:
                    standing.lost_mj, standing.lost_today_mj = total + lost[row], before + lost[row]
                    if row >= 0 and standing.lost_mj > TRACKING.tell_again * standing.told_mj:
                        self.tell(standing, now._replace(time=float(ends[row])))

    def judge(self, now: Moment, prompted: bool = False) -> None:
        """Raise, revise or clear as the days in view call for, if today shows anything."""
        today, faults = self.window(now, 0, prompted), self.state.faults
        if today is None or not (prompted or self._is_odd(today)):
            return
        tried = Rivals(today.at, faults, self.candidates(today.at, now)).shortlist(today.weight)
        window = self.window(now, spell=prompted) or today
        scores = Rivals(window.at, faults, tried).over_days(*window[1:], self.state.cleared)
        if chosen := decide(window.at, scores, self.state, prompted):
            self._change(chosen, window, now, prompted)
            self.state.spell = Spell()

    def end_day(self, now: Moment) -> None:
        state = self.state
        # The clock may have been set back.
        state.cleared, state.mended = (min(x, now.sun_time) for x in (state.cleared, state.mended))
        for standing in state.standing.values():
            standing.revised = min(standing.revised, now.sun_time)
        self.judge(now)
        if state.standing and (window := self.window(now)):
            self._refresh(window, now)
        for kind, standing in list(state.standing.items()):
            if abs(now.sun_time - standing.shown) > standing.fault.expires:
                self._clear(kind, now)
            else:
                self.tell(standing, now)
                standing.lost_today_mj = 0
        state.spell = Spell()

    def tell(self, standing: Standing, now: Moment) -> None:
        standing.told_mj = standing.lost_mj
        self.state.snowed |= standing.fault.kind == "snow"
        standing.seen = replace(standing.seen, unfilled_days=self.state.habits.unfilled_days)
        name, subject = self.array.name, self.state.subject(self.array.name, standing.fault)
        notice = evidence.notice(self.site, self.array, subject, standing, now)
        self.verdicts.append(Verdict(now.time, standing.fault.kind, subject, notice, name))

    def _is_odd(self, today: Window) -> bool:
        cost = fit(today.at, Rivals(today.at, self.state.faults).predicted)[0]
        usual = cost[1:].min(axis=0, initial=TRACKING.odd)
        return float(np.maximum(cost[0] - usual, 0.0) @ today.weight) > TRACKING.odd_day

    def _change(self, chosen: Score, window: Window, now: Moment, prompted: bool) -> None:
        state, at, name = self.state, window.at, self.array.name
        fault, removes = cast("AnyFault | None", chosen.change.adds), chosen.change.removes
        began = float(at.time[chosen.onset] - max(at.seconds[chosen.onset], SLOT) / 2)
        if prompted and abs(state.spell.since - began) <= max(SLOT, at.seconds[chosen.onset]):
            began = state.spell.since
        same = fault and fault.kind == removes and (removes, state.subject(name, fault))
        if removes is not None and same not in state.held(name):
            self._clear(removes, now, mended=fault is None)
        if fault is None:
            return
        if standing := state.standing.get(fault.kind):
            standing.fault = fault
            standing.revised = standing.revised if isinstance(fault, DailyFault) else began
        else:
            today = state.history.today.lost_mj.get(fault.kind, 0)
            first_day = now.day - round((at.time[-1] - at.time[chosen.onset]) / DAY)
            past = (
                x.lost_mj.get(fault.kind, 0) for x in state.history.days if x.number >= first_day
            )
            lost = today + sum(past)
            standing = Standing(fault, Seen(days=0), began, began, now.sun_time, 1, lost, today)
            state.standing[fault.kind] = standing
        if fault.gradual:
            standing.revised = now.sun_time - 2 * DAY
        self._refresh(window._replace(weight=window.weight * (at.time >= began)), now)
        self.tell(standing, now)

    def _refresh(self, window: Window, now: Moment) -> None:
        """Bring the standing faults' figures up to date, where the last day has shown them."""
        predicted = Rivals(window.at, self.state.faults).predicted
        cost, last_day = fit(window.at, predicted)[0], window.days == window.days[-1]
        for row, standing in enumerate(self.state.standing.values(), start=1):
            support = np.maximum(cost[row] - cost[0], 0.0) * window.weight
            if support[last_day].sum() > TRACKING.shown or (
                support.any() and not standing.seen.days
            ):
                shown, others = window._replace(weight=support), Ratios(*predicted[:, row])
                standing.seen = evidence.seen(
                    self.site, self.array, standing.fault, shown, others, now
                )
                standing.days += now.sun_time - standing.shown > DAY / 2
                standing.shown = now.sun_time

    def _clear(self, kind: str, now: Moment, mended: bool = True) -> None:
        gone = self.state.standing.pop(kind)
        self.state.cleared = now.sun_time if mended else self.state.cleared
        if mended and (now.sun_time - gone.since > TRACKING.brief or not gone.fault.sudden):
            self.state.mended = now.sun_time
        self.tell(gone, now)  # with its final cost
        self.verdicts.append(self.verdicts[-1]._replace(notice=None))
        self.state.history.today.lost_mj.pop(kind, None)
