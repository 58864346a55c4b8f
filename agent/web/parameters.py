"""What a request says in its query or its body, checked."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from math import inf
from typing import Literal

import bottle
import msgspec

from agent.errors import InputError
from agent.times import parse_duration, parse_time
from agent.web.periods import SANE_TIMES, is_sane


class Parameters:
    """An empty value counts as absent, since that is how a form sends a field left blank."""

    def __init__(self, given: Mapping[str, str | None], known: Collection[str]) -> None:
        for name in given:
            if name not in known:
                mend = f"Use {', '.join(known)}" if known else "It takes none"
                raise InputError(f"this address has no parameter {name[:40]!r}. {mend}")
        self.given = {name: text for name, text in given.items() if text}

    def get(self, name: str) -> str | None:
        return self.given.get(name)

    def choice(self, name: str, options: Collection[str]) -> str:
        """The first option is the default."""
        text = self.given.get(name, next(iter(options)))
        if text not in options:
            raise InputError(f"{name}: {text[:40]!r} is unknown. Use {', '.join(options)}")
        return text

    def time(self, name: str, zone: tzinfo) -> float | None:
        if name not in self.given:
            return None
        text = self.given[name][:40]
        if "T" in text:
            text = text.replace(" ", "+")  # an offset pasted into an address loses its plus
        try:
            time = parse_time(text, zone)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{name}: {error}") from None
        if not is_sane(time):
            raise InputError(f"{name}: {text!r} is out of range. {SANE_TIMES}")
        return time

    def period(self, zone: tzinfo) -> tuple[float, float]:
        """From `since` up to `until`; a side that is not given is infinite."""
        since, until = self.time("since", zone), self.time("until", zone)
        start, end = -inf if since is None else since, inf if until is None else until
        if start >= end:
            raise InputError("since must be before until")
        return start, end

    def duration(self, name: str, default: str) -> float:
        try:
            return parse_duration(self.given.get(name, default)[:40])
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None


def query(*known: str) -> Parameters:
    return Parameters(_decoded("query"), known)


def form(*known: str) -> Parameters:
    return Parameters(typed(), known)


def typed() -> dict[str, str]:
    """A form's fields as they came."""
    return _decoded("forms")


def json_body(*known: str) -> Parameters:
    try:
        given = msgspec.json.decode(bottle.request.body.read(), type=dict[str, str | None])
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"the body must be a JSON object of strings. {error}") from None
    return Parameters(given, known)


def _decoded(part: Literal["query", "forms"]) -> dict[str, str]:
    try:
        return dict(getattr(bottle.request, part).decode())
    except UnicodeError:
        raise InputError("the parameters are not UTF-8. Encode them so") from None
