"""The figures that an alert gives for a standing fault."""

import numpy as np

from agent import messages
from agent.alerts import Notice
from agent.diagnosis.array.faults.base import DailyFault, Fault, Ratios, Seen
from agent.diagnosis.array.history import Moment, Window
from agent.diagnosis.array.residuals import Residuals, Witness
from agent.diagnosis.array.state import Standing
from agent.diagnosis.series import median, weighted_median
from agent.diagnosis.slots import SLOT
from agent.site import Site
from agent.site.array import Array
from agent.times import HOUR, clock_time, iso

_MJ_PER_WH = 3.6e6
_NO_CURRENT = 0.02


def seen(
    site: Site, array: Array, fault: Fault, shown: Window, others: Ratios, now: Moment
) -> Seen:
    """From the slots, weighted by how well they show the fault, over what the `others` leave."""
    at, days, support = shown
    telling = support > 0.1 * support.max()
    hours = _hours(site, fault, at, now) if isinstance(fault, DailyFault) else ""
    count = int((np.bincount(days[telling]) > 0).sum())
    costly = telling & (at.asked if isinstance(fault, DailyFault) else at.gives_all)
    if not costly.any():  # it has shown only while the array was held back
        return Seen(days=count, hours=hours)
    current = at.current / np.maximum(others.most_current, 0.01)
    voltage = np.nan_to_num(at.voltage / np.maximum(others.most_voltage, 0.01), nan=1.0)
    # Where nothing sees the clouds, the current is only as low as the fault demands.
    unseen, most = at.witness == Witness.CLEAR_SKY, fault.predict(at).most_current
    current = np.where(unseen & (at.cloud == 0), np.maximum(current, np.minimum(most, 1)), current)
    rows, power = np.flatnonzero(costly & (days == days[costly].max())), current * voltage
    typical = weighted_median(power[rows], support[rows] * at.suns[rows])
    row = rows[np.abs(power[rows] - typical).argmin()]
    lost = np.maximum(1 - power, 0.0) * np.where(unseen, at.load, at.suns) * at.seconds / HOUR
    suns = at.load[row] / current[row] if current[row] > _NO_CURRENT else at.suns[row]
    return Seen(
        current=float(current[row]),
        voltage=float(voltage[row]),
        load=float(at.load[row]),
        amperes=float(at.load[row] * array.rated_current),
        expected_amperes=None if unseen[row] else float(suns * array.rated_current),
        volts=None if np.isnan(at.volts[row]) else float(at.volts[row]),
        days=count,
        hours=hours,
        sun_hours=float(lost[costly].sum() / (days[-1] - days[telling][0] + 1)),
    )


def _hours(site: Site, fault: DailyFault, at: Residuals, now: Moment) -> str:
    def clock(slot: float) -> str:
        time = at.time[-1] + (slot - at.slot[-1]) * SLOT + now.clock_offset
        return clock_time(round(time / 300) * 300, site.zone)

    reach, slots = max(median(at.seconds) / SLOT, 1.0) / 2, np.array(fault.slots)
    spells = np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1)
    return ", ".join(f"{clock(x[0] - reach)}-{clock(x[-1] + reach)}" for x in spells if len(x))


def notice(site: Site, array: Array, subject: str, standing: Standing, now: Moment) -> Notice:
    shown, fault = standing.seen, standing.fault
    variant, severity, fact = fault.report(shown)
    if subject != array.name:
        return messages.notice(fault.kind, variant, severity, subject, fact)
    flows, volts = shown.current > _NO_CURRENT, shown.volts
    figures = {
        "current_a": shown.amperes,
        "expected_current_a": shown.expected_amperes,
        "voltage_v": volts,
        "expected_voltage_v": volts / shown.voltage if volts and flows else None,
        "rc": 1 / shown.current if flows else None,
        "rv": 1 / shown.voltage if volts and flows else None,
    }
    shortfall = messages.Shortfall(
        since=iso(round(standing.since + now.clock_offset), site.zone),
        loss_percent=round(100 * shown.loss),
        energy_lost_wh=round(standing.lost_mj / _MJ_PER_WH, 1),
        energy_lost_today_wh=round(standing.lost_today_mj / _MJ_PER_WH, 1),
        **{key: None if value is None else round(value, 2) for key, value in figures.items()},
    )
    return messages.notice(fault.kind, variant, severity, subject, shortfall, fact)
