"""All of a site's devices, polled in the background."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from firmware_bridge.device import InstalledDevice
from firmware_bridge.port_poller import Health, PortPoller

__all__ = ["Bridge", "Health", "Reading"]

_MOST_READINGS = 10_000


class Reading(NamedTuple):
    """One poll of one device, timed by `time.monotonic()` since the wall clock may jump."""

    monotonic: float
    values: dict[str, float]


def by_port(devices: Iterable[InstalledDevice]) -> list[list[InstalledDevice]]:
    groups: dict[tuple[str, int], list[InstalledDevice]] = {}
    for device in devices:
        groups.setdefault(device.port.wire, []).append(device)
    return list(groups.values())


class Bridge:
    """Polls each port on a thread of its own inside a `with` block. No method blocks."""

    def __init__(self, devices: Sequence[InstalledDevice], poll_interval: float) -> None:
        self._readings: deque[Reading] = deque(maxlen=_MOST_READINGS)
        self._stopping = threading.Event()
        self._pollers = [
            PortPoller(group, poll_interval, self._deliver, self._stopping)
            for group in by_port(devices)
        ]
        self._betters = {
            (device.name, output.column): [
                other.name
                for other in devices
                for rival in other.outputs
                if rival.column == output.column and rival.rank < output.rank
            ]
            for device in devices
            for output in device.outputs
        }
        # A device keeps a column from lesser ones until it has been tried, then while it gives it.
        self._kept_until = dict.fromkeys(self._betters, math.inf)
        self._poll_interval = poll_interval

    def __enter__(self) -> "Bridge":
        for poller in self._pollers:
            poller.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        deadline = time.monotonic() + 2
        for poller in self._pollers:
            poller.join(max(deadline - time.monotonic(), 0))

    def drain(self) -> list[Reading]:
        """The readings since the last call, oldest first."""
        return [self._readings.popleft() for _ in range(len(self._readings))]

    def health(self) -> list[Health]:
        return [health for poller in self._pollers for health in poller.health()]

    @property
    def progressing(self) -> bool:
        """False once a port's thread hangs or dies. Dead devices still count as progress."""
        return all(poller.progressing for poller in self._pollers)

    def _deliver(self, device: InstalledDevice, values: dict[str, float]) -> None:
        now = time.monotonic()
        for output in device.outputs:
            key = device.name, output.column
            if output.column in values:
                self._kept_until[key] = now + 2 * (self._poll_interval + device.timeout)
            elif self._kept_until[key] == math.inf:
                self._kept_until[key] = 0.0
        won = {
            column: value
            for column, value in values.items()
            if all(self._kept_until[b, column] < now for b in self._betters[device.name, column])
        }
        if won:
            self._readings.append(Reading(now, won))
