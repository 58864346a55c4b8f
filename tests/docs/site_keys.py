"""The reference of the site file's keys, from its schema."""

from pathlib import Path

from msgspec import inspect

from agent.site import Site
from agent.site.section import Duration
from agent.times import parse_duration
from tests.docs.pages import code, table

# The schema checks these in code, where they cannot be read. A test holds them against it.
DURATION_LIMITS = {
    "poll_interval": ("1ms", "1h"),
    "record_interval": ("1ms", "1h"),
    "battery.absorption_time": ("1ms", "12h"),
    "battery.full_charge_every": ("2d", None),
    "devices[].timeout": ("10ms", "10min"),
    "devices[].pause": (None, "5s"),
    "alerts.raise_after": (None, "1d"),
    "satellite.max_age": ("1ms", "3h"),
}
_TYPE_NAMES = {
    inspect.FloatType: "number",
    inspect.IntType: "whole number",
    inspect.StrType: "text",
    inspect.BoolType: "true or false",
    inspect.LiteralType: "choice",
    inspect.StructType: "section",
}


def site_keys():
    return "\n\n".join(_sections("", inspect.type_info(Site)))


def _sections(place, struct):
    """A heading and a table for `struct`, then for each section within it."""
    rows, inner = [], []
    for field in struct.fields:
        key = f"{place}.{field.encode_name}".lstrip(".")
        kind, meaning = _unwrapped(field.type)
        item, suffix = _item(kind)
        if isinstance(item, inspect.StructType):
            inner += _sections(key + suffix, item)
            meaning = meaning or f"See [below](#{key.replace('[]', '').replace('.', '')})"
        assert meaning, f"{key} needs a Meta(description=...)"
        name = f"`{field.encode_name}`"
        rows.append((name, _type(kind), _default(field), _range(key, item), meaning))
    heading = f"### `{place}`" if place else "### Top level"
    return [heading, table(("Key", "Type", "Default", "Range", "Meaning"), rows), *inner]


def _unwrapped(kind):
    """The type without its None, and its description."""
    if isinstance(kind, inspect.Metadata):
        inner, description = _unwrapped(kind.type)
        return inner, (kind.extra_json_schema or {}).get("description", description)
    if isinstance(kind, inspect.UnionType):
        (only,) = (option for option in kind.types if not isinstance(option, inspect.NoneType))
        return _unwrapped(only)
    return kind, ""


def _item(kind):
    """What a list or a mapping holds, and how its place is written; else the type itself."""
    if isinstance(kind, inspect.CollectionType):
        return _unwrapped(kind.item_type)[0], "[]"
    if isinstance(kind, inspect.DictType):
        return _unwrapped(kind.value_type)[0], ".NAME"
    return kind, ""


def _type(kind):
    item, suffix = _item(kind)
    if suffix:
        return f"list of {_type(item)}s" if suffix == "[]" else f"named {_type(item)}s"
    if isinstance(kind, inspect.CustomType):
        return {Duration: "duration", Path: "path"}[kind.cls]
    return _TYPE_NAMES[type(kind)]


def _default(field):
    default = field.default
    if field.required:
        return "required"
    if isinstance(default, Duration):
        units = (
            unit for unit in ("d", "h", "min", "s") if default % parse_duration(f"1{unit}") == 0
        )
        unit = next(units, "ms")
        return f"`{default / parse_duration(f'1{unit}'):g}{unit}`"
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    if isinstance(default, int | float):
        return f"`{default:g}`"
    return f"`{default}`" if isinstance(default, str | Path) else ""


def _range(key, kind):
    if isinstance(kind, inspect.LiteralType):
        return code(kind.values)
    limits = {
        name: f"{limit:.10g}"
        for name in ("gt", "ge", "lt", "le")
        if (limit := getattr(kind, name, None)) is not None
    }
    if key in DURATION_LIMITS:
        pairs = zip(("ge", "le"), DURATION_LIMITS[key], strict=True)
        limits = {name: limit for name, limit in pairs if limit}
    if limits.keys() == {"ge", "le"}:
        return "{ge} to {le}".format(**limits)
    words = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
    return ", ".join(f"{words[name]} {limit}" for name, limit in limits.items())
