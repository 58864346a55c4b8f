"""Units as headers spell them, and how to turn them into ours."""

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    """A value times `scale`, plus `offset`, is in the unit `ours`."""

    symbol: str
    ours: str
    scale: float = 1.0
    offset: float = 0.0


_SPELLINGS = {
    Unit("V", "V"): "v vdc volt volts",
    Unit("mV", "V", 1e-3): "mv millivolts",
    Unit("kV", "V", 1e3): "kv",
    Unit("A", "A"): "a adc amp amps ampere amperes",
    Unit("mA", "A", 1e-3): "ma milliamps",
    Unit("W", "W"): "w watt watts",
    Unit("kW", "W", 1e3): "kw",
    Unit("W/m²", "W/m²"): "wm2 wm wsqm wmeter2 wattsm2 wattsmeter2 wperm2",
    Unit("kW/m²", "W/m²", 1e3): "kwm2 kwm kwmeter2",
    Unit("mW/cm²", "W/m²", 10): "mwcm2",
    Unit("°C", "°C"): "c oc degc degreec degreesc celsius degreescelsius",
    Unit("°F", "°C", 5 / 9, -160 / 9): "f of degf degreef degreesf fahrenheit",
    Unit("K", "°C", 1, -273.15): "k kelvin",
    Unit("m/s", "m/s"): "ms ms1 mps msec meterssecond metressecond",
    Unit("km/h", "m/s", 1 / 3.6): "kmh kmh1 kph kmhr",
    Unit("mph", "m/s", 0.44704): "mph mileshour",
    Unit("knots", "m/s", 1852 / 3600): "kn kt kts knots",
    # Totals and shares are known only so that they are never taken for a channel.
    Unit("Wh", "Wh"): "wh",
    Unit("kWh", "Wh", 1e3): "kwh",
    Unit("Ah", "Ah"): "ah",
    Unit("Wh/m²", "Wh/m²"): "whm2 whrm2",
    Unit("kWh/m²", "Wh/m²", 1e3): "kwhm2 kwhrm2",
    Unit("MJ/m²", "Wh/m²", 1e6 / 3600): "mjm2",
    Unit("%", "%"): "% pct percent",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def folded(text: str) -> str:
    """`text` without its case, full-width forms or extra spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def find_unit(text: str) -> Unit | None:
    # Only ASCII counts, since a wrong code page garbles ° and ².
    return _UNITS.get(re.sub(r"[^a-z0-9%]", "", folded(text)))


def converts(unit: Unit, ours: str) -> bool:
    """Whether `unit` measures what `ours` does. Headers often shorten W/m² to W."""
    return unit.ours == ours or (unit.ours, ours) == ("W", "W/m²")
