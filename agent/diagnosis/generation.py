"""All of a site's arrays, day by day: the light on each, and what each can tell of the others."""

import copy
import math

import msgspec
import numpy as np
from msgspec import field

from agent import messages
from agent.alerts import Verdict
from agent.diagnosis.array.history import History, Moment
from agent.diagnosis.array.monitor import ArrayMonitor
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.irradiance import (
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    Estimator,
    EstimatorState,
    FittedIrradiance,
    Sources,
)
from agent.diagnosis.irradiance.witnesses import own_sensor, surroundings
from agent.diagnosis.monitor import CLOCK_OFFSET, Findings
from agent.diagnosis.quality.spare_sensor import SpareSensor
from agent.diagnosis.regime import operating_point
from agent.diagnosis.setup import clock
from agent.diagnosis.setup.array import Described
from agent.diagnosis.setup.edits import follow_site_file
from agent.diagnosis.setup.orientation import Orientation, angle_between
from agent.diagnosis.slots import PARTS, part_numbers, slot_numbers
from agent.diagnosis.weather import Weather
from agent.physics.sun import SunPosition
from agent.physics.types import Floats, Ints
from agent.records import Block, runs
from agent.site import Site
from agent.times import DAY

_SNOW_LINGERS = 7 * DAY  # it slides off in parts, and what is left looks like other faults
_ALIKE = 8.0  # degrees between two arrays that get the same light
_SAME_MODULES = 0.06  # of the voltage; like modules differ by less


class GenerationState(msgspec.Struct):
    part: int | None = None  # of the day, that the last record fell in
    clock_offset: float = 0.0
    failed_sensors: list[str] = []  # as of the last dusk; their light is not published
    last_snow: float = -math.inf  # on any array, as of the last dusk
    arrays: dict[str, ArrayState] = {}
    irradiance: EstimatorState = field(default_factory=EstimatorState)
    weather: Weather = field(default_factory=Weather)
    spare: SpareSensor = field(default_factory=SpareSensor)


