"""What the devices gave, and when they gave nothing."""

import numpy as np

from agent.web.charts.array import timeline
from agent.web.charts.timeline import Timeline
from agent.web.history import History
from agent.web.wording import channel_label
from firmware_bridge.channels import CHANNELS, base_name


def readings_chart(past: History) -> Timeline:
    """A device that falls silent takes its channels out of the records."""
    rows = past.rows
    if past.grain != "record":
        chart = timeline(past, "Data availability", "%", 0)
        chart.reach = (0, 100)
        chart.bars("Time with readings", "expected", 100 * rows["coverage"])
        return chart
    chart = timeline(past, "Readings in each record", "channels", 0)
    chart.reach = (0, 5)
    chart.spells("Maintenance", "spare", rows["maintenance"] > 0)
    chart.spells("Clock not set", "neutral", rows["clock_unset"] > 0)
    given = [~np.isnan(v) for name, v in rows.columns.items() if base_name(name) in CHANNELS]
    chart.line("With a value", "expected", sum(given, np.zeros(len(rows))))
    chart.note = "A step down is a device that stopped answering; a gap is a time without records."
    return chart


def probe_chart(past: History, probe: str) -> Timeline:
    chart = timeline(past, channel_label(probe), "°C", 1)
    if probe != "temp_air":
        chart.line("Air", "expected", past.rows["temp_air"])
    chart.line("Probe", "measured", past.rows[probe])
    return chart


def mark_controller_faults(chart: Timeline, past: History) -> None:
    flags = [v > 0 for name, v in past.rows.columns.items() if name.endswith("controller_fault")]
    if flags:
        chart.spells("Fault reported", "fault", np.logical_or.reduce(flags))
