"""Undercharge: too many days without a full charge."""

import msgspec

from agent.alerts import Evidence, Notice
from agent.diagnosis.battery.gauge import Gauge
from agent.site.battery import Battery
from agent.times import HOUR

# A battery that came this near to full is given this share of the limit anew, up to a last limit.
_NEARLY_FULL, _GRACE, _LAST_LIMIT = 0.06, 0.8, 1.6


class Undercharge(msgspec.Struct):
    """Only the hours that were seen count, since a gap may hide a full charge."""

    told_days: int = 0
    highest_volts: float = 0.0
    nearly_full_after: float = 0.0  # hours from the last full charge

    def is_due(self, battery: Battery, gauge: Gauge, volts: float) -> bool:
        """Whether there is news: the limit is passed, another day has gone, or it has filled."""
        hours = gauge.hours_since_full
        # The day after a full charge says nothing of how the next ones fare.
        self.highest_volts = max(self.highest_volts, volts) if hours > 12 else 0.0
        limit = battery.full_charge_every / HOUR
        nearly_full = gauge.counted and gauge.taken - gauge.given < _NEARLY_FULL
        if not hours or (nearly_full and not self.told_days):
            self.nearly_full_after = hours
        if (gauge.depth or 0.0) > battery.max_depth_of_discharge:
            self.nearly_full_after = 0.0
        overdue = min(max(self.nearly_full_after + _GRACE * limit, limit), _LAST_LIMIT * limit)
        days = int(hours / 24) if hours >= overdue else 0
        due, self.told_days = days != self.told_days, days
        return due

    def judge(self, battery: Battery, gauge: Gauge) -> Notice | None:
        if not self.told_days:
            return None
        highest, absorption = self.highest_volts * battery.cells, battery.set_points.absorption
        evidence: Evidence = {
            "days_without_full_charge": self.told_days,
            "highest_voltage_v": round(highest, 2),
            "absorption_voltage_v": absorption,
            "soc": round(max(1 - (gauge.depth or 0.0), 0.0), 2),
        }
        action = (
            "Check whether the load has grown or the array gives less, then the controller's "
            "charging voltages. Shed load or use a charger until the battery fills."
        )
        if gauge.bypassed:
            evidence["bypassing_load"] = "noticed"
            action += " A load wired straight to the battery is drawing on it."
        return Notice(
            "warning",
            f"The battery has had no full charge for {self.told_days} days, which sulphates it "
            f"(at best {highest:.1f} V; a full charge needs {absorption:.1f} V for "
            f"{battery.absorption_time / HOUR:g} h).",
            action,
            evidence,
        )
