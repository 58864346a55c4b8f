"""What happens at the demo's site. Its dates and dice are fixed, so every run is the same."""

from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from agent.records import Block
from agent.simulator import Fault, Scenario, simulate
from agent.simulator.scenario import USUAL_CHANNELS
from agent.site import Site
from agent.times import DAY, HOUR, MINUTE

_ZONE = "Africa/Algiers"
SITE: dict[str, object] = {
    "site": {
        "id": "clinic-4",
        "latitude": 32.48,
        "longitude": 3.67,
        "altitude": 467,
        "timezone": _ZONE,
    },
    "arrays": [
        {
            "tilt": 32,
            "azimuth": 180,
            "modules_per_string": 4,
            "strings": 2,
            "module": {
                "v_oc": 22.1,
                "i_sc": 8.37,
                "v_mp": 17.7,
                "i_mp": 7.63,
                "cells_in_series": 36,
                "bypass_diodes": 2,
            },
        }
    ],
    "battery": {"type": "agm", "nominal_voltage": 24, "capacity_ah": 300},
}
PROFILES = ("epever-tracer", "imt-si")
HISTORY_DAYS = 28

_FIRST_MIDNIGHT = datetime(2025, 4, 14, tzinfo=ZoneInfo(_ZONE)).timestamp()


def _at(day: int, hour: int, minute: int = 0) -> float:
    """Day 0 is the first of the story; its history has negative days."""
    return _FIRST_MIDNIGHT + day * DAY + hour * HOUR + minute * MINUTE


class Scene(NamedTuple):
    """Polled from `start` until the alert of kind `alert` arrives, which it must by `end`."""

    title: str
    text: str
    start: float
    end: float
    alert: str | None = None


class Visit(NamedTuple):
    time: float
    by: str
    type: str | None
    text: str


SCENES = (
    Scene(
        "A healthy afternoon",
        "The battery is full, so the controller throttles the array far below what it could give.",
        _at(0, 14),
        _at(0, 16),
    ),
    Scene(
        "Shade",
        "Next morning, the shadow of a new water tower falls across the modules.",
        _at(1, 8, 30),
        _at(1, 10, 15),
        "shading",
    ),
    Scene(
        "A lost string",
        "The shadow has passed. At 10:30 the fuse of one string blows.",
        _at(1, 10, 15),
        _at(1, 11, 30),
        "string_open",
    ),
    Scene(
        "An overcharge",
        "The controller loses its settings, and aims for too high a voltage.",
        _at(1, 11, 30),
        _at(1, 16),
        "battery_overcharge",
    ),
)

VISITS = (
    Visit(_at(-12, 16), "crew", "cleaned", "Washed the modules after a week of dusty wind"),
    Visit(_at(-5, 12, 30), "crew", None, "The array's breaker had tripped. Closed it again"),
)

FAULTS = (
    Fault("soiling", _at(-21, 0), _at(-12, 16), depth=0.22),
    Fault("array_offline", _at(-5, 9, 40), _at(-5, 12, 20)),
    Fault("shading", _at(1, 0), depth=0.5, hours=(8.25, 9.5)),
    Fault("string_open", _at(1, 10, 30)),
    Fault("battery_overcharge", _at(1, 11, 30), depth=0.09),
)


def readings(site: Site) -> Block:
    """What the site's instruments read, from the start of its history to the end of the story."""
    scenario = Scenario(
        site,
        start=_at(-HISTORY_DAYS, 0),
        days=HISTORY_DAYS + 2,
        seed=1,
        load_watts=110,
        faults=FAULTS,
        channels=(*USUAL_CHANNELS, "charge_current", "wind_speed"),
    )
    return simulate(scenario).records
