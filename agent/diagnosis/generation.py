"""The arrays and the sensors that light them, day by day: each is the check on the other."""

import msgspec
import numpy as np

from agent.alerts import Verdict
from agent.diagnosis.array.expectation import Sunlight
from agent.diagnosis.array.monitor import ArrayMonitor
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.ladder import HORIZONTAL_SENSOR, POA_SENSOR, Light, Rungs, best
from agent.diagnosis.monitor import Findings
from agent.diagnosis.sensors.dim_light import DimSensor
from agent.diagnosis.sensors.stuck_light import doubt_column
from agent.diagnosis.slots import NOON, SLOTS, slot_numbers
from agent.physics.sun import SunPosition, cos_incidence
from agent.physics.types import Floats, Ints
from agent.records import Block, runs
from agent.site import Site
from agent.site.array import Array


class GenerationState(msgspec.Struct):
    day: int | None = None
    arrays: dict[str, ArrayState] = {}
    sensors: dict[str, dict[str, DimSensor]] = {}  # by the sensor's column, then by array


class GenerationMonitor:
    def __init__(self, site: Site, state: GenerationState) -> None:
        self.site, self.state = site, state
        known, state.arrays = state.arrays, {}
        for array in site.arrays:
            kept = known.get(array.name, ArrayState())
            if kept.design != _design(array):
                kept = ArrayState(_design(array), faults=kept.faults)
            state.arrays[array.name] = kept
        self.arrays = [ArrayMonitor(site, a, state.arrays[a.name]) for a in site.arrays]

    def step(self, block: Block, sun: SunPosition, rungs: Rungs) -> Findings:
        slots = slot_numbers(block, self.site.location.longitude)
        days = slots // SLOTS + ((slots % SLOTS > NOON) & (sun.zenith > 90))
        parts: list[dict[str, Floats]] = []
        verdicts: list[Verdict] = []
        for start, stop in runs(days):
            if self.state.day not in (None, days[start]):
                verdicts += self._end_day(float(block.end[start]))
            self.state.day = int(days[start])
            rows = slice(start, stop)
            parts.append(
                self._step_day(
                    block.rows(start, stop), slots[rows] % SLOTS, sun.take(rows), rungs, rows
                )
            )
            for monitor in self.arrays:
                verdicts += monitor.faults.take_verdicts()
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return Findings(columns, verdicts)

    def forget(self, time: float, only: str | None) -> list[Verdict]:
        """Start one array afresh, or all, and close the alerts that rest on what was learned."""
        verdicts = []
        for monitor in self.arrays:
            name = monitor.array.name
            if only in (None, name):
                kinds = filter(monitor.faults.stands, monitor.state.faults)
                verdicts += [Verdict(time, kind, name, None) for kind in kinds]
                self.state.arrays[name] = ArrayState(monitor.state.design)
        for sensor, views in self.state.sensors.items():
            was_failed = self._failed(sensor)
            self.state.sensors[sensor] = {k: v for k, v in views.items() if only not in (None, k)}
            if was_failed and not self._failed(sensor):
                verdicts.append(Verdict(time, "irradiance_sensor", sensor, None))
        return verdicts

    def _step_day(
        self, block: Block, slot: Ints, sun: SunPosition, rungs: Rungs, rows: slice
    ) -> dict[str, Floats]:
        site = self.site
        columns: dict[str, Floats] = {}
        distrusted = {HORIZONTAL_SENSOR} if self._failed("ghi") else set()
        for monitor in self.arrays:
            array = monitor.array
            names = {POA_SENSOR: site.source_column(block, array, "poa_global")}
            names[HORIZONTAL_SENSOR] = "ghi"
            lights = {rung: _part(light, rows) for rung, light in rungs.light[array.name].items()}
            failed = {rung for rung, name in names.items() if self._failed(name)}
            distrusted |= failed
            light, source = best({rung: one for rung, one in lights.items() if rung not in failed})
            clear = _part(rungs.clear[array.name], rows)
            for rung, name in names.items():
                if (doubted := (block[doubt_column(name)] == 1) & (source == rung)).any():
                    unsure = np.where(doubted, light.poa_global, light.uncertainty)
                    light = light._replace(uncertainty=unsure)
            facing = cos_incidence(array.tilt, array.azimuth, sun)
            result = monitor.step(block, slot, Sunlight(light, source, clear, sun.zenith, facing))
            columns |= {site.column(array, name): v for name, v in result.columns.items()}

            for rung, name in names.items():
                if rung in lights and not np.isnan(block[name]).all():
                    views = self.state.sensors.setdefault(name, {})
                    view = views.setdefault(array.name, DimSensor())
                    witness = result.witness
                    if rung == HORIZONTAL_SENSOR:
                        witness = witness.at_most(light.poa_effective, source == POA_SENSOR)
                    view.add(slot, block.duration, lights[rung], witness, source == rung)

        ghi = np.full(len(block), np.nan)
        # For the horizontal plane, a horizontal sensor outranks a tilted one.
        for rung in sorted(rungs.ghi, key=lambda rung: (rung != HORIZONTAL_SENSOR, rung)):
            if rung not in distrusted:
                ghi = np.where(np.isnan(ghi), rungs.ghi[rung][rows], ghi)
        return {"ghi_estimate": ghi, **columns}

    def _failed(self, sensor: str) -> bool:
        return any(view.failed for view in self.state.sensors.get(sensor, {}).values())

    def _end_day(self, time: float) -> list[Verdict]:
        verdicts = []
        for name, views in sorted(self.state.sensors.items()):
            rung = HORIZONTAL_SENSOR if name == "ghi" else POA_SENSOR
            was_failed, notices = self._failed(name), []
            for array, view in sorted(views.items()):
                if array in self.state.arrays:
                    response = self.state.arrays[array].baseline.current(rung)
                    notices.append(view.end_day(name, response, self.state.day or 0))
                else:
                    del views[array]
            if self._failed(name) != was_failed:
                notice = next(filter(None, notices), None)
                verdicts.append(Verdict(time, "irradiance_sensor", name, notice))
        for monitor in self.arrays:
            monitor.end_day(self.state.day or 0, time)
        return verdicts


def _design(array: Array) -> list[float]:
    module = array.module
    layout = array.tilt, array.azimuth, array.modules_per_string, array.strings
    return [*layout, module.v_oc, module.i_sc, module.v_mp, module.i_mp]


def _part(light: Light, rows: slice) -> Light:
    return Light(*(values[rows] for values in light))
