"""When `blackout_risk` is raised and cleared, and what it says."""

from typing import NamedTuple

import numpy as np

from agent.alerts import Notice, Severity
from agent.diagnosis.outlook.ahead import Ahead, Skies
from agent.diagnosis.outlook.state import Watch
from agent.site import Site
from agent.times import DAY, HOUR, dated_time, iso

# Hours within which a cut raises the warning: the better the weather it takes, the surer it is.
_WITHIN = Skies(dull=8.0, expected=18.0, bright=30.0)
_CRITICAL_WITHIN = 12.0
_SAFE_FOR = 24
_SAFE_MARGIN = 0.05
_SAFE_HOURS = 24  # a low battery looks well every noon, so it must get through a night
_SHORT_DELIVERY = 0.65


class Prospect(NamedTuple):
    danger: bool
    imminent: bool
    possible: bool  # dull weather would cut the load within two days
    safe: bool  # even then, the charge would keep well clear of that for a day


def prospects(ahead: Ahead) -> list[Prospect]:
    # On the first day, the load is known for only some of its hours.
    known = np.array(ahead.learned.known_hours)
    reach = np.where(known < 24, known + 6, np.inf)
    until = ahead.until_cut
    danger = (np.array(until) <= np.minimum(np.array(_WITHIN)[:, None], reach)).any(axis=0)
    clear = ahead.soc.dull[:, :_SAFE_FOR].min(axis=1) > ahead.learned.floor + _SAFE_MARGIN
    columns = (danger, until.expected <= _CRITICAL_WITHIN, until.dull < np.inf, clear & ~danger)
    return list(map(Prospect, *(column.tolist() for column in columns)))


def judge(watch: Watch, time: float, prospect: Prospect) -> bool:
    """Move `watch` on by an hour. True if there is something new to say."""
    if watch.severity is None and not prospect.danger:
        return False
    watch.safe_hours = watch.safe_hours + 1 if prospect.safe else 0
    if watch.safe_hours >= _SAFE_HOURS:
        watch.severity, watch.safe_hours = None, 0
        return True
    severity = "critical" if prospect.imminent else watch.severity or "warning"
    if severity != watch.severity or (abs(time - watch.worded) >= DAY and prospect.possible):
        watch.severity, watch.worded = severity, time
        return True
    return False


def notice(site: Site, severity: Severity, ahead: Ahead, row: int) -> Notice:
    outlook = ahead.outlook(row)
    assert outlook is not None
    soc, delivery = float(ahead.hours.soc[row]), float(ahead.learned.delivery[row])
    likely = outlook.blackout is not None
    hours = (ahead.until_cut.expected if likely else ahead.until_cut.dull)[row]
    time = outlook.start + HOUR * max(round(hours), 1)
    when = dated_time(time, site.zone)
    if ahead.learned.cut[row]:
        message = f"The load is off, and the battery at {soc:.0%} is too low to keep it on again."
    else:
        risk = "The load is likely to be cut" if likely else "Dull weather would cut the load"
        message = (
            f"{risk} at about {when}. The battery is at {soc:.0%}, "
            f"enough for {outlook.autonomy:.0f} h without sun."
        )
    shed, load = ahead.share_to_shed(row), sum(outlook.load) / len(outlook.load)
    action = (
        f"Shed {shed:.0%} of the load for the next two days: about {shed * load:.0f} W "
        f"of the mean {load:.0f} W. Or charge the battery from another source."
    )
    if delivery < _SHORT_DELIVERY:
        action += f" Check the array too: only {delivery:.0%} of its output reaches the battery."
    return Notice(
        severity,
        message,
        action,
        {
            "likely_time": iso(time, site.zone),
            "soc": round(soc, 2),
            "lowest_soc": outlook.lowest_soc,
            "autonomy_hours": outlook.autonomy,
            "load_w": round(load, 1),
            "shed_w": round(shed * load, 1),
            "delivered_fraction": round(delivery, 2),
        },
    )
