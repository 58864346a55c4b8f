"""Names, numbers and times as the pages write them."""

import re
from datetime import datetime, tzinfo
from math import isfinite

from agent.alert_kinds import KINDS
from agent.records import describe

MISSING = "–"
_MOMENT = "%-d %b %Y, %H:%M"

_NAMES = {
    **{name: kind.title for name, kind in KINDS.items()},
    "undecided": "Cannot tell now",
    "poa_sensor": "Sensor in the array's plane",
    "rc": "Expected over measured current",
    "rv": "Expected over measured voltage",
    "soc": "State of charge",
    "soc_uncertainty": "Its uncertainty",
    "lowest_soc": "Lowest state of charge",
}
# A figure of an alert's evidence ends in its unit.
_UNITS = {
    "_w_m2": "W/m²",
    "_percent": "%",
    "_hours": "h",
    "_w": "W",
    "_ohm": "Ω",
    "_ah": "Ah",
    "_a": "A",
    "_v": "V",
    "_c": "°C",
}


def label(name: str) -> str:
    """A kind, a finding or a type of note, in words."""
    return _NAMES.get(name) or name.replace("_", " ").capitalize()


def channel_label(column: str) -> str:
    return describe(column).description


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def number(value: object, decimals: int = 0, unit: str = "", factor: float = 1) -> str:
    """A dash for anything that is not a number."""
    if not isinstance(value, int | float) or not isfinite(value):
        return MISSING
    digits = f"{round(value * factor, decimals) + 0.0:,.{decimals}f}".replace("-", "−")
    return f"{digits}\N{NO-BREAK SPACE}{unit}" if unit else digits


def percent(share: object) -> str:
    return number(share, 0, "%", 100)


def kwh(watt_hours: float | None) -> str:
    return number(watt_hours, 2 if (watt_hours or 0) < 1e4 else 1, "kWh", 0.001)


def moment(time: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(time, zone):{_MOMENT}}"


def figure(key: str, value: object) -> tuple[str, str]:
    """One entry of an alert's evidence, as a name and a value with its unit."""
    if isinstance(value, list):
        as_written = key == "lines"  # of the site file
        return label(key), "; ".join(value) if as_written else ", ".join(map(label, value))
    if not isinstance(value, int | float):
        if re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d", str(value)) and key.endswith(("since", "time")):
            return label(key), f"{datetime.fromisoformat(str(value)):{_MOMENT}}"
        return label(key), str(value)
    if "soc" in key.split("_"):
        return label(key), percent(value)
    if key.endswith("_ohm") and value < 0.1:
        return label(key.removesuffix("_ohm")), number(value, 1, "mΩ", 1000)
    if key.endswith("_wh"):
        return label(key.removesuffix("_wh")), kwh(value)
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    return label(key.removesuffix(suffix)), f"{value:,g} {_UNITS.get(suffix, '')}".strip()
