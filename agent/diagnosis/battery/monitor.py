"""The battery's monitor: sudden faults row by row, the slow ones at each half hour's end."""

import math

import msgspec
import numpy as np
from msgspec import field

from agent.alerts import Notice, Verdict
from agent.diagnosis.battery.capacity import Capacity
from agent.diagnosis.battery.gauge import Gauge
from agent.diagnosis.battery.low import Charge, Low
from agent.diagnosis.battery.overcharge import Overcharge
from agent.diagnosis.battery.readings import Meters, Readings
from agent.diagnosis.battery.resistance import Resistance, ohms
from agent.diagnosis.battery.slots import Slot, Slots
from agent.diagnosis.battery.temperature import Temperature
from agent.diagnosis.battery.undercharge import Undercharge
from agent.diagnosis.monitor import Findings
from agent.physics.battery import Cell, typical_cell
from agent.physics.types import Floats
from agent.records import Block
from agent.site import Site
from agent.site.battery import Battery

# Surface charge passes for resistance at the very top, and any battery's rises further down.
_SHALLOWEST_STEP, _DEEPEST_STEP = 0.006, 0.4
_SHORTEST_NIGHT_HOURS = 4.0
_SMALLEST_BYPASS_RATE = 0.0012


class BatteryState(msgspec.Struct):
    meters: Meters = field(default_factory=Meters)
    slots: Slots = field(default_factory=Slots)
    gauge: Gauge = field(default_factory=Gauge)
    capacity: Capacity = field(default_factory=Capacity)
    resistance: Resistance = field(default_factory=Resistance)
    undercharge: Undercharge = field(default_factory=Undercharge)
    overcharge: Overcharge = field(default_factory=Overcharge)
    low: Low = field(default_factory=Low)
    temperature: Temperature = field(default_factory=Temperature)
    bank: tuple[str, float, float] | None = None  # as the site file described it

    def is_of(self, battery: Battery | None) -> bool:
        """Charges and slopes are kept as shares of the rated bank, and mean nothing for another."""
        return battery is not None and self.bank in (None, _bank(battery))


def _bank(battery: Battery) -> tuple[str, float, float]:
    return battery.type, battery.nominal_voltage, battery.capacity_ah


