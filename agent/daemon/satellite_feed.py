"""Satellite estimates from a watched file or an MQTT topic, as the channel `ghi_satellite`."""

import logging
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import tzinfo
from pathlib import Path

import msgspec
import numpy as np

from agent.errors import InputError
from agent.physics.clear_sky import clear_sky
from agent.physics.sun import position
from agent.records import Block
from agent.site import Site
from agent.site.satellite import SatelliteSettings
from agent.times import parse_time
from firmware_bridge.channels import CHANNELS
from firmware_bridge.text import decoder_for

log = logging.getLogger(__name__)

_CHANNEL = "ghi_satellite"
_MOST_BYTES = 64_000
_MOST_MESSAGES = 200
# Added to the clear sky on both sides of its ratio, which would otherwise blow up at dawn. W/m².
_TWILIGHT = 20.0


class _Estimate(msgspec.Struct):
    time: str
    ghi: float


def _parse_message(payload: bytes, zone: tzinfo) -> list[tuple[float, float]]:
    if len(payload) > _MOST_BYTES:
        raise ValueError(f"it has over {_MOST_BYTES} bytes")
    text = payload.decode("utf-8-sig").strip()
    if not text.startswith("{"):
        return _parse_csv(text, zone)
    estimate = msgspec.json.decode(text, type=_Estimate, strict=False)
    return [(parse_time(estimate.time, zone), estimate.ghi)]


def _parse_csv(text: str, zone: tzinfo) -> list[tuple[float, float]]:
    """The lines that begin with a time and a number; the header and empty cells do not."""
    estimates = []
    for line in text.splitlines():
        delimiter = next((mark for mark in ";\t" if mark in line), ",")
        with suppress(ValueError, OverflowError):
            time, ghi = (cell.strip(' "') for cell in line.split(delimiter)[:2])
            estimates.append((parse_time(time, zone), float(ghi.replace(",", "."))))
    if not estimates:
        raise ValueError("it has no line of time,ghi such as 2025-03-01T14:30Z,640")
    return estimates


def _read_end(path: Path) -> str:
    """The last lines of a file, which may have been appended to for years."""
    with path.open("rb") as file:
        decoder = decoder_for(file.read(4096), str(path))
        skipped = max(0, file.seek(0, os.SEEK_END) - _MOST_BYTES) // 4 * 4
        file.seek(0)
        if skipped:
            decoder.decode(file.read(4))  # any byte-order mark
            file.seek(skipped)
        text = decoder.decode(file.read(_MOST_BYTES + 4))
    return text.partition("\n")[2] if skipped else text


class SatelliteFeed:
    def __init__(self, site: Site, settings: SatelliteSettings) -> None:
        self._site = site
        self._settings = settings
        self._messages: deque[tuple[float, float]] = deque(maxlen=_MOST_MESSAGES)
        self._from_file = np.empty((0, 2))
        self._file_version: object = None

    @property
    def subscriptions(self) -> dict[str, Callable[[bytes], None]]:
        return {self._settings.topic: self._hear} if self._settings.topic else {}

    def add_to(self, record: Block) -> Block:
        """The record with the newest fresh estimate, carried on along the clear sky's curve."""
        middle, end = float(record.middle[0]), float(record.end[0])
        oldest = middle - self._settings.max_age
        if self._settings.file is not None:
            self._watch(self._settings.file)
        times, ghis = np.vstack([self._from_file, *self._messages.copy()]).T
        plausible = (ghis >= CHANNELS[_CHANNEL].low) & (ghis <= CHANNELS[_CHANNEL].high)
        fresh = np.flatnonzero(plausible & (times >= oldest) & (times <= end))[::-1]
        if not len(fresh):
            return record
        newest = fresh[times[fresh].argmax()]  # of two for one time, the later to arrive
        place = self._site.location
        sun = position(np.array([times[newest], middle]), place.latitude, place.longitude)
        then, now = clear_sky(sun, place.altitude).ghi + _TWILIGHT
        ghi = min(ghis[newest] * now / then, CHANNELS[_CHANNEL].high)
        return record.with_columns({_CHANNEL: np.array([ghi])})

    def _hear(self, payload: bytes) -> None:
        try:
            self._messages.extend(_parse_message(payload, self._site.zone))
        except (ValueError, OverflowError, RecursionError) as error:
            log.warning(
                "A satellite estimate on %s is ignored: %.200s", self._settings.topic, error
            )

    def _watch(self, path: Path) -> None:
        version: object
        try:
            status = path.stat()
            version = status.st_mtime_ns, status.st_size
        except OSError as error:
            version = error.errno
        if version == self._file_version:
            return
        self._file_version = version
        try:
            self._from_file = np.array(_parse_csv(_read_end(path), self._site.zone))
        except (InputError, OSError, ValueError) as error:
            log.warning("%s gives no satellite estimate: %s", path, error)
