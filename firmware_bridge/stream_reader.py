"""Listening to a device that sends by itself. Nothing is ever sent to it."""

import time
from collections.abc import Iterable

from firmware_bridge.decoding import Decoded, Decoder, Labels
from firmware_bridge.device import InstalledDevice
from firmware_bridge.link import Link
from firmware_bridge.problems import DeviceError
from firmware_bridge.serial_lines import LineParser
from firmware_bridge.vedirect import VeDirectParser

_MOST_READS = 16  # in one call, so that a flood cannot hold the thread
_LONGEST_CYCLE = 1.5


class StreamReader:
    def __init__(self, link: Link, device: InstalledDevice, names: Iterable[str]) -> None:
        self._link = link
        self._device = device
        self._decoder = Decoder(device.profile, names)
        self._parser = VeDirectParser() if device.profile.protocol == "vedirect" else LineParser()
        self._heard = time.monotonic()
        self._noise = False

    def read(self) -> dict[str, Decoded] | None:
        """The newest values since the last call; None while the next are not yet overdue."""
        labels = self._listen(0.0)
        values = self._decoder.from_labels(labels)
        if values:
            self._heard, self._noise = time.monotonic(), False
            return values
        if time.monotonic() - self._heard < self._device.timeout:
            return None
        noise, self._noise = self._noise, False
        raise DeviceError("nonsense" if labels else "garbled" if noise else "silent")

    def read_once(self) -> dict[str, Decoded]:
        return self._decoder.from_labels(self.collect())

    def collect(self) -> Labels:
        """Wait for a whole set of fields, which a device may spread over several blocks."""
        labels: Labels = {}
        deadline = time.monotonic() + self._device.timeout
        while (wait := deadline - time.monotonic()) > 0:
            before = labels
            new = self._listen(wait)
            labels = before | new
            if new.keys() & before.keys():
                break
            if new and not before:
                deadline = time.monotonic() + _LONGEST_CYCLE
        if not labels:
            raise DeviceError("garbled" if self._noise else "silent")
        return labels

    def _listen(self, wait: float) -> Labels:
        """The sound fields that have arrived, after waiting up to `wait` for the first byte."""
        self._link.open(self._device.line)
        labels: Labels = {}
        for _ in range(_MOST_READS):
            if not (data := self._link.receive(wait)):
                break
            self._noise, wait = True, 0.0
            for block in self._parser.feed(data):
                labels |= block
        return labels
