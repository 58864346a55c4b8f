"""The site's end: virtual devices on a pty, read by the real bridge in step with a fast clock."""

import time
from collections.abc import Sequence

import numpy as np

from agent.daemon.clock import VirtualClock
from agent.daemon.loop import Loop
from agent.errors import OperationError
from agent.records import Block
from agent.simulator.devices import VirtualDevice
from agent.site import Site
from agent.site.devices import installed_devices
from firmware_bridge.bridge import Bridge, Health, Reading

PATIENCE = 30.0  # seconds, which only a broken part uses up
_POLL_INTERVAL = 0.004
_ROWS_AT_ONCE = 2880


class Field:
    """The daemon's source and clock. `poll` needs `bridge` to be running."""

    def __init__(self, site: Site, devices: Sequence[VirtualDevice], script: Block) -> None:
        self.bridge = Bridge(installed_devices(site), _POLL_INTERVAL)
        self.clock = VirtualClock(float(script.time[0]))
        self._devices = devices
        self._script = script
        self._polled: list[Reading] = []

    def drain(self) -> list[Reading]:
        readings, self._polled = self._polled, []
        return readings

    def health(self) -> list[Health]:
        return self.bridge.health()

    def poll(self, loop: Loop) -> None:
        """Make the next record from one poll of each device."""
        row = self._row(self.clock.time)
        for device in self._devices:
            device.show(self._values(row))
        self.bridge.drain()
        # The devices are polled in turn, and the poll under way may have seen the old values.
        self._polled = self._next_readings(1 + len(self._devices))[1:]
        self.clock.time += float(self._script.duration[row])
        loop.tick()

    def skip_to(self, end: float, loop: Loop) -> None:
        """Diagnose and store the records up to `end` in bulk, without polling them."""
        first, last = self._row(self.clock.time), self._row(end)
        if first == last:
            return
        # The loop closes its open record when the clock jumps, so that one must go first.
        self._polled = [Reading(time.monotonic(), self._values(first))]
        self.clock.time = end
        loop.tick()
        for start in range(first + 1, last, _ROWS_AT_ONCE):
            loop.recorder.record(self._script.rows(start, min(start + _ROWS_AT_ONCE, last)))
            loop.recorder.commit({})

    def _values(self, row: int) -> dict[str, float]:
        return {name: float(column[row]) for name, column in self._script.columns.items()}

    def _row(self, moment: float) -> int:
        return int(np.searchsorted(self._script.time, moment))

    def _next_readings(self, count: int) -> list[Reading]:
        readings: list[Reading] = []
        deadline = time.monotonic() + PATIENCE
        while len(readings) < count:
            if time.monotonic() > deadline:
                problems = "; ".join(f"{link.name}: {link.problem}" for link in self.health())
                raise OperationError(f"demo: the virtual devices cannot be read ({problems})")
            time.sleep(0.001)
            readings += self.bridge.drain()
        return readings[:count]
