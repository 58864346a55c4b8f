"""Learning from a batch of hours, and then looking two days ahead from the end of each."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from agent.diagnosis.outlook import habits, projection
from agent.diagnosis.outlook.hours import Hours
from agent.diagnosis.outlook.state import Habits, Outlook, OutlookState
from agent.diagnosis.outlook.supply import Supply
from agent.forecast.members import targets
from agent.forecast.model import HORIZON, ForecastModel
from agent.forecast.predict import predict
from agent.forecast.series import MEMORY, detrend, hourly_clear_sky
from agent.physics.types import Floats, Ints
from agent.site import Site
from agent.site.battery import Battery
from agent.times import HOUR

_BUS_VOLTS = 1.04  # of the nominal voltage, while a part-charged battery takes current
_EXTRA_FADES = 0.96 ** np.arange(HORIZON)
# Dull and bright weather lie this far towards the interval's ends: not every hour is extreme.
_SWING = 0.6
_MARGIN = 0.03  # of charge, over that at which the load is cut
# Volts a cell under a light load, and the charge that is then left.
_DISCONNECT = ((1.75, 1.85, 1.92, 1.97, 2.05), (0.02, 0.08, 0.17, 0.33, 0.68))


T = TypeVar("T")


class Skies(NamedTuple, Generic[T]):
    dull: T
    expected: T
    bright: T


class Learned(NamedTuple):
    """The habits as they stood at the end of each hour."""

    load: Floats  # A, in each of the hours ahead
    delivery: Floats
    floor: Floats
    cut: list[bool]
    known_hours: list[int]


class Ahead:
    """Paths have a row for each of `hours` and a column for each hour after it. Currents are in A.

    Making one moves the state's habits and its irradiance history on.
    """

    def __init__(
        self,
        site: Site,
        battery: Battery,
        state: OutlookState,
        model: ForecastModel,
        hours: Hours,
        phase: float,
    ) -> None:
        self.hours, self._volts = hours, _BUS_VOLTS * battery.nominal_voltage
        self.starts = (hours.number + 1) * HOUR + phase
        first = int(hours.number[0])
        place = hours.number - first
        starts = (first + np.arange(-MEMORY, place[-1] + 1 + HORIZON)) * HOUR + phase
        clear = hourly_clear_sky(starts, site.location)
        arrays = Supply(site, starts[MEMORY:], self._volts)
        index = hours.ghi / np.maximum(clear[MEMORY + place], 1.0)
        modelled = np.where(np.isnan(index), np.nan, arrays.at(place, np.nan_to_num(index)))
        self.learned = _learn(state.habits, battery, hours, modelled, arrays.full)

        ghi = _recall(state, first - MEMORY, len(starts))
        seen = np.where(np.isnan(index), self._index_by_array(arrays, place), index)
        ghi[MEMORY + place] = np.rint(np.minimum(seen * clear[MEMORY + place], 2000))
        _remember(state, ghi[:-HORIZON], int(hours.number[-1]) + 1)

        sky = predict(model, detrend(ghi, clear, model.climate), MEMORY + place, HORIZON)
        self._sky = index, low, high = sky["blend"], sky["low"], sky["high"]
        later = targets(place, HORIZON)
        self._clear = clear[MEMORY + later]
        indices = Skies(index + _SWING * (low - index), index, index + _SWING * (high - index))
        supply = arrays.at(later, np.array(indices)) * self.learned.delivery[:, None]
        self._supply = Skies(*supply)

        load, floor, capacity = self.learned.load, self.learned.floor, hours.capacity[:, None]
        self.soc = Skies(*projection.charge_path(hours.soc, (supply - load) / capacity))
        self.until_cut = Skies(*(projection.hours_until(hours.soc, x, floor) for x in self.soc))
        known = np.where(np.array(self.learned.known_hours) > 0, 0 * hours.soc, np.nan)
        self.autonomy = known + projection.autonomy(hours.soc, load / capacity, floor).round(1)
        self.lowest_soc = known + np.clip(self.soc.expected.min(axis=1), 0.0, hours.soc).round(2)

    def share_to_shed(self, row: int) -> float:
        """Of the load, so that it stays on even in dull weather."""
        capacity = self.hours.capacity[row]
        supply, load = self._supply.dull[row] / capacity, self.learned.load[row] / capacity
        soc = float(self.hours.soc[row])
        return projection.share_to_shed(soc, supply, load, float(self.learned.floor[row]))

    def outlook(self, row: int) -> Outlook | None:
        """None until the charge and the load are known."""
        if math.isnan(self.autonomy[row]):
            return None
        start, until = float(self.starts[row]), float(self.until_cut.expected[row])
        ghi, low, high = ((path[row] * self._clear[row]).round().tolist() for path in self._sky)
        return Outlook(
            start=start,
            ghi=ghi,
            ghi_low=low,
            ghi_high=high,
            supply=(self._supply.expected[row] * self._volts).round(1).tolist(),
            load=(self.learned.load[row] * self._volts).round(1).tolist(),
            soc=self.soc.expected[row].clip(0).round(3).tolist(),
            soc_low=self.soc.dull[row].clip(0).round(3).tolist(),
            disconnect_soc=round(float(self.learned.floor[row]), 3),
            autonomy=float(self.autonomy[row]),
            lowest_soc=float(self.lowest_soc[row]),
            blackout=start + 60 * round(until * 60) if until < math.inf else None,
        )

    def _index_by_array(self, arrays: Supply, place: Ints) -> Floats:
        """Where nothing measures the light, the arrays do, unless they are held back."""
        hours, index = self.hours, np.full(len(place), np.nan)
        healthy = hours.supply / self.learned.delivery
        for row in np.flatnonzero(np.isnan(hours.ghi) & hours.free & ~np.isnan(healthy)):
            index[row] = arrays.index_for(place[row], healthy[row])
        return index


def _learn(state: Habits, battery: Battery, hours: Hours, modelled: Floats, full: float) -> Learned:
    usual_floor = float(np.interp(battery.set_points.disconnect / battery.cells, *_DISCONNECT))
    telling = hours.free & (modelled > 0.02 * full) & ~np.isnan(hours.supply)
    columns = (hours.number, hours.load, hours.soc, hours.flat > 0, telling, hours.supply, modelled)
    loads, figures, cut, known = [], [], [], []
    for hour, load, soc, flat, tells, given, due in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        if not math.isnan(load + soc):
            habits.learn_load(state, hour, load, soc, flat)
        if tells:
            habits.learn_delivery(state, given / full, due / full)
        elif math.isnan(due) and given > 0.02 * full:
            # With nothing to measure the light, an old fault must not be remembered for ever.
            habits.learn_delivery(state, given / full, given / full / habits.USUAL_DELIVERY)
        floor = usual_floor if state.disconnect_soc is None else state.disconnect_soc
        loads.append(habits.daily_load(state))
        figures.append((state.extra_load, habits.delivery(state), floor + _MARGIN))
        cut.append(state.cut)
        known.append(len(state.load))
    extra, delivery, floors = np.array(figures).T
    usual = np.take_along_axis(np.array(loads), targets(hours.number, HORIZON) % 24, axis=1)
    ahead = np.maximum(usual + np.outer(extra, _EXTRA_FADES), 0.0)
    return Learned(ahead, delivery, floors, cut, known)


def _recall(state: OutlookState, first: int, count: int) -> Floats:
    """`count` hours from the hour `first`, with those of the first MEMORY that are remembered."""
    stored = np.frombuffer(state.ghi, dtype="<i2")
    place = np.arange(-len(stored), 0) + state.ghi_end - first
    usable = (place >= 0) & (place < MEMORY) & (stored >= 0)
    ghi = np.full(count, np.nan)
    ghi[place[usable]] = stored[usable]
    return ghi


def _remember(state: OutlookState, ghi: Floats, end: int) -> None:
    state.ghi = np.nan_to_num(ghi[-MEMORY:], nan=-1).astype("<i2").tobytes()
    state.ghi_end = end
