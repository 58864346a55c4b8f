"""An array over time, against what was expected of it."""

import math

import numpy as np

from agent.physics.diode import STC_IRRADIANCE
from agent.physics.types import Bools, Floats
from agent.records import FINDINGS, Block
from agent.site.array import Array
from agent.times import DAY
from agent.web.charts.timeline import Timeline
from agent.web.history import History
from agent.web.wording import label

ARRAY_FAULTS = FINDINGS[FINDINGS.index("shading") : FINDINGS.index("irradiance_sensor")]
_MOST_BARS = 95
_ENERGIES = ("pv_energy", "unused_energy", "lost_energy", "expected_energy", "band_energy")


def timeline(past: History, title: str, unit: str, decimals: int) -> Timeline:
    return Timeline(title, unit, decimals, past.rows, past.period, past.site.zone)


def output_chart(past: History, array: Array) -> Timeline:
    """Power over hours, and energy over days."""
    chart = _energy_chart(past, array) if past.grain == "day" else _power_chart(past, array)
    if len(past.site.arrays) > 1:
        chart.title += f" · {array.name}"
    return chart


def against_expected(past: History, array: Array, quantity: str, unit: str) -> Timeline:
    """The array's `current` or `voltage`, from records."""
    chart = timeline(past, f"Array {quantity}", unit, 1)
    chart.reach = (0, 1)
    _mark_findings(chart, past, array)
    chart.line("Expected", "expected", past.of(array, f"expected_{quantity}"))
    chart.line("Measured", "measured", past.site.reading(past.rows, array, f"pv_{quantity}"))
    return chart


def light_chart(past: History, sensor: str) -> Timeline:
    """An irradiance sensor beside the light that the arrays' current gives away."""
    chart = timeline(past, "Irradiance", "W/m²", 0)
    chart.reach = (0, 100)
    for array in past.site.arrays[:1]:
        suns = past.site.reading(past.rows, array, "pv_current") / array.rated_current
        tracking = past.of(array, "finding") != FINDINGS.index("throttled")
        implied = np.where(tracking, np.maximum(suns, 0) * STC_IRRADIANCE, np.nan)
        chart.line("By the array's current", "expected", implied)
        chart.note = "The array says nothing of the light while it is throttled."
    chart.line("Sensor", "measured", np.maximum(past.rows[sensor], 0))
    return chart


def _power_chart(past: History, array: Array) -> Timeline:
    if past.grain == "record":
        measured, expected, band = (
            past.of(array, n) for n in ("pv_power", "expected_power", "band")
        )
    else:
        hours = np.where(past.rows["measured_hours"] > 0, past.rows["measured_hours"], np.nan)
        measured, expected, band = (
            past.of(array, f"{name}_energy") / hours for name in ("pv", "expected", "band")
        )
    scale, unit, decimals = (1000, "kW", 2) if array.rated_power >= 5000 else (1, "W", 0)
    chart = timeline(past, "Power against expected", unit, decimals)
    chart.reach = (0, array.rated_power / 10 / scale)
    _mark_findings(chart, past, array)
    low, high = np.maximum(expected - band, 0), expected + band
    chart.band("Healthy band", "expected", low / scale, high / scale)
    chart.line("Expected", "expected", expected / scale, "dashes")
    chart.line("Measured", "measured", np.maximum(measured, 0) / scale)
    if past.rows.duration.sum() > DAY / 2 and (expected == 0).all():
        chart.note = "There was no daylight in these hours, so nothing is expected of the array."
    return chart


def _mark_findings(chart: Timeline, past: History, array: Array) -> None:
    finding = _findings(past, array)

    def among(*names: str) -> Bools:
        found: Bools = np.any([finding == FINDINGS.index(name) for name in names], axis=0)
        return found

    chart.spells("Throttled", "spare", among("throttled"))
    if among("throttled").any():
        chart.note = "Throttled is no fault: the battery could not take more."
    chart.spells("Fault", "fault", among(*ARRAY_FAULTS))
    chart.spells("Sensor in doubt", "neutral", among("irradiance_sensor"))
    texts = [label(FINDINGS[int(code)]) if code == code else "" for code in finding.tolist()]
    chart.add_reading("Finding", "neutral", texts)


def _findings(past: History, array: Array) -> Floats:
    """Each row's finding; for an hour, the one that lasted longest."""
    if past.grain == "record":
        return past.of(array, "finding")
    hours = np.nan_to_num([past.of(array, f"{finding}_hours") for finding in FINDINGS])
    return np.where(hours.any(axis=0), hours.argmax(axis=0), np.nan)


def _energy_chart(past: History, array: Array) -> Timeline:
    count = round(past.period.length / DAY)
    days = 1 if count <= _MOST_BARS else 7 * math.ceil(count / 7 / _MOST_BARS)
    rows = _daily_means(past, array, days)
    chart = Timeline("Energy against expected", "kWh a day", 2, rows, past.period, past.site.zone)
    chart.reach = (0, array.rated_power / 2000)
    expected, band = rows["expected_energy"], rows["band_energy"]
    chart.band("Healthy band", "expected", np.maximum(expected - band, 0), expected + band)
    chart.bars("Delivered", "measured", rows["pv_energy"])
    chart.bars("Lost to faults", "fault", rows["lost_energy"])
    chart.bars("Not needed (throttled)", "spare", rows["unused_energy"])
    chart.line("Expected", "expected", expected)
    chart.note = f"Each bar is a mean over {days} days." if days > 1 else ""
    return chart


def _daily_means(past: History, array: Array, days: int) -> Block:
    """kWh a day in groups of `days`, counted back from the period's end."""
    rows = past.rows
    if not len(rows):
        return rows
    age = (past.period.end - rows.middle) // (days * DAY)
    oldest = round(past.period.length / DAY) // days - 1  # it takes in the days left over
    firsts = np.flatnonzero(np.diff(np.minimum(age, oldest), prepend=-1))
    counts = np.diff(firsts, append=len(rows))
    columns = {}
    for name in _ENERGIES:
        values = past.of(array, name)
        mean = np.add.reduceat(np.nan_to_num(values), firsts) / counts / 1000
        columns[name] = np.where(np.logical_and.reduceat(np.isnan(values), firsts), np.nan, mean)
    return Block(rows.time[firsts], rows.end[firsts + counts - 1] - rows.time[firsts], columns)
