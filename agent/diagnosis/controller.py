"""The faults that a charge controller reports about itself."""

import msgspec
import numpy as np

from agent.alerts import Notice, Verdict
from agent.diagnosis.latch import Latch, standing_rows
from agent.diagnosis.monitor import Findings
from agent.records import Block
from agent.site import Site
from firmware_bridge.channels import FAULTS, base_name

_ADVICE = {
    "pv_over_voltage": ("too high an array voltage", "Check the number of modules in series."),
    "pv_over_current": ("too high an array current", "Check the array against its rating."),
    "pv_short": ("a short circuit on the array input", "Check the array cable for damage."),
    "pv_reversed": ("a reversed array", "Check the polarity of the array cable."),
    "controller_hot": ("that it is too hot", "Clear its heat sink and its air flow."),
    "power_stage": ("a failed power stage", "Take a spare controller."),
    "load_short": ("a short circuit on the load output", "Disconnect the loads one by one."),
    "load_overload": ("an overload on the load output", "Check the loads for a stalled motor."),
    "battery_over_voltage": ("too high a battery voltage", "Check the battery fuse and cables."),
    "battery_hot": ("that the battery is too hot", "Check the battery's ventilation."),
    "battery_cold": ("that the battery is too cold", "Check the battery's enclosure."),
    "temperature_probe": ("a failed temperature probe", "Check the probe's plug and cable."),
    "settings": ("wrong or changed settings", "Check its settings and switches."),
}
_UNLISTED = ("a fault", "Read the fault code on the controller.")
_STOPS_SUPPLY = {"pv_over_voltage", "pv_short", "pv_reversed", "power_stage", "load_short"}


class ControllerState(msgspec.Struct):
    latch: Latch = msgspec.field(default_factory=Latch)
    reported: int = 0


class ControllerMonitor:
    def __init__(self, site: Site, state: dict[str, ControllerState]) -> None:
        self.site, self.state = site, state

    def step(self, block: Block) -> Findings:
        names = sorted(name for name in block.columns if base_name(name) == "controller_fault")
        return Findings({}, [verdict for name in names for verdict in self._relay(block, name)])

    def _relay(self, block: Block, name: str) -> list[Verdict]:
        values = block[name]
        if name not in self.state and not (values > 0).any():
            return []
        state = self.state.setdefault(name, ControllerState())
        array = name.rpartition(".")[0]
        subject = array or "controller"
        before = state.latch.standing
        flips = state.latch.advance(block, values > 0, values == 0, self.site.alerts.raise_after)
        standing = standing_rows(len(block), before, flips)
        # Zero while no alert stands and -1 where there is no news; only changes are visited.
        masks = np.where(standing, np.where(values > 0, values, -1), 0).astype(np.int64)
        verdicts = []
        for row in np.flatnonzero(np.diff(masks, prepend=-1)).tolist():
            mask = int(masks[row])
            reported = state.reported | mask if mask else 0
            if mask >= 0 and reported != state.reported:
                state.reported = reported
                notice = _notice(array, reported) if reported else None
                verdicts.append(
                    Verdict(float(block.end[row]), "controller_fault", subject, notice, array)
                )
        return verdicts


def _notice(array: str, mask: int) -> Notice:
    faults = [fault for bit, fault in enumerate(FAULTS) if mask >> bit & 1]
    symptoms, actions = zip(*(_ADVICE.get(fault, _UNLISTED) for fault in faults), strict=True)
    whose = f' of "{array}"' if array else ""
    return Notice(
        "critical" if _STOPS_SUPPLY.intersection(faults) else "warning",
        f"The charge controller{whose} reports {' and '.join(symptoms)}.",
        " ".join(actions),
        {"faults": faults},
    )
