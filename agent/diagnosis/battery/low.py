"""A low battery: by its voltage with the load's sag allowed for, or by its state of charge."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.alerts import Evidence, Notice, Verdict
from agent.diagnosis.battery.readings import Readings
from agent.diagnosis.latch import Latch
from agent.diagnosis.series import carry
from agent.physics.types import Floats
from agent.site import Site
from agent.site.battery import Battery
from agent.times import MINUTE, clock_time

_NEAR_DISCONNECT = 0.02  # volts a cell
_RECHARGED = 0.8
_UNKNOWN_LIFT = 0.15  # volts a cell, from a charging current that is not measured
_REBOUND = 10 * MINUTE


class Charge(NamedTuple):
    """Row by row. `sag` is volts a cell for each unit of rate; `bypassed` is 1 or 0."""

    soc: Floats
    sigma: Floats
    sag: Floats
    bypassed: Floats


class Low(msgspec.Struct):
    latch: Latch = msgspec.field(default_factory=Latch)
    last_low: float = 0.0
    since: float = 0.0
    critical: bool = False

    def step(
        self, site: Site, battery: Battery, readings: Readings, charge: Charge
    ) -> list[Verdict]:
        block, volts, rate = readings.block, readings.volts, readings.rate
        disconnect, low, reconnect = (point / battery.cells for point in battery.set_points[:3])
        raise_after = site.alerts.raise_after
        cut_off = volts < min(disconnect + _NEAR_DISCONNECT, low)
        floor = 1 - battery.max_depth_of_discharge
        present = cut_off | (volts - charge.sag * np.fmin(rate, 0.0) < low)
        present |= (charge.soc + 2 * charge.sigma < floor) & (volts < reconnect) & (rate < 0)
        if not (self.latch.standing or self.latch.spell_ms or present.any()):
            return []

        # A morning's charging lifts the voltage long before it refills the battery. But a voltage
        # that is back within minutes was only a sag, or the crew has put in another battery.
        end = block.end
        last_low = carry(end, present, self.last_low)
        self.last_low = float(last_low[-1])
        rebound = block.time - last_low < raise_after + _REBOUND
        lifted = volts - 2 * charge.sag * np.fmax(rate, 0.0) >= reconnect
        refilled = (charge.soc >= max(_RECHARGED, (1 + floor) / 2)) & np.where(
            np.isnan(rate), volts >= reconnect + _UNKNOWN_LIFT, volts >= reconnect
        )
        gone = ~present & (refilled | (rebound & lifted))

        standing = self.latch.standing
        # While nothing stands, any voltage that is not low breaks the spell.
        flips, start = {}, 0
        while start < len(block):
            absent = gone if self.latch.standing else ~present & ~np.isnan(volts)
            timing = block.rows(start, len(block))
            found = self.latch.advance(timing, present[start:], absent[start:], raise_after)
            if not found:
                break
            start += found[0].row + 1
            flips[start - 1] = found[0]
            self.latch = Latch(standing=found[0].standing)

        verdicts = []
        for row in sorted({*flips, *np.flatnonzero(cut_off).tolist()}):
            if row in flips:
                standing, self.since = flips[row].standing, flips[row].since
            elif self.critical or not standing:
                continue
            self.critical = standing and bool(cut_off[row])
            notice = self._notice(site, battery, readings, charge, row) if standing else None
            verdicts.append(Verdict(float(end[row]), "battery_low", "battery", notice))
        return verdicts

    def _notice(
        self, site: Site, battery: Battery, readings: Readings, charge: Charge, row: int
    ) -> Notice:
        voltage, soc = float(readings.volts[row]) * battery.cells, float(charge.soc[row])
        current, points = float(readings.rate[row]) * battery.capacity_ah, battery.set_points
        evidence: Evidence = {
            "voltage_v": round(voltage, 2),
            "low_voltage_v": points.low,
            "disconnect_voltage_v": points.disconnect,
            "current_a": None if np.isnan(current) else round(current, 2),
            "soc": round(soc, 2),
            "soc_uncertainty": round(float(charge.sigma[row]), 2),
        }
        figures = f"{voltage:.1f} V"
        if voltage >= points.low:
            figures += f", about {soc:.0%} charged"
        action = "Switch off what load can be spared, then check that the array is charging."
        if charge.bypassed[row]:
            evidence["bypassing_load"] = "noticed"
            action += " A load wired straight to the battery is drawing on it, and will not be cut."
        return Notice(
            "critical" if self.critical else "warning",
            f"The battery has been low since {clock_time(self.since, site.zone)} ({figures}; "
            f"the load is cut at {points.disconnect:.1f} V).",
            action,
            evidence,
        )
