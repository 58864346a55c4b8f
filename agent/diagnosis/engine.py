"""The one path from records to alerts, live and in a replay. A stage that fails is contained."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import msgspec
import numpy as np

from agent import messages
from agent.alert_kinds import ARRAY_KINDS, DAEMON_KINDS
from agent.alerts import Alert, AlertBook, AlertEvent, Notice, Verdict
from agent.diagnosis.array.history import Moment
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.battery import BatteryMonitor, BatteryState
from agent.diagnosis.claims import Claim, Claims
from agent.diagnosis.controller import ControllerMonitor
from agent.diagnosis.explain import explain, summary
from agent.diagnosis.generation import GenerationMonitor
from agent.diagnosis.irradiance import FittedIrradiance
from agent.diagnosis.monitor import CLOCK_CHECKED, CLOCK_OFFSET, Baseline, Findings
from agent.diagnosis.outlook import Outlook, OutlookMonitor
from agent.diagnosis.quality.probes import ProbeMonitor
from agent.diagnosis.quality.spare_sensor import SpareSensor
from agent.diagnosis.quality.stuck_light import StuckLightMonitor
from agent.diagnosis.setup.clock import ClockState
from agent.diagnosis.slots import PARTS
from agent.diagnosis.state import Failure, State, load
from agent.forecast import ForecastModel
from agent.physics.sun import SunPosition, position
from agent.records import DERIVED, MARKS, Block
from agent.site import Site
from agent.times import DAY, HOUR
from firmware_bridge.channels import base_name

log = logging.getLogger(__name__)

_ENGINE = "engine"
_TRUSTED_AFTER = 25 * HOUR  # some of a stage's work comes only once a day
_AFRESH_AFTER = 2 * DAY  # a stage that fails for so long is likely tripping over its own state


class Models(NamedTuple):
    """What has been fitted to the site off line."""

    irradiance: FittedIrradiance | None = None
    forecast: ForecastModel | None = None


class Step(NamedTuple):
    """The records with their derived columns, and what they did to the alerts."""

    block: Block
    events: list[AlertEvent]


class Diagnosis:
    """Its results depend neither on the size of the blocks nor on a restart from `snapshot`."""

    def __init__(
        self,
        site: Site,
        models: Models | None = None,
        state: bytes | None = None,
        book: AlertBook | None = None,
    ) -> None:
        self.site = site
        self.book = book or AlertBook()
        self._state, self._unreadable = (State(), {}) if state is None else load(state, site)
        claims = self._state.claims
        if claims is None:
            claims = [x for alert in self.book.standing.values() for x in self._adopt(alert)]
        self._claims, self._settled = Claims(claims), False
        self._now = 0.0
        self._follow_site_file()
        self.models = models or Models()

    @property
    def models(self) -> Models:
        return self._models

    @models.setter
    def models(self, models: Models) -> None:
        self._models = models
        self._build_stages()

    @property
    def outlook(self) -> Outlook | None:
        return self._state.outlook.outlook if "outlook" in self._stages else None

    def step(self, block: Block) -> Step:
        """Diagnose the next records. Derived columns that they already have are made anew."""
        block = Block(block.time, block.duration, _measured(block), block.instant)
        if not len(block):
            return Step(block, [])
        events = [] if self._settled else self.settle(float(block.time[0]))
        self._now = float(block.end[-1])
        seen, sun = _outside_maintenance(block), None
        verdicts: list[tuple[str, Verdict]] = []
        for name in list(self._stages):
            try:
                findings = self._stages[name](seen, sun or SunPosition(*np.empty((3, 0))))
            except Exception as error:  # nobody is there to restart us
                verdicts += self._failed(name, error, block)
            else:
                seen = seen.with_columns(findings.columns)
                verdicts += [(name, verdict) for verdict in findings.verdicts]
            sun = sun or self._sun(seen)
        verdicts += self._recovered(block)
        verdicts.sort(key=lambda pair: pair[1][:3])
        events += self.book.apply(self._claims.take(*pair) for pair in verdicts)
        derived = {name: v for name, v in seen.columns.items() if base_name(name) in DERIVED}
        return Step(block.with_columns(derived), events)

    def settle(self, time: float) -> list[AlertEvent]:
        """Close the alerts that nothing holds any more, and raise those that the book lacks."""
        self._claims.drop(lambda claim: claim.stage in self._unreadable)
        for part, error in self._unreadable.items():
            log.warning("What was learned (%s) is unreadable and starts afresh: %s", part, error)
            self._state.failures[part] = Failure(time, time)
            self._claims.take(_ENGINE, failure_verdict(time, part, "unreadable", error))
        self._unreadable, self._settled = {}, True
        keys = {key for key in self.book.standing if key[0] not in DAEMON_KINDS}
        keys ^= {(claim.kind, claim.subject) for claim in self._claims.all()}
        return self.book.apply(self._claims.verdict(time, *key) for key in sorted(keys))

    def snapshot(self) -> bytes:
        self._state.claims = self._claims.all()
        return msgspec.msgpack.encode(self._state)

    def reset(
        self, baseline: Baseline, time: float, array: str | None = None, by: str = "the crew"
    ) -> list[AlertEvent]:
        """Forget what was learned of the battery or the arrays. Alerts say who closed them."""
        state = self._state
        if baseline == "battery":
            state.battery, state.outlook.habits.disconnect_soc = BatteryState(), None
            dropped = self._claims.drop(lambda claim: claim.stage == "battery")
        else:
            names = [name for name in state.generation.arrays if array in (None, name)]
            state.generation.arrays |= {name: ArrayState() for name in names}
            state.generation.spare, state.generation.failed_sensors = SpareSensor(), []
            names.append(SpareSensor.CLAIMANT)
            dropped = self._claims.drop(lambda x: x.stage == "generation" and x.claimant in names)
        self._build_stages()
        verdicts = []
        for claim in dropped:
            left = self._claims.verdict(time, claim.kind, claim.subject)
            if left.notice is None and (claim.kind, claim.subject) in self.book.standing:
                verdicts.append(left._replace(notice=messages.closed_by(claim.notice, by)))
            verdicts.append(left)
        return self.book.apply(verdicts)

    def summary(self) -> dict[str, object]:
        """What has been learned so far, as plain data."""
        arrays = {monitor.array.name: summary(monitor) for monitor in self._generation.arrays}
        return {"arrays": arrays, "battery": self._battery.summary() if self._battery else None}

    def explain(self) -> dict[str, dict[str, object]]:
        """For each array, why it is judged as it is after the last record."""
        state = self._state.generation
        now = Moment(self._now, (state.part or 0) // PARTS, state.clock_offset)
        return {monitor.array.name: explain(monitor, now) for monitor in self._generation.arrays}

    def _build_stages(self) -> None:
        site, state, models = self.site, self._state, self._models
        controllers = ControllerMonitor(site, state.controllers)
        self._generation = GenerationMonitor(site, state.generation, models.irradiance)
        self._battery = battery = BatteryMonitor(site, state.battery) if site.battery else None
        self._stages: dict[str, Callable[[Block, SunPosition], Findings]] = {
            "clock": lambda block, _: self._check_clock(block),
            "stuck_light": StuckLightMonitor(site, state.stuck_light).step,
            "probes": ProbeMonitor(site, state.probes).step,
            "controllers": lambda block, _: controllers.step(block),
            "generation": self._generation.step,
        }
        if battery:
            self._stages["battery"] = lambda block, _: battery.step(block)
        if battery and site.arrays and site.outlook.enabled:
            outlook = OutlookMonitor(site, state.outlook, models.forecast)
            self._stages["outlook"] = lambda block, _: outlook.step(block)

    def _follow_site_file(self) -> None:
        """What was learned of something that has changed or gone goes too, with its claims."""
        site, state = self.site, self._state
        place = site.location.latitude, site.location.longitude
        if state.clock.place != place:
            state.clock = ClockState(place=place)
        if not state.battery.is_of(site.battery):
            self._start_afresh("battery")
            state.outlook.habits.disconnect_soc = None
        if not (site.battery and site.arrays and site.outlook.enabled):
            self._start_afresh("outlook")
        names = {array.name for array in site.arrays}

        def has_left(channel: str) -> bool:
            return "." in channel and channel.rpartition(".")[0] not in names

        for channels in (state.stuck_light, state.probes, state.controllers):
            for channel in list(filter(has_left, channels)):
                del channels[channel]
        owners = names | {"", SpareSensor.CLAIMANT}
        self._claims.drop(lambda claim: claim.claimant not in owners or has_left(claim.subject))

    def _start_afresh(self, stage: str) -> list[Claim]:
        setattr(self._state, stage, getattr(State(), stage))
        return self._claims.drop(lambda claim: claim.stage == stage)

    def _adopt(self, alert: Alert) -> list[Claim]:
        """The claims behind an alert from a state that did not list them."""
        kind, subject, state = alert.kind, alert.subject, self._state
        owners = []
        if kind in ARRAY_KINDS or kind == "irradiance_sensor":
            held = state.generation.arrays.items()
            owners = [("generation", name) for name, x in held if (kind, subject) in x.held(name)]
            if subject in state.stuck_light and state.stuck_light[subject].latch.standing:
                owners.append(("stuck_light", ""))
        elif kind == "controller_fault":
            owners = [("controllers", "" if subject == "controller" else subject)]
        elif kind not in DAEMON_KINDS:
            owners = [
                ({"sensor_fault": "probes", "blackout_risk": "outlook"}.get(kind, "battery"), "")
            ]
        notice = Notice(alert.severity, alert.message, alert.action, alert.evidence)
        return [Claim(stage, claimant, kind, subject, notice) for stage, claimant in owners]

    def _failed(self, stage: str, error: Exception, block: Block) -> list[tuple[str, Verdict]]:
        start, end = float(block.time[0]), float(block.end[-1])
        if stage not in self._state.failures:
            log.exception("The diagnosis failed in its stage %r. Please report this", stage)
        failure = self._state.failures.setdefault(stage, Failure(start, end))
        failure.last = end
        verdicts = [failure_verdict(float(block.end[0]), stage, "failed", type(error).__name__)]
        if abs(start - failure.first) > _AFRESH_AFTER:
            failure.first = start
            verdicts += [Verdict(start, x.kind, x.subject, None) for x in self._start_afresh(stage)]
            self._build_stages()
        return [(_ENGINE, verdict) for verdict in verdicts]

    def _recovered(self, block: Block) -> list[tuple[str, Verdict]]:
        verdicts = []
        for stage, failure in list(self._state.failures.items()):
            sound = np.abs(block.end - failure.last) >= _TRUSTED_AFTER
            if sound[-1]:
                del self._state.failures[stage]
                time = float(block.end[sound.argmax()])
                verdicts.append((_ENGINE, Verdict(time, "diagnosis", stage, None)))
        return verdicts

    def _check_clock(self, block: Block) -> Findings:
        offset, checked = self._state.clock.advance(self.site, block)
        return Findings({CLOCK_OFFSET: offset, CLOCK_CHECKED: checked.astype(np.float64)}, [])

    def _sun(self, block: Block) -> SunPosition:
        place, time = self.site.location, block.middle - np.nan_to_num(block[CLOCK_OFFSET])
        sun, unset = position(time, place.latitude, place.longitude), block["clock_unset"] == 1
        if unset.any():
            return SunPosition(*(np.where(unset, np.nan, values) for values in sun))
        return sun


def failure_verdict(time: float, stage: str, variant: str, error: str) -> Verdict:
    notice = messages.notice("diagnosis", variant, "warning", stage, messages.FailedStage(error))
    return Verdict(time, "diagnosis", stage, notice)


def _measured(block: Block) -> dict[str, np.ndarray]:
    """`pv_power` is both: it is derived, but some arrays measure nothing else."""
    names = (name for name in block.columns if base_name(name) not in DERIVED.keys() - {"pv_power"})
    return {name: block[name] for name in names}


def _outside_maintenance(block: Block) -> Block:
    visit = block["maintenance"] == 1
    if not visit.any():
        return block
    channels = (name for name in block.columns if name not in MARKS)
    return block.with_columns({name: np.where(visit, np.nan, block[name]) for name in channels})
