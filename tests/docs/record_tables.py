"""The tables of a record's columns."""

from agent.records import DERIVED, MARKS
from firmware_bridge.channels import CHANNELS
from tests.docs.pages import code, table


def channels():
    rows = [
        (f"`{name}`", channel.unit, _range(channel), _scope(channel), _meaning(channel))
        for name, channel in CHANNELS.items()
    ]
    return table(("Channel", "Unit", "Plausible", "Of", "Meaning"), rows)


def derived():
    rows = [
        (f"`{name}`", channel.unit, _scope(channel), _meaning(channel))
        for name, channel in DERIVED.items()
    ]
    return table(("Column", "Unit", "Of", "Meaning"), rows)


def marks():
    return table(("Mark", "Meaning"), [(f"`{n}`", mark.description) for n, mark in MARKS.items()])


def _range(channel):
    return f"{channel.low:g} to {channel.high:g}" if channel.kind == "number" else ""


def _scope(channel):
    return "array" if channel.per_array else "site"


def _meaning(channel):
    labels = f": {code(channel.labels)}" if channel.labels else ""
    return channel.description + labels
