"""All that diagnosis remembers, with its version.

A field with a default may be added at any time. Any other change takes a new version, and a step
in `_MIGRATIONS` that a frozen state of the old one is tested with.
"""

from collections.abc import Callable
from typing import Any

import msgspec
from msgspec import field

from agent.diagnosis import version_1
from agent.diagnosis.battery import BatteryState
from agent.diagnosis.claims import Claim
from agent.diagnosis.controller import ControllerState
from agent.diagnosis.generation import GenerationState
from agent.diagnosis.outlook import OutlookState
from agent.diagnosis.quality.probes import ProbeState
from agent.diagnosis.quality.stuck_light import StuckState
from agent.diagnosis.setup.clock import ClockState
from agent.site import Site

# Step n takes the plain data of version n to that of version n + 1.
_MIGRATIONS: dict[int, Callable[[dict[str, Any], Site], dict[str, Any]]] = {1: version_1.migrate}
VERSION = len(_MIGRATIONS) + 1


class Failure(msgspec.Struct):
    """When a stage's run of failures began, and when it last failed."""

    first: float
    last: float


class State(msgspec.Struct):
    """Each stage has the field of its name. `claims` is None where the alerts in the book are all
    that is known of them."""

    version: int = VERSION
    clock: ClockState = field(default_factory=ClockState)
    stuck_light: dict[str, StuckState] = {}
    probes: dict[str, ProbeState] = {}
    controllers: dict[str, ControllerState] = {}
    generation: GenerationState = field(default_factory=GenerationState)
    battery: BatteryState = field(default_factory=BatteryState)
    outlook: OutlookState = field(default_factory=OutlookState)
    claims: list[Claim] | None = []
    failures: dict[str, Failure] = {}


def load(stored: bytes, site: Site) -> tuple[State, dict[str, str]]:
    """Also gives the parts that could not be read and start afresh, each with the reason."""
    try:
        plain = msgspec.msgpack.decode(stored, type=dict[str, Any])
        version = plain["version"]
        if version not in range(1, VERSION + 1):
            raise ValueError(f"it is of version {version}, and this release knows {VERSION}")
        for step in range(version, VERSION):
            plain = _MIGRATIONS[step](plain, site)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        return State(), {"state": str(error)}
    state, unreadable = State(), {}
    for part in msgspec.structs.fields(State)[1:]:
        try:
            if part.name in plain:
                setattr(state, part.name, msgspec.convert(plain[part.name], part.type))
        except msgspec.ValidationError as error:
            unreadable[part.name] = str(error)
    return state, unreadable
