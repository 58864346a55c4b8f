"""Running the battery's monitor alone, on made-up rows and on the measured logs."""

from functools import cache

import numpy as np

from agent.alerts import AlertBook
from agent.diagnosis.battery import BatteryMonitor, BatteryState
from agent.logs import LogOptions, read_whole
from agent.records import Block, concatenate
from agent.site.battery import Battery
from agent.site.schema import Location, Site
from agent.times import HOUR
from firmware_bridge.channels import STAGES
from tests.support.data import DATA

# Gain and offset (A) given to the current. The offset is a tenth of the lightest load.
OXFORD_ERRORS = [(1.02, 0.05), (1.02, -0.05), (0.98, 0.05), (0.98, -0.05)]
OXFORD_CAPACITY_AH = 19.2  # the mean of its seven full discharges


def battery_site(kind="agm", volts=12, capacity_ah=100, **keys):
    return Site(Location("bench", 40, 0), battery=Battery(kind, volts, capacity_ah, **keys))


def watch(site, block):
    """The monitor after `block`, its columns, and the alert events."""
    monitor = BatteryMonitor(site, BatteryState())
    findings = monitor.step(block)
    return monitor, findings.columns, AlertBook().apply(findings.verdicts)


def raised(events):
    return [event.alert for event in events if event.event == "raised"]


@cache
def oxford_log():
    columns = ("battery_voltage=voltage", "battery_current=-current", "temp_battery=temperature")
    return read_whole(
        [DATA / "battery/oxford_17ah.csv"], battery_site(), LogOptions(columns=columns)
    )


def oxford_taken():
    """The rows with a current, and the ampere-hours counted out since the battery was full."""
    log = oxford_log()
    known = ~np.isnan(log["battery_current"])
    hours = np.diff(log.time[known], append=log.time[-1]) / HOUR
    count = np.cumsum(-log["battery_current"][known] * hours)
    return known, count - np.minimum.accumulate(np.minimum(count, 0))


def oxford_error(gain, offset, over_ah=OXFORD_CAPACITY_AH):
    """RMS error of the state of charge. The monitor is told only the rated 17 Ah."""
    log, (known, taken) = oxford_log(), oxford_taken()
    spoiled = log.with_columns({"battery_current": gain * log["battery_current"] + offset})
    soc = watch(battery_site(capacity_ah=17), spoiled)[1]["soc"][known]
    return np.sqrt(np.mean((soc - np.maximum(1 - taken / over_ah, 0)) ** 2))


def epever_alerts(name, capacity_ah):
    site = battery_site(capacity_ah=capacity_ah)
    return raised(watch(site, read_whole([DATA / f"battery/epever_elog_{name}.csv"], site))[2])


MIDNIGHT = 1748736000.0  # 1 June 2025, at the bench's longitude


def rows(*stretches, spacing=60.0, start=MIDNIGHT):
    """A block from (minutes, {channel: value}) stretches. A pair of values is a ramp."""
    blocks = []
    for minutes, values in stretches:
        count = round(minutes * 60 / spacing)
        columns = {
            name: np.linspace(*np.broadcast_to(_number(value), 2), count)
            for name, value in values.items()
        }
        blocks.append(Block(start + spacing * np.arange(count), np.full(count, spacing), columns))
        start += minutes * 60
    return concatenate(blocks)


def _number(value):
    return STAGES.index(value) if isinstance(value, str) else value


def story(events, kind=None):
    """What happened, as (event, kind without its prefix, hours from the first midnight)."""
    return [
        (event, alert.kind.removeprefix("battery_"), round((time - MIDNIGHT) / HOUR, 2))
        for event, time, alert in events
        if event != "updated" and kind in (None, alert.kind)
    ]
