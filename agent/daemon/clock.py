"""Where the time comes from, and what the system knows of its quality."""

import ctypes
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol

# 2025-01-01. This program is younger, so a clock that shows less is wrong.
EARLIEST = 1_735_689_600.0

_TIME_ERROR = 5  # what adjtimex(2) returns for a clock that nothing disciplines


class Instant(NamedTuple):
    """`steady` counts seconds since `boot` and is never set; `wall` is the date, and may be."""

    wall: float
    steady: float
    boot: str = ""
    synchronized: bool = False  # a time service vouches for `wall`
    kept_while_off: bool = True
    simulated: bool = False


class Clock(Protocol):
    def read(self) -> Instant: ...


class VirtualClock:
    """A clock that shows `time`, for whoever drives the daemon tick by tick."""

    def __init__(self, time: float) -> None:
        self.time = time

    def read(self) -> Instant:
        return Instant(self.time, self.time, synchronized=True, simulated=True)


class SystemClock:
    def __init__(self, root: Path = Path("/")) -> None:
        self._timesyncd_mark = root / "run/systemd/timesync/synchronized"
        self._boot = _text(root / "proc/sys/kernel/random/boot_id")
        # Only a Pi is doubted: a virtual machine shows no clock chip either, yet knows the time.
        chip = _text(root / "sys/class/rtc/rtc0/since_epoch")
        is_pi = "Raspberry Pi" in _text(root / "proc/device-tree/model")
        self._kept_while_off = not is_pi or (chip.isdigit() and int(chip) > EARLIEST)
        self._adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)

    def read(self) -> Instant:
        while True:
            before, wall, after = _steady(), time.time(), _steady()
            if after - before < 0.1:  # else we were held up, which would look like a step
                return Instant(wall, after, self._boot, self._synchronized(), self._kept_while_off)

    def _synchronized(self) -> bool:
        only_ask = ctypes.create_string_buffer(512)  # a struct timex that sets nothing
        if self._adjtimex is not None and 0 <= self._adjtimex(only_ask) < _TIME_ERROR:
            return True
        with suppress(OSError):
            return self._timesyncd_mark.exists()
        return False


def _steady() -> float:
    # Unlike the monotonic clock, this one runs on through a suspend.
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
