"""The charge controllers, which regulate as one, and the load switch."""

import math
from typing import NamedTuple

import numpy as np

from agent.physics.types import Bools, Floats
from agent.simulator.array import VirtualArray
from agent.simulator.battery import VirtualBattery
from agent.simulator.generator import VirtualGenerator
from agent.simulator.scenario import Run
from agent.site.battery import Battery
from agent.times import HOUR, MINUTE
from firmware_bridge.channels import STAGES

OFF, BULK, ABSORPTION, FLOAT, EQUALIZE = (
    STAGES.index(name) for name in ("off", "bulk", "absorption", "float", "equalize")
)
_EFFICIENCY = 0.96
_PWM_DROP = 0.25  # V
_CELL_VOLTS = np.linspace(1.6, 2.8, 9)  # the battery voltages at which a charger's offer is tabled
_BACK_TO_BULK = 0.13  # V a cell under float
_INVERTER_CUT_OFF, _INVERTER_RESTART = 1.75, 2.05  # V a cell
_PARKS_BELOW = 0.04  # of the rated power; in less light an EPEver stops tracking
_PARKED_OVER = 1.3 / 12  # V over the battery for each nominal volt, as in an EPEver's log
_SWEEP_EVERY = (8 * MINUTE, 14 * MINUTE)  # uneven, so that sweeps keep no step with the rows
_SWEEP_TIME = 5.0  # s from open circuit down to the battery


class Charger:
    """One array's converter. Without a battery it feeds a grid, and always takes the peak."""

    def __init__(self, run: Run, array: VirtualArray, index: int) -> None:
        self._run, self._array, self._index = run, array, index
        battery = run.scenario.site.battery
        self._parked: Bools = np.zeros(len(array.v_oc), dtype=bool)
        self._volts = _CELL_VOLTS * (battery.cells if battery else 1)
        self._pwm = battery is not None and array.array.controller == "pwm"
        if self._pwm:
            offers = [array.current(np.full(len(array.v_oc), v + _PWM_DROP)) for v in self._volts]
        else:
            least = 2.45 * battery.cells if battery else 0.0
            peak, _ = array.peak(least)
            # A tracker hunts about the peak.
            wobble = run.dice(f"tracker {index}").normal(size=len(array.lit))[array.lit]
            hunting = run.scenario.hunting * wobble
            self._v_mp = np.minimum(peak * (1 + hunting), array.v_oc)
            self._p_mp = self._v_mp * array.current(self._v_mp)
            if battery and run.scenario.parks:
                self._parked = self._p_mp < _PARKS_BELOW * array.array.rated_power
                self._parked_over = _PARKED_OVER * battery.nominal_voltage
            offers = [_EFFICIENCY * self._unthrottled(volts)[1] / volts for volts in self._volts]
        self._unlimited = np.array([array.spread(offer) for offer in offers])
        self.offers: Floats = np.minimum(
            self._unlimited, array.array.max_charge_current or math.inf
        )

    def operate(self, battery_voltage: Floats, taken: Floats) -> dict[str, Floats]:
        """The array's side, given the share of the offer that the battery took."""
        array, lit = self._array, self._array.lit
        charge = taken * self._at(self.offers, battery_voltage)
        most = self._at(self._unlimited, battery_voltage)[lit]
        duty = np.where(most > 0, charge[lit] / np.maximum(most, 1e-12), 0.0)
        if self._pwm:
            closed = battery_voltage[lit] + _PWM_DROP
            voltage, current = duty * closed + (1 - duty) * array.v_oc, charge[lit]
            available = most * closed
        else:
            held_at, unthrottled = self._unthrottled(battery_voltage[lit])
            available, power = self._p_mp, duty * unthrottled
            voltage = np.where(duty < 1, array.throttled_voltage(power, held_at), held_at)
            current = power / np.maximum(voltage, 1e-9)
        return {
            "pv_voltage": array.spread(voltage),
            "pv_current": array.spread(current),
            "charge_current": charge,
            "available_power": array.spread(available),
            "throttled": array.spread(1.0 * ((duty < 1) & (most > 0))),
        }

    def sweep(self, steady: dict[str, Floats], battery_voltage: Floats) -> dict[str, Floats]:
        """What `operate` gave, with the samples that catch the tracker in a sweep."""
        run, array, lit = self._run, self._array, self._array.lit
        if self._pwm or not (run.scenario.sweeps and run.scenario.instant):
            return steady
        count = int(run.elapsed[-1] / _SWEEP_EVERY[0]) + 1
        pauses = run.dice(f"sweeps {self._index}").uniform(*_SWEEP_EVERY, count)
        starts = np.r_[-math.inf, pauses.cumsum()]
        since = run.elapsed - starts[np.searchsorted(starts, run.elapsed, side="right") - 1]
        progress = np.minimum(since[lit] / _SWEEP_TIME, 1.0)
        tracking = (steady["throttled"] == 0) & (steady["pv_current"] > 0)
        caught = array.spread(1.0 * ((progress < 1) & ~self._parked)) * tracking > 0
        voltage = array.v_oc + progress * (battery_voltage[lit] - array.v_oc)
        current = array.current(voltage)
        swept = {
            "pv_voltage": voltage,
            "pv_current": current,
            "charge_current": _EFFICIENCY * voltage * current / battery_voltage[lit],
        }
        return steady | {
            name: np.where(caught, array.spread(values), steady[name])
            for name, values in swept.items()
        }

    def reported_voltage(self, pv_voltage: Floats, battery_voltage: Floats) -> Floats:
        if self._pwm and self._run.scenario.pwm_reports_battery:
            return np.minimum(pv_voltage, battery_voltage)
        return pv_voltage

    def _unthrottled(self, battery_voltage: Floats | float) -> tuple[Floats, Floats]:
        """The voltage and power at which a tracker holds the array while the battery takes all."""
        if not self._parked.any():
            return self._v_mp, self._p_mp
        parked_at = np.minimum(battery_voltage + self._parked_over, self._array.v_oc)
        voltage = np.where(self._parked, parked_at, self._v_mp)
        return voltage, voltage * self._array.current(voltage)

    def _at(self, table: Floats, battery_voltage: Floats) -> Floats:
        place = np.interp(battery_voltage, self._volts, np.arange(len(self._volts)))
        below, steps = np.minimum(place.astype(int), len(self._volts) - 2), np.arange(len(place))
        low, high = table[below, steps], table[below + 1, steps]
        between: Floats = low + (high - low) * (place - below)
        return between


