"""What is remembered about an array."""

import msgspec
from msgspec import field

from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.faults import AnyFault, SensorFault
from agent.diagnosis.array.faults.base import Fault, Seen
from agent.diagnosis.array.history import History
from agent.diagnosis.array.residuals import Witness
from agent.diagnosis.array.spell import Spell
from agent.diagnosis.regime import Habits
from agent.diagnosis.setup.array import ArraySetup


class Standing(msgspec.Struct):
    fault: AnyFault
    seen: Seen
    since: float
    revised: float  # the data from before then was of another depth
    shown: float  # when it last showed
    days: int = 1  # on which it has shown
    lost_mj: int = 0  # millijoules: whole numbers sum the same in any block size
    lost_today_mj: int = 0
    told_mj: int = 0


class ArrayState(msgspec.Struct):
    setup: ArraySetup = field(default_factory=ArraySetup)
    baseline: Baseline = field(default_factory=Baseline)
    habits: Habits = field(default_factory=Habits)
    history: History = field(default_factory=History)
    spell: Spell = field(default_factory=Spell)
    standing: dict[str, Standing] = {}
    cleared: float = 0.0  # when a fault last ended; only a daily one may have begun before
    mended: float = 0.0  # the same for one that had lasted; the data from before is out of date
    snowed: bool = False  # snow has stood today
    own_sensor: str = "poa_global"  # the channel behind Witness.POA_SENSOR

    @property
    def faults(self) -> dict[str, Fault]:
        return {kind: standing.fault for kind, standing in self.standing.items()}

    def subject(self, array: str, fault: Fault) -> str:
        if not isinstance(fault, SensorFault):
            return array
        names = {Witness.POA_SENSOR: self.own_sensor, Witness.HORIZONTAL_SENSOR: "ghi"}
        return names.get(fault.witness, "poa_global")

    def held(self, array: str) -> set[tuple[str, str]]:
        """The kind and subject of each alert that must stand."""
        return {(kind, self.subject(array, fault)) for kind, fault in self.faults.items()}
