"""What sites publish, checked before anything relies on it."""

import re
from datetime import datetime
from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta

from agent.alerts import SEVERITIES, Severity
from agent.uplink.topics import ROOT

LARGEST_PAYLOAD = 64 * 1024

# The broker queues QoS 1 messages, up to a limit. The retained topics are read afresh at each
# connection, and would only crowd the events out of that queue.
SUBSCRIPTIONS = (
    (f"{ROOT}/+/events", 1),
    (f"{ROOT}/+/alerts/+/+", 0),
    (f"{ROOT}/+/status", 0),
    (f"{ROOT}/+/state", 0),
)

T = TypeVar("T")
_Name = Annotated[str, Meta(min_length=1, max_length=300)]
_Text = Annotated[str, Meta(max_length=4000)]
_Id = Annotated[int, Meta(ge=0, lt=2**62)]
_Time = Annotated[datetime, Meta(tz=True)]


class MalformedError(Exception):
    """The message is not one that a site would send."""


class SiteAlert(msgspec.Struct, frozen=True):
    """`event` is set on the `events` topic only."""

    id: _Id
    kind: _Name
    subject: _Name
    severity: Severity
    raised: _Time
    message: _Text
    action: _Text = ""
    cleared: _Time | None = None
    acknowledged_by: _Name | None = None
    shelved_until: _Time | None = None
    event: _Name | None = None

    def __post_init__(self) -> None:
        _check_years(self.raised, self.cleared, self.shelved_until)

    @property
    def rank(self) -> int:
        return SEVERITIES.index(self.severity)


class State(msgspec.Struct, frozen=True):
    """`alerts` holds the ids of those that stood at `time`."""

    time: _Time
    soc: Annotated[float, Meta(ge=0, le=2)] | None = None
    battery_voltage: Annotated[float, Meta(ge=0, le=1e4)] | None = None
    pv_power: Annotated[float, Meta(ge=-1e9, le=1e9)] | None = None
    alerts: Annotated[list[_Id], Meta(max_length=1000)] | None = None

    def __post_init__(self) -> None:
        _check_years(self.time)


def split_topic(topic: str) -> tuple[str, str]:
    """The site's id, and the rest of the topic."""
    match = re.fullmatch(rf"{ROOT}/(\w[\w-]{{0,63}})/(.+)", topic)
    if match is None:
        raise MalformedError("that is not a site's id")
    return match[1], match[2]


def read_alert(payload: bytes) -> SiteAlert:
    return _convert(_decode(payload), SiteAlert)


def read_state(payload: bytes) -> State:
    """Several arrays' powers are added up."""
    fields = _decode(payload)
    powers = [value for name, value in fields.items() if name.endswith(".pv_power")]
    if powers:
        fields["pv_power"] = sum(_convert(powers, list[float]))
    return _convert(fields, State)


def _decode(payload: bytes) -> dict[str, object]:
    if len(payload) > LARGEST_PAYLOAD:
        raise MalformedError(f"it is larger than {LARGEST_PAYLOAD} bytes")
    try:
        return msgspec.json.decode(payload, type=dict[str, object])
    except (ValueError, RecursionError) as error:
        raise MalformedError(str(error)) from None


def _convert(value: object, shape: type[T]) -> T:
    try:
        return msgspec.convert(value, shape)
    except (ValueError, OverflowError) as error:
        raise MalformedError(str(error)) from None


def _check_years(*times: datetime | None) -> None:
    # At the calendar's very ends, a time cannot be put into another zone.
    if any(time is not None and not 1900 < time.year < 9000 for time in times):
        raise ValueError("a time is out of range")
