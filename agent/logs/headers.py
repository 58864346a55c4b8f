"""Which channel a header stands for, and in which unit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from agent.logs.units import Unit, find_unit, folded
from agent.records import DERIVED, MARKS
from agent.site import Site
from firmware_bridge.channels import CHANNELS, base_name

_PV = "(pv|array|panel|solar)"
_BATTERY = "(battery|batt|bat)"
_VOLTS = "(voltage|volts?|v|u)"
_AMPS = "(current|curr|amps?|i)"
_TEMP = "(temperature|temp|t)"
_LIGHT = "(irradiance|irradiation|irrad|irr|radiation)?"


def _either_way(first: str, second: str) -> str:
    return rf"{first}\d*{second}|{second}{first}"


# A name that could mean two channels, such as "irradiance" or "temperature", is left out.
SYNONYMS = {
    "poa_global": rf"(poa|gpoa|gti|planeofarray|inplane|globaltilted){_LIGHT}",
    "ghi": rf"(ghi|globalhoriz(ontal)?|global){_LIGHT}",
    "dhi": rf"(dhi|diffusehoriz(ontal)?|diffuse){_LIGHT}",
    "dni": rf"(dni|directnormal){_LIGHT}",
    "temp_air": _either_way("(air|ambient|amb|outdoor|outside|drybulb)", _TEMP) + "|airtc|airtf",
    "temp_module": _either_way("(module|mod|backofmodule|pv)", _TEMP),
    "temp_battery": _either_way(_BATTERY, _TEMP),
    "wind_speed": "windspeed|windspd|wspd|ws",
    "pv_voltage": _either_way(_PV, _VOLTS),
    "pv_current": _either_way(_PV, _AMPS),
    "pv_power": _either_way(_PV, "(power|p)"),
    "battery_voltage": _either_way(_BATTERY, _VOLTS),
    "battery_current": _either_way(f"(net)?{_BATTERY}", _AMPS),
    "charge_current": _either_way(f"{_BATTERY}?(charge|charging|charger)", _AMPS),
    "load_current": _either_way("load", _AMPS),
    "charge_stage": "(charge|charging|charger)(stage|state|status|mode)|stage",
}
# Beside a battery, "DC" may mean either side of the controller.
_WITHOUT_BATTERY = {"pv_voltage": _either_way("dc", _VOLTS), "pv_current": _either_way("dc", _AMPS)}

# Words that say which sensor or what mean, and leave the quantity as it is.
_FILLER = r"\d+(?!\d)m?|avg|average|mean|smp|local|sys|string|str|sensor|psp|tracker|platform"
_LONGEST_HEADER = 200
_NEVER_A_TAG = re.compile(
    r"max|min|std|sd|dev|tot|total|sum|flag|qc|qf|set|setpoint|limit|target|raw|clear|cs|clearsky"
    r"|model|sim|forecast|estimate|expected|uncertainty|error|err|temp|temperature|voltage|current"
    r"|power|status|\d+"
)

# Every name that a log can fill. Power serves only to work out a current that is not logged.
READABLE = CHANNELS | MARKS | {"pv_power": DERIVED["pv_power"]}


class Header(NamedTuple):
    """`keys` are the bare name without, and then with, a last word that may be a unit."""

    text: str
    keys: tuple[str, ...]
    unit: Unit | None
    last_word: str


class Match(NamedTuple):
    """Our own name for a channel outranks a synonym, and that outranks one with more words."""

    name: str
    rank: int
    unit: Unit | None


def key_of(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text))


def parse_header(text: str, unit_cell: str = "") -> Header:
    name, unit = folded(text[:_LONGEST_HEADER]), find_unit(unit_cell)
    for bracket in re.findall(r"[(\[][^()\[\]]*[)\]]", name):
        stated = find_unit(bracket)
        if stated or not re.search(r"[a-z0-9]", bracket):
            name, unit = name.replace(bracket, " "), stated or unit
    keys = [key_of(name)]
    words = re.findall(r"[^\W_]+", re.sub(r"[\W_](avg|mean|smp)\W*$", "", name))
    for count in (3, 2, 1):
        if len(words) > count and (stated := find_unit("".join(words[-count:]))):
            keys.insert(0, "".join(words[:-count]))
            unit = unit or stated
            break
    return Header(text, tuple(keys), unit, words[-1] if len(words) > 1 else "")


class Vocabulary:
    """The names that a log of `site` may hold: its channels, and `extra` ones."""

    def __init__(self, site: Site, extra: Sequence[str]) -> None:
        self.arrays = [array.name for array in site.arrays]
        self.names = [*READABLE, *extra]
        self._own = {key_of(name): name for name in self.names}
        self._derived = set(map(key_of, DERIVED))
        self.synonyms = {
            name: pattern
            + ("" if site.battery or name not in _WITHOUT_BATTERY else f"|{_WITHOUT_BATTERY[name]}")
            for name, pattern in SYNONYMS.items()
        }

    def with_array(self, array: str, name: str) -> str:
        """A record's name for it: the prefix is kept only among several arrays."""
        return f"{array}.{name}" if array and len(self.arrays) > 1 else name

    def is_derived(self, header: Header) -> bool:
        """Whether this is a column that pvwarden works out, from its own output."""
        return key_of(base_name(header.text)) in self._derived

    def match(
        self, header: Header, tags: Sequence[str] = (), dialect: Mapping[str, str] | None = None
    ) -> Match | None:
        """`tags` are words to pass over; `dialect` says what a logger means by some headers."""
        for key in header.keys:
            if dialect and key in dialect:
                return Match(dialect[key], 0, header.unit) if dialect[key] else None
            for array, rest in self._readings(key):
                found = self._match_key(rest, tags)
                if found and (not array or (found[0] in READABLE and READABLE[found[0]].per_array)):
                    return Match(self.with_array(array, found[0]), found[1], header.unit)
        return None

    def _readings(self, key: str) -> list[tuple[str, str]]:
        readings = [
            (array, rest)
            for array in self.arrays
            for rest in (key.removeprefix(key_of(array)), key.removesuffix(key_of(array)))
            if rest != key
        ]
        return [*readings, ("", key)]

    def _match_key(self, key: str, tags: Sequence[str]) -> tuple[str, int] | None:
        if key in self._own:
            return self._own[key], 0
        if len(key) > 60:
            return None
        filler = f"(?:{'|'.join([_FILLER, *map(re.escape, tags)])}){{0,6}}"
        for rank, around in ((1, ""), (2, filler)):
            for name, pattern in self.synonyms.items():
                if re.fullmatch(f"{around}(?:{pattern}|{key_of(name)}){around}", key):
                    return name, rank
        return None


def station_tags(headers: Sequence[Header]) -> list[str]:
    """Last words that several headers share, as in POA_ROOF, VDC_ROOF and IDC_ROOF."""
    counts = Counter(header.last_word for header in headers if header.last_word)
    return [
        word for word, count in counts.items() if count > 2 and not _NEVER_A_TAG.fullmatch(word)
    ]
