"""The one path from records to alerts, live and in a replay."""

from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import field

from agent.alerts import AlertBook, AlertEvent, Verdict
from agent.diagnosis.battery import BatteryMonitor, BatteryState
from agent.diagnosis.controller import ControllerMonitor, ControllerState
from agent.diagnosis.generation import GenerationMonitor, GenerationState
from agent.diagnosis.ladder import FittedIrradiance, Ladder, LadderState
from agent.diagnosis.monitor import Baseline, Findings
from agent.diagnosis.outlook import Outlook, OutlookMonitor, OutlookState
from agent.diagnosis.sensors.probes import ProbeMonitor, ProbeState
from agent.diagnosis.sensors.stuck_light import StuckLightMonitor, StuckState
from agent.forecast import ForecastModel
from agent.physics.sun import SunPosition, position
from agent.records import DERIVED, MARKS, Block
from agent.site import Site
from firmware_bridge.channels import base_name


class Models(NamedTuple):
    """What has been fitted to the site off line."""

    irradiance: FittedIrradiance | None = None
    forecast: ForecastModel | None = None


class Step(NamedTuple):
    """The records with their derived columns, and what they did to the alerts."""

    block: Block
    events: list[AlertEvent]


class State(msgspec.Struct):
    """All that diagnosis remembers. Stored states must keep decoding: only add defaulted fields."""

    version: int = 1
    stuck_light: dict[str, StuckState] = {}
    generation: GenerationState = field(default_factory=GenerationState)
    probes: dict[str, ProbeState] = {}
    controllers: dict[str, ControllerState] = {}
    ladder: LadderState = field(default_factory=LadderState)
    battery: BatteryState = field(default_factory=BatteryState)
    outlook: OutlookState = field(default_factory=OutlookState)


class Diagnosis:
    """Its results depend neither on the size of the blocks nor on a restart from `snapshot`.

    A `state` that cannot be decoded raises msgspec.DecodeError.
    """

    def __init__(
        self,
        site: Site,
        models: Models | None = None,
        state: bytes | None = None,
        book: AlertBook | None = None,
    ) -> None:
        self.site = site
        self.book = book or AlertBook()
        self._state = State() if state is None else msgspec.msgpack.decode(state, type=State)
        self.models = models or Models()

    @property
    def models(self) -> Models:
        return self._models

    @models.setter
    def models(self, models: Models) -> None:
        self._models = models
        self._build_monitors()

    @property
    def outlook(self) -> Outlook | None:
        return self._outlook.state.outlook if self._outlook else None

    def step(self, block: Block) -> Step:
        """Diagnose the next records. Derived columns that they already have are made anew."""
        given = {name: v for name, v in block.columns.items() if base_name(name) not in DERIVED}
        block = Block(block.time, block.duration, given, block.instant)
        if not len(block):
            return Step(block, [])
        seen, sun = _outside_maintenance(block), self._sun(block)
        verdicts: list[Verdict] = []

        def add(findings: Findings) -> Block:
            verdicts.extend(findings.verdicts)
            return seen.with_columns(findings.columns)

        seen = add(self._stuck_light.step(seen, sun))
        seen = add(self._probes.step(seen, sun))
        seen = add(self._controllers.step(seen))
        seen = add(self._generation.step(seen, sun, self._ladder.step(seen, sun)))
        if self._battery:
            seen = add(self._battery.step(seen))
        if self._outlook:
            seen = add(self._outlook.step(seen))

        derived = {name: v for name, v in seen.columns.items() if base_name(name) in DERIVED}
        verdicts.sort(key=lambda verdict: verdict[:3])
        return Step(block.with_columns(derived), self.book.apply(verdicts))

    def snapshot(self) -> bytes:
        return msgspec.msgpack.encode(self._state)

    def reset(self, baseline: Baseline, time: float, array: str | None = None) -> list[AlertEvent]:
        """Forget what was learned of the battery or the arrays, and close their alerts."""
        if baseline == "battery":
            self._state.battery = BatteryState()
            self._state.outlook.habits.disconnect_soc = None
            gone = [key for key in self.book.standing if key[0].startswith("battery_")]
            verdicts = [Verdict(time, kind, subject, None) for kind, subject in gone]
        else:
            verdicts = self._generation.forget(time, array)
        self._build_monitors()
        return self.book.apply(verdicts)

    def summary(self) -> dict[str, object]:
        """What has been learned so far, as plain data."""
        arrays = {monitor.array.name: monitor.summary() for monitor in self._generation.arrays}
        return {"arrays": arrays, "battery": self._battery.summary() if self._battery else None}

    def _build_monitors(self) -> None:
        site, state, models = self.site, self._state, self._models
        self._stuck_light = StuckLightMonitor(site, state.stuck_light)
        self._generation = GenerationMonitor(site, state.generation)
        self._probes = ProbeMonitor(site, state.probes)
        self._controllers = ControllerMonitor(site, state.controllers)
        self._ladder = Ladder(site, state.ladder, models.irradiance)
        self._battery = BatteryMonitor(site, state.battery) if site.battery else None
        looks_ahead = site.battery and site.arrays and site.outlook.enabled
        self._outlook = (
            OutlookMonitor(site, state.outlook, models.forecast) if looks_ahead else None
        )

    def _sun(self, block: Block) -> SunPosition:
        sun = position(block.middle, self.site.location.latitude, self.site.location.longitude)
        unset = block["clock_unset"] == 1
        if unset.any():
            return SunPosition(*(np.where(unset, np.nan, values) for values in sun))
        return sun


def _outside_maintenance(block: Block) -> Block:
    visit = block["maintenance"] == 1
    if not visit.any():
        return block
    channels = (name for name in block.columns if name not in MARKS)
    return block.with_columns({name: np.where(visit, np.nan, block[name]) for name in channels})
