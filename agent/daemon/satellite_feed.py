"""Satellite estimates from a watched file or an MQTT topic, as the channel `ghi_satellite`."""

import logging
from collections import deque
from collections.abc import Callable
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

log = logging.getLogger(__name__)

_CHANNEL = "ghi_satellite"
_LARGEST_MESSAGE = 64_000
_MOST_MESSAGES = 200
# Added to the clear sky on both sides of its ratio, which would otherwise blow up at dawn. W/m².
_TWILIGHT = 20.0


class _Estimate(msgspec.Struct):
    time: str
    ghi: float


def parse_message(payload: bytes, zone: tzinfo) -> list[tuple[float, float]]:
    """Times and irradiances from JSON `{"time", "ghi"}` or from CSV lines of `time,ghi`."""
    if len(payload) > _LARGEST_MESSAGE:
        raise ValueError(f"it has over {_LARGEST_MESSAGE} bytes")
    text = payload.decode("utf-8-sig").strip()
    if text.startswith("{"):
        estimate = msgspec.json.decode(text, type=_Estimate, strict=False)
        return [(parse_time(estimate.time, zone), estimate.ghi)]
    rows = [line.partition(",") for line in text.splitlines() if line.strip()]
    return [
        (parse_time(time, zone), float(ghi.strip() or "nan"))
        for time, _, ghi in rows
        if time.strip().lower() != "time"
    ]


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
            self._watch(self._settings.file, oldest)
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
            self._messages.extend(parse_message(payload, self._site.zone))
        except (ValueError, OverflowError, RecursionError) as error:
            log.warning(
                "A satellite estimate on %s is ignored: %.200s", self._settings.topic, error
            )

    def _watch(self, path: Path, oldest: float) -> None:
        version: object
        try:
            status = path.stat()
            version = status.st_mtime_ns, status.st_size
        except OSError as error:
            version = error.errno
        if version == self._file_version:
            return
        self._file_version = version
        from agent.logs import read_logs  # only a site with such a file pays its memory

        try:
            blocks = read_logs([path], self._site, needs=["ghi", _CHANNEL])
            rows = [
                np.column_stack([b.time, np.fmax(b["ghi"], b[_CHANNEL])])[b.time >= oldest]
                for b in blocks
            ]
        except (InputError, OSError) as error:
            log.warning("No new satellite estimate: %s", error)
        else:
            self._from_file = np.vstack([np.empty((0, 2)), *rows])
