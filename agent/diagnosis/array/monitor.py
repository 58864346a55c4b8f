"""One array, record by record: expectation, comparison, finding, and the sums for dusk."""

from functools import partial
from typing import NamedTuple

import numpy as np

from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.columns import expected_columns, figures, shortfall
from agent.diagnosis.array.comparison import Comparison, compare
from agent.diagnosis.array.dusk import Dusk
from agent.diagnosis.array.expectation import Sunlight, expect
from agent.diagnosis.array.faults import LEVEL_FAULTS, VOLTAGE_FAULTS, Faults
from agent.diagnosis.array.findings import CODE, is_array_fault, read_signs
from agent.diagnosis.array.losses import losses, one_string_fewer
from agent.diagnosis.array.operation import operation
from agent.diagnosis.array.scene import Scene
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.array.sudden import Sudden
from agent.diagnosis.sensors.dim_light import Witness
from agent.diagnosis.series import milliseconds
from agent.physics.types import Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.site.array import Array

_ABOVE_THE_CURVE = 0.04  # which takes over twice the light


class ArrayRows(NamedTuple):
    columns: dict[str, Floats]
    witness: Witness


class ArrayMonitor:
    def __init__(self, site: Site, array: Array, state: ArrayState) -> None:
        self.site, self.array, self.state = site, array, state
        self.faults = Faults(array, state.faults)

    def step(self, block: Block, slot: Ints, sun: Sunlight) -> ArrayRows:
        """Take in records of one day."""
        state, scene = self.state, self._scene(block, slot, sun)
        lost = losses(scene, state.condition)
        earlier = state.today.advance(scene, lost)
        signs = read_signs(scene, state.condition, lost, earlier)

        columns = expected_columns(scene, state.baseline)
        watts_short = shortfall(scene, state.condition, columns)
        lost_mj = np.rint(watts_short * milliseconds(block)).astype(np.int64)
        evidence = partial(figures, scene, columns, watts_short)
        sudden = Sudden(self.site, state, self.faults, scene, lost_mj, evidence)
        finding = self._with_slow_faults(sudden.judge(signs, lost, earlier), scene.seen, lost_mj)
        faulty = is_array_fault(finding)
        columns["finding"] = finding.astype(float)
        columns["lost_power"] = np.where(faulty, watts_short, 0 * columns["pv_power"])

        state.sums.add(scene, lost, earlier.wintry)
        state.sums.lost_mj += int(lost_mj[faulty].sum())
        return ArrayRows(columns, _witness(scene, state.baseline))

    def end_day(self, day: int, time: float) -> None:
        Dusk(self.site, self.state, self.faults, day, time).judge()
        self.state.habits.end_day()
        self.state.today.end_day()

    def summary(self) -> dict[str, object]:
        baseline = self.state.baseline
        current = baseline.in_plane if baseline.in_plane.known else baseline.horizontal
        return {
            "learned": current.known or baseline.voltage.known,
            "current_ratio": round(current.full_sun, 3),
            "voltage_ratio": round(baseline.voltage.full_sun, 3),
        }

    def _scene(self, block: Block, slot: Ints, sun: Sunlight) -> Scene:
        site, array, state = self.site, self.array, self.state
        point = operation(site, array, block)
        expected = expect(site, array, block, point, sun)
        kept = state.condition.voltage(expected.suns)
        seen = compare(array, point, expected, sun, state.baseline, state.habits, kept)
        if self.faults.stands("module_short"):
            # That is the fault that stands, so these rows say nothing of another.
            new = ~one_string_fewer(seen, array, state.condition)
            seen = seen._replace(
                asked=seen.asked & new, tracking=seen.tracking & new, held=seen.held & new
            )
        dated = ~np.isnan(sun.zenith)
        in_shade, near_shade = state.shade.mask()[slot] & dated, state.shade.near()[slot] & dated
        probe = site.reading(block, array, "temp_module")
        return Scene(array, block, probe, slot, sun, point, expected, seen, in_shade, near_shade)

    def _with_slow_faults(self, finding: Ints, seen: Comparison, lost_mj: Ints) -> Ints:
        """A record that is as yesterday's were shows the fault that was named then."""
        as_before = seen.tracking & ((finding == CODE["healthy"]) | (finding == CODE["undecided"]))
        if self.state.condition.strings_lost:
            unsensed = as_before & np.isnan(seen.current)
            finding = np.where(unsensed, CODE["string_open"], finding)
            self.faults["string_open"].lost_today_mj += int(lost_mj[unsensed].sum())
            as_before &= ~unsensed
        standing = list(filter(self.faults.stands, VOLTAGE_FAULTS + LEVEL_FAULTS))
        if standing:
            finding = np.where(as_before, CODE[standing[0]], finding)
        for kind in standing:
            self.faults[kind].lost_today_mj += int(lost_mj[finding == CODE[kind]].sum())
        return finding


def _witness(scene: Scene, baseline: Baseline) -> Witness:
    seen, probe, voltage = scene.seen, scene.temp_module, baseline.voltage
    # Modules differ most from the model in dim light, as their working voltage has shown.
    in_this_light = np.maximum(voltage.gain(scene.expected.suns) / voltage.full_sun, 1.0)
    healthy = scene.expected.curve_voltage * baseline.open_voltage.value(1.0) * in_this_light
    highest = healthy * (1 + np.maximum(_ABOVE_THE_CURVE, 2.5 * seen.voltage_sigma))
    highest = np.where(seen.working, highest, 1.1 * highest)  # too dim for the model to be sure
    above_curve = (scene.expected.suns > 0.025) & ~np.isnan(probe) & (scene.point.voltage > highest)
    warmth = probe - scene.block["temp_air"]
    return Witness(seen.load, seen.tracking, warmth, scene.high_sun, above_curve)