class BatteryMonitor:
    def __init__(self, site: Site, state: BatteryState) -> None:
        if site.battery is None:
            raise ValueError("the site has no battery")
        self.site, self.battery, self.state = site, site.battery, state
        state.bank = _bank(site.battery)
        self._typical = typical_cell(self.battery.type)
        self._disconnect = self.battery.set_points.disconnect / self.battery.cells

    def step(self, block: Block) -> Findings:
        if not len(block):
            return Findings({}, [])
        site, battery, state = self.site, self.battery, self.state
        verdicts = state.temperature.step(site, battery, block)
        kept, readings = state.meters.read(site, battery, block)
        columns = {}
        if len(readings.block):
            charge, estimates = self._estimate(readings, verdicts)
            verdicts += state.overcharge.step(site, battery, readings)
            verdicts += state.low.step(site, battery, readings, charge)
            for name, values in estimates.items():
                columns[name] = np.full(len(block), np.nan)
                columns[name][kept] = values
        return Findings(columns, sorted(verdicts, key=lambda verdict: verdict.time))

    def summary(self) -> dict[str, float | str | None]:
        """What has been learned; None where nothing has been yet."""
        battery, state = self.battery, self.state
        gauge, rated = state.gauge, battery.capacity_ah
        bypass = gauge.hidden_rate
        if gauge.unmetered_rate > _SMALLEST_BYPASS_RATE:
            bypass += gauge.unmetered_rate
        steps, nights = state.resistance.history, state.capacity.history

        def resistance(value: float) -> float | None:
            return None if math.isnan(value) else round(ohms(battery, value), 5)

        return {
            "capacity_ah": round(state.capacity.usable * rated, 1) if nights.first else None,
            "capacity_uncertainty_ah": round(state.capacity.sigma * rated, 1),
            "resistance_ohm": resistance(state.resistance.value),
            "resistance_uncertainty_ohm": resistance(state.resistance.sigma),
            "baseline_resistance_ohm": resistance(steps.baseline().value) if steps.first else None,
            "days_without_full_charge": round(gauge.hours_since_full / 24, 1),
            "bypassing_load": "noticed" if bypass or gauge.bypassed else "not noticed",
            "bypassing_load_a": round(bypass * rated, 2) if bypass else None,
        }

    @property
    def _cell(self) -> Cell:
        return self.state.capacity.cell or self._typical

    def _estimate(
        self, readings: Readings, verdicts: list[Verdict]
    ) -> tuple[Charge, dict[str, Floats]]:
        """Every row's estimates: the last half hour's, and the charge counted since."""
        state, rated = self.state, self.battery.capacity_ah
        if state.gauge.depth is None:
            state.gauge.start(self._cell, float(readings.volts[0]), float(readings.rate[0]))
        cut = state.slots.cut(self.battery, readings)
        figures, end = [self._figures()], readings.block.end
        for slot, row in zip(cut.closed, cut.rows, strict=True):
            for kind, notice in self._close(slot):
                verdicts.append(Verdict(float(end[row]), kind, "battery", notice))
            figures.append(self._figures())
        table = np.array(figures).T.take(cut.after, axis=1)
        depth, sigma, hidden, bypassed, usable, usable_sigma, value, value_sigma, sag = table
        depth = np.clip(depth - cut.net_so_far / usable, 0.0, 1.0)
        sigma = np.sqrt(sigma**2 + (depth * usable_sigma / usable) ** 2)
        to_ohms = ohms(self.battery, 1.0)
        return Charge(1 - depth, sigma, sag / usable, bypassed), {
            "net_current": (readings.rate - hidden) * rated,
            "soc": 1 - depth,
            "soc_uncertainty": sigma,
            "resistance": value * to_ohms,
            "resistance_uncertainty": value_sigma * to_ohms,
            "capacity": usable * rated,
            "capacity_uncertainty": usable_sigma * rated,
        }

    def _figures(self) -> tuple[float, ...]:
        gauge, capacity, resistance = self.state.gauge, self.state.capacity, self.state.resistance
        return (
            gauge.depth or 0.0,
            gauge.sigma,
            gauge.hidden_rate,
            float(gauge.bypassed),
            capacity.usable,
            capacity.sigma,
            resistance.value,
            resistance.sigma,
            self._cell.resistance + self._cell.k,
        )

    def _close(self, slot: Slot) -> list[tuple[str, Notice | None]]:
        """Take in a finished half hour, and give the slow faults on which it brings news."""
        battery, state = self.battery, self.state
        gauge, capacity, resistance = state.gauge, state.capacity, state.resistance
        news = []
        quiet_hours, depth = gauge.quiet_hours, gauge.depth or 0.0
        cycle = gauge.advance(battery, self._cell, capacity.usable, slot)
        capacity.watch(self._cell, gauge, slot, self._disconnect)
        if (slot.steps or slot.calm) and _SHALLOWEST_STEP < depth < _DEEPEST_STEP:
            resistance.watch(slot)
        dawn = quiet_hours >= _SHORTEST_NIGHT_HOURS and not gauge.quiet_hours
        capacity.history.dawns += dawn
        resistance.history.dawns += dawn
        if dawn and resistance.close_night():
            notice = resistance.judge(battery, capacity.steepening(), gauge.in_doubt)
            news.append(("battery_resistance", notice))
        if cycle and capacity.close_cycle(self._typical, cycle.returned):
            news.append(("battery_capacity", capacity.judge(battery)))
        volts = slot.volts_sum / slot.volts_hours if slot.volts_hours else 0.0
        if state.undercharge.is_due(battery, gauge, volts):
            news.append(("battery_undercharge", state.undercharge.judge(battery, gauge)))
        return news
