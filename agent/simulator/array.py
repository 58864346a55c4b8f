"""A virtual array: the light and heat on it, its faults, and its curve at the controller."""

from itertools import pairwise

import numpy as np

from agent.physics.types import Floats
from agent.simulator.scenario import Run
from agent.simulator.snow import Snow, seasonal_snow
from agent.simulator.strings import Strings, Substring, fit_single_diode
from agent.simulator.weather import Weather
from agent.times import DAY, MINUTE

_LEAST_LIGHT = 1.0  # W/m²
_SWEEP = 20  # points in the controller's search for the highest peak


class VirtualArray:
    """Voltages and currents are given only for the steps that are `lit`."""

    def __init__(self, run: Run, weather: Weather, index: int) -> None:
        self._run, self._index = run, index
        self.array = array = run.scenario.site.arrays[index]
        error = run.scenario.plant_error
        dice = run.dice(f"array {index}")
        self._cell = fit_single_diode(array.module, dice.uniform(1.05, 1.25))
        self._off_datasheet = 1 + error * dice.uniform(-1, 1, 3) * (0.025, 0.01, 0.05)
        self._per_module = max(array.module.bypass_diodes, 1)

        light = weather.on_plane(array.tilt, array.azimuth)
        self.poa_global = light.total
        fallen = seasonal_snow(run, weather, self.poa_global, index)
        injected = run.depth("snow", index)
        self.snow: Floats = injected + (1 - injected) * fallen.opacity * fallen.share
        snow = injected + (1 - injected) * fallen.blanket
        # King's open-rack model, for a mounting that is somewhat better or worse at cooling
        cooling = np.exp(-3.56 + error * dice.uniform(-0.1, 0.15) - 0.075 * weather.wind_speed)
        steady = weather.temp_air - 1 + self.poa_global * (1 - snow) * cooling
        self.temp_module = run.lag(np.where(snow > 0.5, np.minimum(steady, 0), steady), 7 * MINUTE)
        self.temp_cell = self.temp_module + 0.0025 * self.poa_global * (1 - snow)

        dust = error * (dice.uniform(0.01, 0.035) + 0.003 * run.wander(f"dust {index}", 6 * DAY))
        clean = (1 - dust) * (1 - run.depth("soiling", index)) * (1 - snow)
        glancing = np.maximum(1.05 - 0.05 / np.maximum(light.cos_incidence, 0.01), 0.0)  # ASHRAE
        diffuse = 0.95 * light.diffuse * clean
        effective = light.direct * glancing * clean + diffuse
        self.lit = (effective > _LEAST_LIGHT) & (run.depth("array_offline", index) == 0)
        self.connected = run.depth("controller_dead", index)[self.lit] == 0

        wiring = error * dice.uniform(0.005, 0.025) + run.depth("series_resistance", index)
        # A string has two levels of light, so a shadow beside a strip of snow is as dark as that.
        shade = np.where(fallen.strip > 0, effective * (1 - fallen.opacity), 0.85 * diffuse)
        self._strings = self._wire(weather, effective, shade, wiring, fallen)
        self.v_oc: Floats = np.max([each.open_voltage() for each in self._strings], axis=0)

    def current(self, voltage: Floats) -> Floats:
        currents = (each.current(voltage) for each in self._strings)
        return np.where(self.connected, sum(currents), 0.0)

    def peak(self, least_voltage: float) -> tuple[Floats, Floats]:
        """Voltage and power at the highest peak above `least_voltage`."""
        spacing = np.maximum(self.v_oc - least_voltage, 0.0) / _SWEEP
        sweep = [least_voltage + spacing * point for point in range(_SWEEP)]
        powers = np.array([voltage * self.current(voltage) for voltage in sweep])
        best, power = least_voltage + spacing * powers.argmax(axis=0), powers.max(axis=0)
        for _ in range(5):
            spacing = spacing / 2
            for voltage in (np.maximum(best - spacing, least_voltage), best + spacing):
                trial = voltage * self.current(voltage)
                best, power = np.where(trial > power, voltage, best), np.maximum(trial, power)
        return best, power

    def throttled_voltage(self, power: Floats, v_mp: Floats) -> Floats:
        """Where the array gives `power`, on the way from open circuit down to `v_mp`."""
        voltage, width = self.v_oc, self.v_oc - v_mp
        for _ in range(12):
            width = width / 2
            trial = voltage - width
            voltage = np.where(trial * self.current(trial) < power, trial, voltage)
        return voltage

    def spread(self, values: Floats) -> Floats:
        """`values` at every step, with 0 where the array is not lit."""
        everywhere = np.zeros(len(self.lit))
        everywhere[self.lit] = values
        return everywhere

    def _wire(
        self, weather: Weather, sun: Floats, shade: Floats, wiring: Floats, snow: Snow
    ) -> list[Strings]:
        """Like strings are solved once. Shade and shorts take the first, opens the last."""
        run, lit, array = self._run, self.lit, self.array
        length = array.modules_per_string * self._per_module
        working = np.maximum(array.strings - np.round(run.depth("string_open", self._index)), 0)
        # The cable is common to the strings, so each feels less of it when some are open.
        wiring = wiring * working / array.strings
        in_sun, in_shade = (self._substring(light[lit], wiring[lit]) for light in (sun, shade))
        shorted = np.minimum(np.ceil(run.depth("module_short", self._index) * length), length - 1)
        shadows = [
            (
                fault.strings or array.strings,
                fault.full_depth * fault.progress(run.time) * fault.shadow(weather.solar_hour),
            )
            for fault in run.faults("shading", self._index)
        ]
        edges = {0, array.strings, int(shorted.any()), *(strings for strings, _ in shadows)}
        groups = []
        for first, beyond in pairwise(sorted(edges)):
            left = length - shorted * (first == 0)
            share = sum(
                (share for strings, share in shadows if first < strings), np.zeros(len(lit))
            )
            count = np.clip(working - first, 0, beyond - first)
            shaded = np.minimum(np.ceil(np.maximum(share, snow.strip) * length), left)
            groups.append(Strings(count[lit], left[lit], shaded[lit], in_sun, in_shade))
        return groups

    def _substring(self, light: Floats, wiring: Floats) -> Substring:
        module, cell, parts = self.array.module, self._cell, self._per_module
        current_gain, voltage_gain, beta_gain = self._off_datasheet
        warming = self.temp_cell[self.lit] - 25
        suns = np.maximum(light, 0.1) / 1000
        full = module.i_sc * (1 + cell.resistance * cell.conductance) * current_gain
        full = full * (1 + module.alpha_isc / 100 * warming)
        v_oc = module.v_oc * voltage_gain * (1 + beta_gain * module.beta_voc / 100 * warming)
        thermal_voltage = cell.thermal_voltage * (1 + warming / 298.15)
        return Substring(
            photocurrent=full * suns,
            log_saturation=np.log(full - cell.conductance * v_oc) - v_oc / thermal_voltage,
            thermal_voltage=thermal_voltage / parts,
            resistance=(cell.resistance + wiring * module.v_mp / module.i_mp) / parts,
            conductance=cell.conductance * suns**0.7 * parts,
        )
