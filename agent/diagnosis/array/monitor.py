"""One array, record by record: expectation, comparison, finding, and the sums for dusk."""

from typing import NamedTuple

import numpy as np

from agent.alerts import Evidence, Verdict
from agent.diagnosis.array.comparison import Comparison, compare
from agent.diagnosis.array.dusk import Dusk
from agent.diagnosis.array.expectation import Expectation, Sunlight, expect
from agent.diagnosis.array.faults import Faults
from agent.diagnosis.array.findings import CODE, read_signs
from agent.diagnosis.array.operation import Operation, operation
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.array.sudden import Sudden
from agent.diagnosis.ladder import HORIZONTAL_SENSOR, POA_SENSOR
from agent.diagnosis.series import milliseconds
from agent.physics.diode import STC_IRRADIANCE
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.site.array import Array

_SLOW_FAULTS = ("module_short", "series_resistance", "soiling", "underperformance")


class ArrayRows(NamedTuple):
    """The derived columns, and the current as a share of the rated one."""

    columns: dict[str, Floats]
    load: Floats
    tracking: Bools


class ArrayMonitor:
    def __init__(self, site: Site, array: Array, state: ArrayState) -> None:
        self.site, self.array, self.state = site, array, state
        self.faults = Faults(array, state.faults)

    def step(self, block: Block, slot: Ints, sun: Sunlight) -> ArrayRows:
        """Take in records of one day."""
        site, array, state = self.site, self.array, self.state
        point = operation(site, array, block)
        expected = expect(site, array, block, point, sun)
        seen = compare(array, point, expected, sun, state.baseline, state.habits)
        in_shade = state.shade.mask()[slot] & ~np.isnan(sun.zenith)
        signs = read_signs(
            site, array, block, expected, sun, seen, state.condition, state.today, in_shade
        )

        columns = self._columns(point, expected, sun, seen)
        shortfall = self._shortfall(columns, expected, seen)
        lost_mj = np.rint(shortfall * milliseconds(block)).astype(np.int64)

        def figures(row: int) -> Evidence:
            return _figures(point, columns, shortfall, row)

        sudden = Sudden(site, state, self.faults, block, lost_mj, figures)
        finding, snow = sudden.judge(signs, seen, sun, in_shade)
        finding = self._with_slow_faults(finding, seen, lost_mj)
        faulty = (finding > CODE["throttled"]) & (finding != CODE["irradiance_sensor"])
        columns["finding"] = finding.astype(float)
        columns["lost_power"] = np.where(faulty, shortfall, 0 * columns["pv_power"])

        self._add_to_day(block, slot, point, expected, sun, seen, signs.sags_throttled)
        length = milliseconds(block)
        state.sums.tracked_mj += int(np.rint(columns["pv_power"] * length)[seen.tracking].sum())
        state.sums.snowed |= bool(snow.any())
        state.sums.lost_mj += int(lost_mj[faulty].sum())
        state.sums.wintry_ms += int(length[signs.wintry & seen.tracking & (seen.load > 0.1)].sum())
        return ArrayRows(columns, seen.load, seen.tracking)

    def end_day(self, day: int, time: float) -> None:
        state = self.state
        Dusk(self.site, state, self.faults, day, time).judge()
        state.habits.end_day()
        state.today.whole_current_ms = state.today.whole_voltage_ms = 0

    def take_verdicts(self) -> list[Verdict]:
        return self.faults.take_verdicts()

    def summary(self) -> dict[str, object]:
        baseline = self.state.baseline
        current = baseline.in_plane if baseline.in_plane.known else baseline.horizontal
        return {
            "learned": current.known or baseline.voltage.known,
            "current_ratio": round(current.full_sun, 3),
            "voltage_ratio": round(baseline.voltage.full_sun, 3),
        }

    def _columns(
        self, point: Operation, expected: Expectation, sun: Sunlight, seen: Comparison
    ) -> dict[str, Floats]:
        baseline, light = self.state.baseline, sun.light
        suns = light.poa_effective / STC_IRRADIANCE
        current = expected.current * baseline.current_gain(sun.source, suns)
        voltage, sigma = expected.voltage, seen.current_sigma
        if self.array.controller == "mppt":
            voltage = voltage * baseline.voltage.gain(suns)
            sigma = np.hypot(sigma, seen.voltage_sigma)
        lit = current > 0
        return {
            "poa_estimate": light.poa_global,
            "irradiance_source": sun.source,
            "irradiance_uncertainty": light.uncertainty,
            "poa_effective": light.poa_effective,
            "temp_cell": expected.temp_cell,
            "pv_power": point.voltage * point.current,
            "expected_power": voltage * current,
            "expected_voltage": np.where(lit, voltage, np.nan),
            "expected_current": current,
            "band": 2 * sigma * voltage * current,
            "rc": current / np.where(lit & (seen.load > 0.002), point.current, np.nan),
            "rv": voltage / np.where(lit & (point.voltage > 0.01 * voltage), point.voltage, np.nan),
        }

    def _shortfall(
        self, columns: dict[str, Floats], expected: Expectation, seen: Comparison
    ) -> Floats:
        """Watts below the healthy array's. Without a sensor, the ratios say it better."""
        power = columns["pv_power"]
        remaining = 1 - self.state.condition.strings_lost / self.array.strings
        kept = np.fmax(np.fmin(seen.voltage, 1.0), 0.1) * remaining
        healthy = np.where(expected.sensed | seen.dead, columns["expected_power"], power / kept)
        shortfall: Floats = np.fmax(healthy - np.fmax(power, 0.0), 0.0)
        return shortfall

    def _with_slow_faults(self, finding: Ints, seen: Comparison, lost_mj: Ints) -> Ints:
        """A record that is as yesterday's were shows the fault that was named then."""
        as_before = seen.tracking & ((finding == CODE["healthy"]) | (finding == CODE["undecided"]))
        if self.state.condition.strings_lost:
            unsensed = as_before & np.isnan(seen.current)
            finding = np.where(unsensed, CODE["string_open"], finding)
            self.faults["string_open"].lost_today_mj += int(lost_mj[unsensed].sum())
            as_before &= ~unsensed
        for kind in _SLOW_FAULTS:
            if self.faults.stands(kind):
                finding, as_before = np.where(as_before, CODE[kind], finding), as_before & False
                self.faults[kind].lost_today_mj += int(lost_mj[finding == CODE[kind]].sum())
        return finding

    def _add_to_day(
        self,
        block: Block,
        slot: Ints,
        point: Operation,
        expected: Expectation,
        sun: Sunlight,
        seen: Comparison,
        sags_throttled: Bools,
    ) -> None:
        sums, duration, beam = self.state.sums, block.duration, sun.light.beam_fraction
        dated = ~np.isnan(sun.zenith)
        # Something shades nearly every array under a low sun, and it costs next to nothing.
        high_sun = (sun.zenith < 84) & (sun.clear.poa_effective > 300)
        beam = beam * high_sun
        tracking = seen.tracking & dated

        ratio = point.current / np.maximum(expected.reference_current, 1e-6)
        suns, spread = expected.suns, expected.current_spread
        for sensor, by_sensor in (POA_SENSOR, sums.in_plane), (HORIZONTAL_SENSOR, sums.horizontal):
            rows = seen.asked & dated & (sun.source == sensor) & (suns > 0.1)
            by_sensor.add(slot, duration, rows, ratio, ratio * ratio, spread, suns, beam)

        if self.array.controller == "mppt":
            # Without a sensor, a current near the clear sky's is the sign of direct sun.
            clear = sun.clear
            sunny = seen.load * STC_IRRADIANCE > 0.6 * clear.poa_effective
            beam = np.where(expected.sensed, beam, (sunny & high_sun) * clear.beam_fraction)
            ratio, spread = point.voltage / expected.reference_voltage, expected.voltage_spread
            rows = tracking & (seen.load > 0.03)
            sums.voltage.add(slot, duration, rows, ratio, ratio * ratio, spread, suns, beam)
            guessed = ~expected.sensed & np.isnan(
                self.site.reading(block, self.array, "temp_module")
            )
            sums.heat_guessed |= bool((rows & guessed & (suns > 0.3)).any())
            rows = sags_throttled & dated & (seen.load > 0.03)
            sums.sagging.add(slot, duration, rows, ratio, ratio * ratio, spread, suns, beam)
            rows = seen.explained & dated & (expected.suns > 0.3) & (seen.current < 0.3)
            ratio = point.voltage / np.maximum(expected.curve_voltage, 1e-6)
            sums.throttled.add(slot, duration, rows, ratio, expected.suns)

        rows = ~expected.sensed & high_sun & (sun.zenith < 78)
        if rows.any():
            share = seen.load * STC_IRRADIANCE / np.maximum(sun.clear.poa_effective, 1.0)
            rows &= ~np.isnan(share)
            sums.against_clear_sky.add(
                slot, duration, rows, share, share * share, tracking.astype(float)
            )


def _figures(point: Operation, columns: dict[str, Floats], shortfall: Floats, row: int) -> Evidence:
    power = max(float(columns["pv_power"][row]), 0.0)
    values = {
        "current_a": point.current,
        "expected_current_a": columns["expected_current"],
        "voltage_v": point.voltage,
        "expected_voltage_v": columns["expected_voltage"],
        "rc": columns["rc"],
        "rv": columns["rv"],
    }
    figures: Evidence = {
        key: None if np.isnan(column[row]) else round(float(column[row]), 2)
        for key, column in values.items()
    }
    lost = float(shortfall[row])
    return figures | {"loss_percent": round(100 * lost / (lost + power)) if power > 0 else 100}
