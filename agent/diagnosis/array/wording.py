"""Array alerts in a crew's words."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from agent.alerts import Evidence, Notice, Severity
from agent.diagnosis.array.losses import FEW_STRINGS
from agent.site.array import Array
from agent.times import dated_time

_Figures = Mapping[str, Any]


def notice(kind: str, array: Array, figures: Evidence) -> Notice:
    message, action = _WORDING[kind]
    severity: Severity = "critical" if _stops_charging(kind, figures) else "warning"
    if kind == "shading" and not figures["loss_percent"]:
        severity, message = "info", _harmless_shade
    if kind == "string_open" and figures["strings_open"] == 1 and array.strings >= FEW_STRINGS:
        # The others can hold such a string above its own voltage, and the readings are the same.
        action += " If they are sound, look for a shorted module in the idle string."
    text = message(f'"{array.name}"', figures)
    return Notice(severity, text, action, dict(figures))


def _stops_charging(kind: str, figures: _Figures) -> bool:
    return kind == "array_offline" or (kind == "string_open" and figures["loss_percent"] >= 45)


def _against(figures: _Figures, key: str, unit: str) -> str:
    """`6.1 A, expected 12.3 A`, or nothing where the alert came from a whole day's figures."""
    measured, expected = figures.get(key), figures.get(f"expected_{key}")
    if measured is None or expected is None:
        return ""
    return f"{measured:.1f} {unit}, expected {expected:.1f} {unit}"


def _since(figures: _Figures) -> str:
    began = datetime.fromisoformat(figures["since"])
    return dated_time(began.timestamp(), began.tzinfo or UTC)


def _readings(figures: _Figures) -> str:
    parts = [_against(figures, "current_a", "A"), _against(figures, "voltage_v", "V")]
    return f" ({'; '.join(filter(None, parts))})" if any(parts) else ""


def _offline(name: str, figures: _Figures) -> str:
    since = _since(figures)
    return f"Array {name} has given no power in daylight since {since}{_readings(figures)}."


def _string_open(name: str, figures: _Figures) -> str:
    lost = figures["strings_open"]
    count, verb = ("One", "has") if lost == 1 else (lost, "have")
    since = f" since {_since(figures)}" if "since" in figures else ""
    level = f"{100 - figures['loss_percent']} % of the usual current"
    return (
        f"{count} of {figures['strings']} strings on {name} {verb} carried no current{since} "
        f"({_against(figures, 'current_a', 'A') or level}; voltage normal)."
    )


def _shading(name: str, figures: _Figures) -> str:
    loss = f"costing {figures['loss_percent']} % of its power"
    if "hours" in figures:
        return f"Shade falls on {name} at {figures['hours']}, {loss} at those hours."
    return f"Shade has fallen on {name} since {_since(figures)}, {loss}{_readings(figures)}."


def _harmless_shade(name: str, figures: _Figures) -> str:
    return (
        f"Shade falls on {name} at {figures['hours']}. It costs nothing while the battery is full "
        "by then, but will after dull days."
    )


def _module_short(name: str, figures: _Figures) -> str:
    modules = figures["modules_lost"]
    cause = "a bypass diode is shorted" if modules < 0.7 else "a module is shorted"
    if modules > 1.5:
        cause = f"about {modules:.0f} modules are shorted"
    return f"The voltage of {name} is {figures['loss_percent']} % low in any light: {cause}."


def _series_resistance(name: str, figures: _Figures) -> str:
    return (
        f"The voltage of {name} sags as its current rises, by {figures['loss_percent']} % in "
        f"strong sun: about {figures['resistance_ohm']:.2g} Ω has been added in series."
    )


def _soiling(name: str, figures: _Figures) -> str:
    return f"The current of {name} has crept down by {figures['loss_percent']} %, as under dust."


def _snow(name: str, figures: _Figures) -> str:
    loss = figures["loss_percent"]
    return f"Array {name} has lost {loss} % of its power after frost: it is probably under snow."


def _underperformance(name: str, figures: _Figures) -> str:
    loss = figures["loss_percent"]
    return f"Array {name} gives {loss} % less than it should, in a way that fits no known fault."


_WORDING: dict[str, tuple[Callable[[str, _Figures], str], str]] = {
    "array_offline": (
        _offline,
        "Check the array's breaker, fuse and cable first, then the controller.",
    ),
    "string_open": (_string_open, "Check the string fuses and connectors first."),
    "shading": (
        _shading,
        "At those hours, look towards the sun for trees, a mast or something on the modules.",
    ),
    "module_short": (
        _module_short,
        "Measure each module's open-circuit voltage, and look for a burnt junction box.",
    ),
    "series_resistance": (
        _series_resistance,
        "In full sun, look for a hot or corroded connector, terminal or fuse holder.",
    ),
    "soiling": (_soiling, "Clean the modules, and the irradiance sensor with them."),
    "snow": (_snow, "Clear the snow if the battery will not last until it melts."),
    "underperformance": (
        _underperformance,
        "Look for dirt, damage and blown fuses, then check the site file against the labels.",
    ),
}
