"""When `blackout_risk` is raised and cleared, and what it says."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from agent.alerts import Notice, Severity
from agent.diagnosis.outlook.ahead import Ahead
from agent.diagnosis.outlook.state import Watch
from agent.site import Site
from agent.times import DAY, HOUR, iso

_DULL_WITHIN = 12.0
_CRITICAL_WITHIN = 12.0
_SAFE_FOR = 48
_SAFE_MARGIN = 0.1
_SAFE_HOURS = 3
_SHORT_DELIVERY = 0.7


class Prospect(NamedTuple):
    """Hours until the load is cut, in the expected weather and in dull; infinity for never."""

    expected: float
    dull: float
    safe: bool  # the charge keeps well clear of the disconnect
    reach: float  # hours ahead within which a cut counts


def prospects(ahead: Ahead, warn_ahead: float) -> list[Prospect]:
    safe = ahead.soc_dull[:, :_SAFE_FOR].min(axis=1) > ahead.learned.floor + _SAFE_MARGIN
    # On the first day the load is known for only some of its hours.
    known = np.array(ahead.learned.known_hours)
    reach = np.minimum(warn_ahead / HOUR, np.where(known < 24, known + 6, np.inf))
    columns = (ahead.until_cut, ahead.until_cut_dull, safe, reach)
    return list(map(Prospect, *(column.tolist() for column in columns)))


def judge(watch: Watch, time: float, prospect: Prospect) -> bool:
    """Move `watch` on by an hour. True if there is something new to say."""
    danger = prospect.expected <= prospect.reach or prospect.dull <= min(
        _DULL_WITHIN, prospect.reach
    )
    if watch.severity is None and not danger:
        return False
    watch.safe_hours = watch.safe_hours + 1 if prospect.safe and not danger else 0
    if watch.safe_hours >= _SAFE_HOURS:
        watch.severity, watch.safe_hours = None, 0
        return True
    severity: Severity = "critical" if prospect.expected <= _CRITICAL_WITHIN else "warning"
    worse = watch.severity is None or (watch.severity, severity) == ("warning", "critical")
    if worse or (abs(time - watch.worded) >= DAY and prospect.dull < float("inf")):
        watch.severity, watch.worded = severity, time
        return True
    return False


def notice(site: Site, severity: Severity, ahead: Ahead, row: int) -> Notice:
    outlook = ahead.outlook(row)
    assert outlook is not None
    soc, delivery = float(ahead.hours.soc[row]), float(ahead.learned.delivery[row])
    shed, likely = ahead.share_to_shed(row), outlook.blackout is not None
    time = outlook.start + HOUR * round((ahead.until_cut if likely else ahead.until_cut_dull)[row])
    when = datetime.fromtimestamp(time, site.zone).strftime("%H:%M on %A")
    load = sum(outlook.load) / len(outlook.load)
    if ahead.learned.cut[row]:
        message = f"The battery is down to {soc:.0%} and the load is off. It will not last."
    else:
        chance = "is likely to be" if likely else "will, if the weather turns dull, be"
        message = (
            f"The load {chance} cut off at about {when}. The battery is at {soc:.0%}, "
            f"enough for {outlook.autonomy:.0f} h without sun."
        )
    action = (
        f"Shed {shed:.0%} of the load for the next two days: about {shed * load:.0f} W "
        f"of the mean {load:.0f} W. Or charge the battery from another source."
    )
    if delivery < _SHORT_DELIVERY:
        action += f" Then check the array and controller: {delivery:.0%} of their output arrives."
    return Notice(
        severity,
        message,
        action,
        {
            "likely_time": iso(time, site.zone),
            "soc": round(soc, 2),
            "lowest_soc": outlook.lowest_soc,
            "autonomy_hours": outlook.autonomy,
            "load_watts": round(load, 1),
            "shed_watts": round(shed * load, 1),
            "delivered_fraction": round(delivery, 2),
        },
    )
