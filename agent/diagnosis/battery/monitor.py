"""The battery's monitor."""

import msgspec
import numpy as np

from agent.diagnosis.monitor import Findings
from agent.records import Block
from agent.site import Site


class BatteryState(msgspec.Struct):
    pass


class BatteryMonitor:
    def __init__(self, site: Site, state: BatteryState) -> None:
        assert site.battery is not None
        self.battery, self.state = site.battery, state

    def step(self, block: Block) -> Findings:
        derived = block["charge_current"] - block["load_current"]
        net = np.where(np.isnan(block["battery_current"]), derived, block["battery_current"])
        soc = np.clip((block["battery_voltage"] / self.battery.cells - 1.95) / 0.19, 0, 1)
        capacity = np.full(len(block), self.battery.capacity_ah)
        return Findings({"net_current": net, "soc": soc, "capacity": capacity}, [])

    def summary(self) -> dict[str, float | str | None]:
        return {}
