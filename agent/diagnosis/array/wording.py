"""Array alerts in a crew's words."""

from collections.abc import Mapping

from agent.alerts import Evidence, Notice, Severity
from agent.site.array import Array

ACTIONS = {
    "array_offline": "Check the array's breaker, fuse and cable first, then the controller.",
    "string_open": "Check the string fuses and connectors first.",
    "shading": "Look towards the sun at those hours for trees, a mast or something on the modules.",
    "module_short": "Measure each module's open-circuit voltage, and look for a burnt junction box.",
    "series_resistance": "Look for a hot or corroded connector, terminal or fuse holder, in full sun.",
    "soiling": "Clean the modules, and the pyranometer with them.",
    "snow": "Clear the snow if the battery will not last until it melts.",
    "underperformance": "Look for dirt and damage, then check the site file against the labels.",
}


def notice(kind: str, array: Array, figures: Evidence) -> Notice:
    message = _MESSAGES[kind](f'"{array.name}"', figures)
    return Notice(_severity(kind, figures), message, ACTIONS[kind], dict(figures))


def _severity(kind: str, figures: Evidence) -> Severity:
    halved = kind == "string_open" and _number(figures, "loss_percent") >= 45
    return "critical" if kind == "array_offline" or halved else "warning"


def _number(figures: Mapping[str, object], key: str) -> float:
    value = figures.get(key)
    return float(value) if isinstance(value, int | float) else float("nan")


def _against(figures: Evidence, quantity: str, unit: str) -> str:
    """`6.1 A, expected 12.3 A`, or nothing where the alert came from a whole day's figures."""
    key = f"{quantity}_{unit.lower()}"
    if figures.get(key) is None:
        return ""
    return f"{_number(figures, key):.1f} {unit}, expected {_number(figures, 'expected_' + key):.1f} {unit}"


def _aside(*parts: str) -> str:
    return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""


def _offline(name: str, figures: Evidence) -> str:
    shown = _aside(_against(figures, "voltage", "V"), _against(figures, "current", "A"))
    return f"Array {name} has given no power in daylight since {figures['since']}{shown}."


def _string_open(name: str, figures: Evidence) -> str:
    lost = figures["strings_open"]
    count, verb = ("One", "has") if lost == 1 else (lost, "have")
    since = f" since {figures['since']}" if "since" in figures else ""
    level = f"{100 - _number(figures, 'loss_percent'):.0f} % of the usual current"
    shown = _aside(_against(figures, "current", "A") or level, "voltage normal")
    return f"{count} of {figures['strings']} strings on {name} {verb} carried no current{since}{shown}."


def _shading(name: str, figures: Evidence) -> str:
    loss = f"costing {figures['loss_percent']} % of its power"
    if "hours" in figures:
        return f"Shade falls on {name} at {figures['hours']}, {loss} at those hours."
    shown = _aside(_against(figures, "current", "A"), _against(figures, "voltage", "V"))
    return f"Shade has fallen on {name} since {figures['since']}, {loss}{shown}."


def _module_short(name: str, figures: Evidence) -> str:
    part = "a module" if _number(figures, "modules_lost") > 0.7 else "a bypass diode"
    return (
        f"The voltage of {name} is {figures['loss_percent']} % low in any light: "
        f"{part} is shorted ({figures['modules_lost']} modules' worth of voltage)."
    )


def _series_resistance(name: str, figures: Evidence) -> str:
    return (
        f"The voltage of {name} sags as its current rises, by {figures['loss_percent']} % in "
        f"strong sun: about {_number(figures, 'resistance_ohm'):.2g} Ω has been added in series."
    )


_MESSAGES = {
    "array_offline": _offline,
    "string_open": _string_open,
    "shading": _shading,
    "module_short": _module_short,
    "series_resistance": _series_resistance,
    "soiling": lambda name, figures: (
        f"The current of {name} has crept down by {figures['loss_percent']} %, as under dust."
    ),
    "snow": lambda name, figures: (
        f"Array {name} has lost {figures['loss_percent']} % of its power after frost: "
        "it is probably under snow."
    ),
    "underperformance": lambda name, figures: (
        f"Array {name} gives {figures['loss_percent']} % less current than it should, "
        "in a way that fits no known fault."
    ),
}
