"""One array: its records become findings, and its days are judged and learned from."""

import numpy as np

from agent.diagnosis.array import columns
from agent.diagnosis.array.expected import against_datasheet
from agent.diagnosis.array.faults.base import DailyFault, Ratios
from agent.diagnosis.array.findings import CODE, Findings, find
from agent.diagnosis.array.history import Moment
from agent.diagnosis.array.residuals import NO_VOLTAGE, Residuals
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.array.tracker import Tracker
from agent.diagnosis.irradiance.witnesses import Surroundings
from agent.diagnosis.monitor import CLOCK_OFFSET
from agent.diagnosis.regime import HELD_BACK, Point, Regime, regimes, surely_tracking, voltage_tells
from agent.diagnosis.slots import PARTS, SLOTS
from agent.physics.types import Floats, Ints
from agent.records import FINDINGS, Block
from agent.site import Site
from agent.site.array import Array

_DARK, _DARK_LOAD = 20.0, 0.02  # W/m², and of the rated current
_OUTDONE = 0.9  # of a twin's current


class ArrayMonitor:
    def __init__(self, site: Site, array: Array, state: ArrayState) -> None:
        self.site, self.array, self.state = site, array, state
        self.tracker, self._is_mppt = Tracker(site, array, state), array.controller == "mppt"
        self.latest: tuple[Residuals, str] | None = None  # the last judged record and its finding

    def step(
        self, block: Block, parts: Ints, point: Point, around: Surroundings
    ) -> dict[str, Floats]:
        """Take in records of one day, by the sun's time. `parts` start with the record before."""
        light, flows = around.trusted.poa_global, point.load > _DARK_LOAD
        dark, found = (light < _DARK) & ~flows, columns.at_night(point, around)
        found["finding"] = np.where(dark, float(CODE["dark"]), CODE["undecided"])
        found[HELD_BACK] = np.where(dark | surely_tracking(self.site, self.array, block), 0, np.nan)
        rows, raw = np.flatnonzero(np.fmax(around.light.poa_global, light) > 0), None
        if len(rows):
            point, lit = Point(*(values[rows] for values in point)), around.take(rows)
            raw = self._observe(block.take(rows), point, lit._replace(slot=lit.slot % SLOTS))
            at, gains = self.tracker.applied(raw), self.state.baseline.gains(raw, self._is_mppt)
            for name, values in columns.by_day(self.array, point, lit, at, gains).items():
                found[name][rows] = values
            # Light after sunset belongs to no slot of the next day.
            usable = (lit.slot // SLOTS == parts[1] // PARTS) & ~np.isnan(raw.current)
            usable &= (lit.light.poa_global >= _DARK) | flows[rows]
            raw, rows = raw.take(usable), rows[usable]
        self._judge(block, parts, rows, raw, found)
        found["finding"][dark & ~(found["lost_power"] > 0)] = CODE["dark"]
        found[HELD_BACK][dark] = 0
        return found

    def _observe(self, block: Block, point: Point, around: Surroundings) -> Residuals:
        """Records against the datasheet, each with its regime."""
        array, habits = self.array, self.state.habits
        raw = against_datasheet(array, block, point, around, voltage_tells(array, point, habits))
        at = self.tracker.applied(raw)
        over_peak = at.voltage / (1 + np.hypot(at.voltage_sigma, at.voltage_bias))
        regime = regimes(self.site, array, block, point, over_peak, habits).astype(np.float64)
        # Like arrays on a grid have like inverters, so one that gives less is at no limit.
        outdone = (regime == Regime.LIMITED) & (at.twin < _OUTDONE) & (not self.site.battery)
        # No controller has a reason to take an idle array's voltage away.
        regime[outdone | ((raw.idle_voltage < NO_VOLTAGE) & (raw.load < _DARK_LOAD))] = (
            Regime.TRACKING
        )
        # An idle array that is asked for power is asleep or cut off, and has no peak to be at.
        voltage = np.where((regime <= Regime.FILLING) & raw.is_idle, np.nan, raw.voltage)
        idle_voltage = np.where(np.isnan(voltage), raw.idle_voltage, np.nan)
        return raw.but(regime=regime, voltage=voltage, idle_voltage=idle_voltage)

    def _judge(
        self, block: Block, parts: Ints, rows: Ints, raw: Residuals | None, found: dict[str, Floats]
    ) -> None:
        """Findings hold until a judgement changes what stands. One is due as each part of the day
        ends, and whenever a spell of records asks for it."""
        state, offset, day = self.state, block[CLOCK_OFFSET], int(parts[1]) // PARTS
        ends, first, ahead, known = block.end + offset, 0, None, None
        stops = np.flatnonzero((parts[1:] != parts[:-1]) & (parts[:-1] // PARTS == day)).tolist()
        for stop in [*stops, len(block)]:
            while raw and first < (last := int(np.searchsorted(rows, stop))):
                if ahead is None or known != state.faults:
                    at = self.tracker.applied(raw.take(slice(first, None)))
                    powers = (found[name][rows[first:]] for name in ("pv_power", "expected_power"))
                    ahead, known = find(self.array, at, state, *powers), state.faults
                part, wait = raw.take(slice(first, last)), self.site.alerts.raise_after
                due = state.spell.advance(part, ahead.labels[: last - first], wait)
                count = last - first if due is None else due + 1
                done, codes, watts = rows[first:][:count], ahead.codes[:count], ahead.lost[:count]
                found["finding"][done], found[HELD_BACK][done] = codes, ahead.held_back[:count]
                found["lost_power"][done[watts > 0]] = watts[watts > 0]
                now = Moment(float(ends[done[-1]]), day, float(offset[done[-1]]))
                self.latest = part.take(slice(count - 1, count)), FINDINGS[codes[-1]]
                self.tracker.take_in(part.take(slice(count)), codes, watts, ends[done], now)
                first, ahead = first + count, Findings._make(x[count:] for x in ahead)
                if due is not None:
                    self.tracker.judge(now, prompted=True)
            if stop < len(block):
                self.tracker.judge(Moment(float(ends[stop]), day, float(offset[stop])))

    def end_day(self, now: Moment) -> None:
        state, baseline = self.state, self.state.baseline
        state.habits.end_day()
        today = Residuals(*state.history.today.close(now.day).table(self.site.location.longitude))
        if len(today.time):
            measured = float(np.average(today.has_thermometer, weights=today.seconds)) > 0.5
            if measured and not baseline.has_thermometer:  # what was learned holds the weather
                baseline.forget_voltage()
            baseline.has_thermometer = measured
        self.tracker.end_day(now)
        state.history.end_day(now.day)
        if not len(today.time):
            return
        raw, at = self._without_faults(today)
        baseline.learn(raw, at, self._is_mppt)
        if state.setup.learn(self.site, self.array, raw, at, state.history):
            baseline.turn()
            for day in state.history.days:
                _, at = self._without_faults(Residuals(*day.table(self.site.location.longitude)))
                baseline.learn_current(at.take(~at.in_plane))

    def _without_faults(self, raw: Residuals) -> tuple[Residuals, Residuals]:
        """What a standing fault predicts exactly is allowed for; the rest of it teaches nothing.
        Nor does a fault that was named by the datasheet alone, which may be what is wrong."""
        at, known = self.tracker.applied(raw), Ratios()
        for fault in self.state.faults.values():
            known = known.times(fault.predict(at))
            if isinstance(fault, DailyFault):
                known = known.times(Ratios(0.0, 1.0, 0.0, 1.0).only(fault.in_its_hours(at)))
        least = 0.1 if any(x.known for x in self.state.baseline.current.values()) else 0.999
        i = np.where((known[0] == known[1]) & (known[0] > least), known[0], np.nan)
        v = np.where(known[2] == known[3], known[2], np.nan)
        raw, at = (x.but(current=x.current / i, voltage=x.voltage / v) for x in (raw, at))
        return raw, at
