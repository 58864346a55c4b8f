"""Keeping the published energy counters from ever dipping."""

import msgspec

from agent.store.outbox import Message


class Counters:
    """The store's totals only grow, but a store can be replaced or put back from a backup.

    Home Assistant would take that dip for a new meter and count its whole reading again. So a
    counter carries on from the highest value published, by this run or in the retained state.
    """

    def __init__(self) -> None:
        self._highest: dict[str, float] = {}
        self._offsets: dict[str, float] = {}

    def recall(self, retained_state: bytes) -> None:
        try:
            state = msgspec.json.decode(retained_state, type=Message)
        except (ValueError, RecursionError):
            return
        for name, value in _counters(state).items():
            self._highest[name] = max(value, self._highest.get(name, 0))

    def steady(self, state: Message) -> Message:
        steadied = {}
        for name, total in _counters(state).items():
            offset = max(self._offsets.get(name, 0), self._highest.get(name, 0) - total)
            self._offsets[name] = offset
            self._highest[name] = steadied[name] = round(total + offset, 4)
        return state | steadied


def _counters(state: Message) -> dict[str, float]:
    return {k: v for k, v in state.items() if k.endswith("_energy") and isinstance(v, float)}
