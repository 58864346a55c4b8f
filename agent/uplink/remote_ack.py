"""Acknowledging or shelving an alert by a message on the site's `ack` topic."""

import logging

import msgspec

from agent.errors import InputError, OperationError
from agent.site import Site
from agent.store.store import Store
from agent.times import parse_time

log = logging.getLogger(__name__)

_LONGEST = 1000


class _Request(msgspec.Struct, forbid_unknown_fields=True):
    id: int
    by: str = "mqtt"
    until: str | None = None


def acknowledge(site: Site, payload: bytes) -> None:
    """The answer is the event that follows; a request that fails is only logged."""
    try:
        if len(payload) > _LONGEST:
            raise ValueError(f"it is longer than {_LONGEST} bytes")
        request = msgspec.json.decode(payload, type=_Request)
        until = None if request.until is None else parse_time(request.until, site.zone)
        with Store.open(site) as store:
            store.alerts.acknowledge(request.id, request.by, store.now(), until)
    except (ValueError, OverflowError, InputError, OperationError) as error:
        log.warning("A message on the ack topic was ignored: %r", str(error))
