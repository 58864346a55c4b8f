"""The thread that polls the devices of one port."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from firmware_bridge.device import InstalledDevice
from firmware_bridge.link import Link
from firmware_bridge.problems import DeviceError
from firmware_bridge.register_reader import RegisterReader
from firmware_bridge.stream_reader import StreamReader

log = logging.getLogger(__name__)

_REOPEN_AFTER = 10.0  # seconds without a reading, after which the port may be the dead one
_LONGEST_REST = 10  # timeouts between tries of a dead device
_STREAM_INTERVAL = 2.0  # at most, so that the kernel's 4 kB buffer never fills
_STALL_AFTER = 90.0


class Health(NamedTuple):
    """How a device's link is doing. `problem` and `advice` are empty if its last poll was good."""

    name: str
    port: str
    silent_for: float  # seconds since its last reading, or since polling began
    problem: str
    advice: str
    polls: int
    failures: int
    sleeps_at_night: bool


class _Polled:
    """A device with the history of its polls."""

    def __init__(self, link: Link, device: InstalledDevice) -> None:
        kind = RegisterReader if device.profile.protocol == "modbus" else StreamReader
        self.device = device
        self.reader = kind(link, device, device.polled_values)
        self.heard = time.monotonic()
        self.error: DeviceError | None = None
        self.answers = self.failures = self.failures_in_a_row = 0
        self.retry_at = self.warm_at = 0.0

    def read(self) -> dict[str, float] | None:
        values = self.reader.read()
        if values is None:
            return None
        now = time.monotonic()
        if self.error and self.error.kind in ("silent", "absent"):
            self.warm_at = now + self.device.profile.warm_up
        readings = self.device.readings(values)
        if not readings and now >= self.warm_at:
            raise DeviceError("nonsense")
        if self.failures_in_a_row > 2:
            log.info("%s is read again", self.device.name)
        self.heard, self.error, self.failures_in_a_row = now, None, 0
        self.answers += 1
        return readings if now >= self.warm_at else {}

    def health(self) -> Health:
        error, failures = self.error, self.failures  # once each: the poller may change them
        return Health(
            self.device.name,
            str(self.device.port),
            time.monotonic() - self.heard,
            str(error or ""),
            error.advice if error else "",
            self.answers + failures,
            failures,
            self.device.sleeps_at_night,
        )

    def fail(self, error: DeviceError) -> None:
        self.error = error.with_traceback(None)
        self.failures += 1
        self.failures_in_a_row += 1
        level = logging.WARNING if self.failures_in_a_row == 3 else logging.DEBUG
        log.log(level, "%s: %s", self.device.name, error)
        if isinstance(self.reader, RegisterReader):
            rest = min(self.failures_in_a_row - 1, _LONGEST_REST) * self.device.timeout
            timed_out = error.kind in ("silent", "garbled", "late")
            self.retry_at = time.monotonic() + (rest if timed_out else min(rest, 1.0))


class PortPoller(threading.Thread):
    def __init__(
        self,
        devices: Sequence[InstalledDevice],
        interval: float,
        deliver: Callable[[InstalledDevice, dict[str, float]], None],
        stopping: threading.Event,
    ) -> None:
        super().__init__(name=f"poll {devices[0].port}", daemon=True)
        streams = devices[0].profile.protocol != "modbus"
        self._link = Link(devices[0].port)
        self._polled = [_Polled(self._link, device) for device in devices]
        self._interval = min(interval, _STREAM_INTERVAL) if streams else interval
        self._deliver = deliver
        self._stopping = stopping
        self._reopened = self._busy_from = time.monotonic()

    @property
    def progressing(self) -> bool:
        return self.is_alive() and time.monotonic() < self._busy_from + _STALL_AFTER

    def health(self) -> list[Health]:
        return [polled.health() for polled in self._polled]

    def run(self) -> None:
        due = time.monotonic()
        with self._link:
            while not self._stopping.wait(due - time.monotonic()):
                self._poll_all()
                self._reopen_if_dead()
                self._busy_from = due = max(due + self._interval, time.monotonic())

    def _poll_all(self) -> None:
        """The live devices, then those that seem dead until one of them costs a timeout."""
        now = time.monotonic()
        live = [polled for polled in self._polled if polled.failures_in_a_row < 2]
        dead = [polled for polled in self._polled if polled not in live and polled.retry_at <= now]
        for polled in live:
            self._poll(polled)
        for polled in sorted(dead, key=lambda polled: polled.retry_at):
            self._poll(polled)
            if polled.error and polled.error.kind not in ("nonsense", "refused"):
                break

    def _poll(self, polled: _Polled) -> None:
        if self._stopping.is_set():
            return
        self._busy_from = time.monotonic() + polled.device.timeout
        readings: dict[str, float] | None = {}
        try:
            readings = polled.read()
        except DeviceError as error:
            polled.fail(error)
        except Exception as error:  # a changed library must show as an alert, not end the thread
            log.debug("reading %s failed", polled.device.name, exc_info=True)
            self._link.close()
            polled.fail(DeviceError("internal", f"{type(error).__name__}: {error}"))
        if readings is not None:
            self._deliver(polled.device, readings)

    def _reopen_if_dead(self) -> None:
        now = time.monotonic()
        since = max(self._reopened, *(polled.heard for polled in self._polled))
        patience = max(_REOPEN_AFTER, *(2 * polled.device.timeout for polled in self._polled))
        if now - since > patience and all(polled.error for polled in self._polled):
            self._link.close()
            self._reopened = now
            if isinstance(self._polled[0].reader, StreamReader):
                self._poll(self._polled[0])  # open at once: a closed port hears nothing
