"""The battery over time, and the two days to come."""

import numpy as np

from agent.diagnosis.outlook import Outlook
from agent.records import Block
from agent.site import Site
from agent.site.battery import Battery
from agent.store.store import Store
from agent.times import HOUR
from agent.web.charts.array import timeline
from agent.web.charts.axes import number_axis
from agent.web.charts.chart import Chart
from agent.web.charts.timeline import Timeline
from agent.web.history import History
from agent.web.periods import Period

_OUTLOOK_KEEPS = 6 * HOUR
_OUTLOOK = "The next two days"
_NO_OUTLOOK = "No outlook now. It is made each hour, once the load and the battery are known."


def charge_chart(past: History, battery: Battery) -> Timeline:
    chart = _level_chart(past, "soc", "State of charge", "%", 0, 100)
    chart.reach = (0, 100)
    if past.grain == "record":
        soc, sigma = 100 * past.rows["soc"], 100 * past.rows["soc_uncertainty"]
        low, high = np.maximum(soc - 2 * sigma, 0), np.minimum(soc + 2 * sigma, 100)
        chart.band("Uncertainty (2σ)", "stored", low, high)
    chart.add_level("Planned lowest", "neutral", 100 * (1 - battery.max_depth_of_discharge))
    return chart


def voltage_chart(past: History, battery: Battery | None) -> Timeline:
    chart = _level_chart(past, "battery_voltage", "Battery voltage", "V", 2)
    if battery is not None:
        chart.add_level("Absorption at 25 °C", "expected", battery.set_points.absorption)
        chart.add_level("Low", "fault", battery.set_points.low)
    return chart


def temperature_chart(past: History) -> Timeline:
    return _level_chart(past, "temp_battery", "Battery temperature", "°C", 1)


def resistance_chart(past: History, healthy: float | None) -> Timeline:
    chart = _estimate_chart(past, "resistance", "Internal resistance", "mΩ", 1, 1000)
    chart.empty = "Not measured in this period. It takes a few days of steps in the current."
    if healthy is not None:
        chart.add_level("Healthy", "neutral", 1000 * healthy)
    return chart


def capacity_chart(past: History, battery: Battery) -> Timeline:
    chart = _estimate_chart(past, "capacity", "Usable capacity", "Ah", 0, 1)
    chart.add_level("Rated", "neutral", battery.capacity_ah)
    chart.note = "It starts at the rated capacity, and is learned from the nights' discharge."
    return chart


def current_outlook(store: Store, now: float) -> Outlook | None:
    outlook = store.outlook(Outlook)
    return outlook if outlook and now - outlook.start < _OUTLOOK_KEEPS else None


def outlook_charts(site: Site, outlook: Outlook | None) -> list[Chart]:
    """The state of charge, and the supply and load behind it."""
    if outlook is None:
        return [Chart(_OUTLOOK, "", number_axis(0, 1), _NO_OUTLOOK)]
    count = len(outlook.soc)
    starts, hours = outlook.start + HOUR * np.arange(count), np.full(count, HOUR)
    period = Period(outlook.start, outlook.start + count * HOUR)
    ends = Block(starts + HOUR, hours, instant=True)
    charge = Timeline(_OUTLOOK, "% charged", 0, ends, period, site.zone)
    soc, dull = 100 * np.array(outlook.soc), 100 * np.array(outlook.soc_low)
    charge.band("If it turns dull", "stored", dull, soc)
    charge.line("Expected", "stored", soc)
    charge.add_level("Load is cut", "fault", 100 * outlook.disconnect_soc)
    power = Timeline("Supply and load ahead", "W", 0, Block(starts, hours), period, site.zone)
    power.bars("The sun could give", "measured", np.array(outlook.supply))
    power.line("Load", "expected", np.array(outlook.load))
    charge.reach, power.reach = (0, 100), (0,)
    return [charge, power]


def _level_chart(
    past: History, name: str, title: str, unit: str, decimals: int, factor: float = 1
) -> Timeline:
    chart, rows = timeline(past, title, unit, decimals), past.rows
    if past.grain == "day":
        low, high = factor * rows[f"{name}_min"], factor * rows[f"{name}_max"]
        chart.band("Each day's range", "stored", low, high)
    measured = "Estimate" if name == "soc" else "Measured"
    chart.line("Mean" if past.grain == "day" else measured, "stored", factor * past.level(name))
    return chart


def _estimate_chart(
    past: History, name: str, title: str, unit: str, decimals: int, factor: float
) -> Timeline:
    chart = timeline(past, title, unit, decimals)
    chart.reach = (0,)
    value, sigma = factor * past.level(name), factor * past.level(f"{name}_uncertainty")
    chart.band("Uncertainty (2σ)", "stored", np.maximum(value - 2 * sigma, 0), value + 2 * sigma)
    chart.line("Estimate", "stored", value)
    return chart