class GenerationMonitor:
    def __init__(self, site: Site, state: GenerationState, fitted: FittedIrradiance | None) -> None:
        self.site, self.state = site, state
        state.arrays = {a.name: state.arrays.get(a.name) or ArrayState() for a in site.arrays}
        for array in site.arrays:
            follow_site_file(state.arrays[array.name], Described.of(site, array))
        self.arrays = [ArrayMonitor(site, a, state.arrays[a.name]) for a in site.arrays]
        self._turned = {x.array.name: x.state.setup.turned(x.array) for x in self.arrays}
        self._estimator = Estimator(site, state.irradiance, fitted)
        self._twins = {
            one.name: [
                other.name
                for other in site.arrays
                if other is not one
                and angle_between((one.tilt, one.azimuth), (other.tilt, other.azimuth)) < _ALIKE
            ]
            for one in site.arrays
        }

    def step(self, block: Block, sun: SunPosition) -> Findings:
        site, state, ends = self.site, self.state, block.end
        offset = np.nan_to_num(block[CLOCK_OFFSET])
        block = Block(block.time - offset, block.duration, block.columns, block.instant)
        block = block.with_columns({CLOCK_OFFSET: offset, **state.weather.advance(site, block)})
        sources = self._estimator.step(block, sun, arrays=list(self._turned.values()))
        slots = slot_numbers(block.middle, site.location.longitude)
        parts = part_numbers(slots, sun.zenith)
        days, verdicts = [], []
        for start, stop in runs(parts // PARTS):
            rows, before = slice(start, stop), parts[start] if state.part is None else state.part
            state.part = int(parts[stop - 1])
            if before // PARTS != parts[start] // PARTS:
                now = Moment(float(ends[start]), int(before // PARTS), state.clock_offset)
                verdicts += self._end_day(now, float(offset[start]), sources)
            when = slots[rows], np.append(before, parts[rows])
            days.append(self._step_day(block.take(rows), sun.take(rows), sources.take(rows), *when))
        for monitor in self.arrays:
            verdicts, monitor.tracker.verdicts = verdicts + monitor.tracker.verdicts, []
        return Findings({x: np.concatenate([day[x] for day in days]) for x in days[0]}, verdicts)

    def _step_day(
        self, block: Block, sun: SunPosition, sources: Sources, slots: Ints, parts: Ints
    ) -> dict[str, Floats]:
        site, spare = self.site, self.state.spare
        columns: dict[str, Floats] = {}
        points = {array.name: operating_point(site, array, block) for array in site.arrays}
        failed = set(self.state.failed_sensors)
        snowed = np.abs(block.time - self.state.last_snow) < _SNOW_LINGERS
        for monitor, (name, array) in zip(self.arrays, self._turned.items(), strict=True):
            lights = sources.light[name]
            if POA_SENSOR in lights and HORIZONTAL_SENSOR in lights and not failed - {"ghi"}:
                spare.add(block.duration, lights[POA_SENSOR], lights[HORIZONTAL_SENSOR])
            state, hidden = monitor.state, monitor.state.setup.behind_hills(site, sun)
            if POA_SENSOR in lights and "irradiance_sensor" not in state.standing:
                state.own_sensor = own_sensor(site, array, block)
            around = surroundings(site, array, block, sun, sources, hidden, failed)
            around = around._replace(
                slot=slots.astype(np.float64),
                wintry=around.wintry + (snowed & (around.wintry > 0.2)),
                twin_load=np.fmax.reduce(
                    [around.twin_load, *(points[x].load for x in self._twins[name])]
                ),
                maybe_hidden=state.setup.horizon.never_seen(sun),
            )
            found = monitor.step(block, parts, points[name], around)
            columns |= {site.column(array, column): values for column, values in found.items()}
        ghi = np.full(len(block), np.nan)
        distrusted = {HORIZONTAL_SENSOR if name == "ghi" else POA_SENSOR for name in failed}
        # For the horizontal plane, a horizontal sensor outranks a tilted one.
        for rank in sorted(
            sources.sky.keys() - distrusted, key=lambda x: (x != HORIZONTAL_SENSOR, x)
        ):
            ghi = np.where(np.isnan(ghi), sources.sky[rank].ghi, ghi)
        return {"ghi_estimate": ghi, **columns}

    def _end_day(self, now: Moment, clock_offset: float, sources: Sources) -> list[Verdict]:
        state, corrections = self.state, clock.corrections(self.site, clock_offset)
        for monitor in self.arrays:
            name, setup = monitor.array.name, monitor.state.setup
            if clock_offset != state.clock_offset:  # the days were held against the wrong sun
                monitor.state.history = History()
                setup.orientation = Orientation(learned=setup.orientation.learned)
            monitor.end_day(now)
            if monitor.state.snowed:
                state.last_snow, monitor.state.snowed = now.sun_time, False
            if (turned := setup.turned(monitor.array)) != self._turned[name]:
                self._turned[name] = turned
                sources.light[name], sources.clear[name] = sources.turned(turned)
        for monitor in self.arrays:
            self._share_voltage(monitor)
            corrections += monitor.state.setup.corrections(
                self.site, monitor.array, monitor.state.baseline
            )
        verdicts, state.clock_offset = state.spare.end_day(now.time), clock_offset
        held = (key for name, array in state.arrays.items() for key in array.held(name))
        failed = {subject for kind, subject in held if kind == "irradiance_sensor"}
        state.failed_sensors = sorted(failed | ({"ghi"} if state.spare.failed else set()))
        notice = messages.setup_notice(corrections) if corrections else None
        return [*verdicts, Verdict(now.time, "setup", "site", notice)]

    def _share_voltage(self, monitor: ArrayMonitor) -> None:
        """Like modules have a like voltage. An array that is a module short of another has a fault,
        even if it has had it from the first day and seems to suit the site file."""
        baseline, least = monitor.state.baseline, 0.6 / monitor.array.modules_per_string
        for other in self.arrays:
            theirs = other.state.baseline
            alike = other.array.module == monitor.array.module and theirs.voltage.known
            lower = theirs.voltage.level.anchor - baseline.voltage.level.anchor
            if alike and baseline.voltage.known and lower > max(_SAME_MODULES, least):
                baseline.voltage, baseline.curve = copy.deepcopy((theirs.voltage, theirs.curve))
