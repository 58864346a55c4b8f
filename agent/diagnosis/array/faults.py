"""One array's standing faults, with the energy that each has cost."""

import msgspec

from agent.alerts import Evidence, Verdict
from agent.diagnosis.array.wording import notice
from agent.diagnosis.latch import Latch
from agent.site.array import Array

VOLTAGE_FAULTS = ("module_short", "series_resistance")
LEVEL_FAULTS = ("soiling", "underperformance")


class Fault(msgspec.Struct):
    latch: Latch = msgspec.field(default_factory=Latch)
    figures: Evidence = {}
    lost_today_mj: int = 0  # millijoules: whole numbers sum the same in any block size
    lost_before_wh: float = 0.0


def watt_hours(millijoules: float) -> float:
    return millijoules / 3.6e6


class Faults:
    """Collects verdicts as faults are raised, revised and cleared."""

    def __init__(self, array: Array, state: dict[str, Fault]) -> None:
        self.array, self.state = array, state
        self.verdicts: list[Verdict] = []

    def __getitem__(self, kind: str) -> Fault:
        if kind not in self.state:
            self.state[kind] = Fault()
        return self.state[kind]

    def stands(self, *kinds: str) -> bool:
        return any(kind in self.state and self.state[kind].latch.standing for kind in kinds)

    def tell(self, kind: str, time: float, lost_today_wh: float) -> None:
        """Give the verdict that the fault stands, with its figures as they are."""
        fault = self[kind]
        energy: Evidence = {
            "energy_lost_wh": round(fault.lost_before_wh + lost_today_wh, 1),
            "energy_lost_today_wh": round(lost_today_wh, 1),
        }
        wording = notice(kind, self.array, fault.figures | energy)
        self.verdicts.append(Verdict(time, kind, self.array.name, wording))

    def withdraw(self, kind: str, time: float) -> None:
        self[kind].lost_before_wh = 0.0
        self.verdicts.append(Verdict(time, kind, self.array.name, None))

    def establish(self, kind: str, figures: Evidence, lost_today_mj: float = 0.0) -> None:
        """From a whole day's evidence; `end_day` gives the verdict."""
        fault = self[kind]
        if not fault.latch.standing:
            fault.latch = Latch(standing=True)
            fault.lost_today_mj = max(fault.lost_today_mj, round(lost_today_mj))
        fault.figures = figures

    def dismiss(self, kind: str, time: float) -> None:
        if self.stands(kind):
            self[kind].latch = Latch()
            self.withdraw(kind, time)

    def end_day(self, time: float) -> None:
        for kind, fault in self.state.items():
            if fault.latch.standing and (fault.lost_today_mj or not fault.lost_before_wh):
                self.tell(kind, time, watt_hours(fault.lost_today_mj))
                fault.lost_before_wh += watt_hours(fault.lost_today_mj)
            fault.lost_today_mj = 0

    def take_verdicts(self) -> list[Verdict]:
        verdicts, self.verdicts = self.verdicts, []
        return verdicts