class Stages:
    """Bulk, then absorption or a due equalization for a set time, then float."""

    def __init__(self, run: Run, battery: Battery) -> None:
        points = battery.set_points
        self._targets = {ABSORPTION: points.absorption, FLOAT: points.float_charge}
        self._hold = {ABSORPTION: float(battery.absorption_time), EQUALIZE: 2 * HOUR}
        self._equalize_due = math.inf
        if points.equalize is not None:
            self._targets[EQUALIZE] = points.equalize
            self._equalize_due = run.scenario.equalize_every / 2
        self._every, self._lingers = run.scenario.equalize_every, run.scenario.stage_lingers
        self._step, self._sag = run.step, _BACK_TO_BULK * battery.cells
        self._aim, self._held = ABSORPTION, 0.0

    @property
    def target(self) -> float:
        return self._targets[self._aim]

    def advance(self, under_target: float, regulating: bool, charging: bool) -> int:
        """The stage to report for this step."""
        stage = self._aim if regulating or (self._lingers and self._reached) else BULK
        self._equalize_due -= self._step
        if regulating and self._aim != FLOAT:
            self._held += self._step
            if self._held >= self._hold[self._aim]:
                if self._aim == EQUALIZE:
                    self._equalize_due = self._every
                self._aim = FLOAT
        elif not charging or (self._aim == FLOAT and under_target > self._sag):
            self._aim, self._held = EQUALIZE if self._equalize_due <= 0 else ABSORPTION, 0.0
        return stage if charging else OFF

    @property
    def _reached(self) -> bool:
        return self._held > 0


class Bus(NamedTuple):
    """The battery's terminals at each step. `taken` is the share of the chargers' offer used."""

    battery_voltage: Floats
    battery_current: Floats
    load_current: Floats
    bypass_current: Floats
    generator_current: Floats
    soc: Floats
    disconnected: Floats
    charge_stage: Floats
    taken: Floats


def regulate(
    run: Run,
    battery: Battery,
    bank: VirtualBattery,
    temperature: Floats,
    chargers: list[Charger],
    watts: tuple[Floats, Floats],
    generator: VirtualGenerator | None,
) -> Bus:
    """Step through time. `watts` are the loads through the controller and those that bypass it."""
    points, cells, stages = battery.set_points, battery.cells, Stages(run, battery)
    offers = sum((each.offers for each in chargers), np.zeros((len(_CELL_VOLTS), len(run.time))))
    wrong = 1 + run.depth("battery_overcharge") - run.depth("battery_undercharge")
    compensation = battery.temperature_compensation / 1000 * cells * (temperature - 25)
    lowest, spacing = float(_CELL_VOLTS[0]) * cells, float(_CELL_VOLTS[1] - _CELL_VOLTS[0]) * cells

    def offer_at(step: int, voltage: float) -> float:
        place = min(max((voltage - lowest) / spacing, 0.0), len(_CELL_VOLTS) - 1.001)
        low, high = offers.item(int(place), step), offers.item(int(place) + 1, step)
        return float(low + (high - low) * (place % 1))

    voltage, load_on, bypass_on = 2.1 * cells, True, True
    steps = np.empty((len(run.time), len(Bus._fields)))
    inputs = zip(*(each.tolist() for each in (*watts, wrong, compensation)), strict=True)
    for step, (load_watts, bypass_watts, scale, shift) in enumerate(inputs):
        idle, ohms = bank.prepare()
        load, bypass = load_on * load_watts / voltage, bypass_on * bypass_watts / voltage
        target = stages.target * scale + shift
        offer, generated = offer_at(step, voltage), 0.0
        if generator and generator.runs(step, bank.soc):
            # Its charger aims at absorption. Of two chargers, the one that aims lower yields.
            limit = points.absorption + shift
            wanted = (limit - idle) / ohms + load + bypass - (offer if target >= limit else 0.0)
            generated = min(max(wanted, 0.0), generator.rated_current)
        if offer:  # look again at the voltage that this current makes
            offer = offer_at(step, min(idle + ohms * (offer - load - bypass + generated), target))
        charge = min(offer, max((target - idle) / ohms + load + bypass - generated, 0.0))
        net = charge - load - bypass + generated
        voltage = bank.carry(net)
        stage = stages.advance(target - voltage, charge < offer, offer > 0)
        taken = charge / offer if offer > 0 else 1.0
        steps[step] = voltage, net, load, bypass, generated, bank.soc, not load_on, stage, taken
        load_on = voltage > (points.disconnect if load_on else points.reconnect)
        bypass_on = voltage > cells * (_INVERTER_CUT_OFF if bypass_on else _INVERTER_RESTART)
    return Bus(*steps.T)
