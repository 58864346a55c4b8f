"""Talking to systemd: readiness, the watchdog, and log levels for the journal."""

import logging
import os
import socket
import sys
from contextlib import suppress

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


def notify(*lines: str) -> None:
    """Send sd_notify(3) assignments. Outside systemd this does nothing."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            abstract = address.startswith("@")
            channel.sendto("\n".join(lines).encode(), "\0" + address[1:] if abstract else address)


class _JournalFormatter(logging.Formatter):
    """The journal adds the time itself, and reads each line's priority from its prefix."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _PRIORITIES.get(record.levelno, 2)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def _writes_to_journal() -> bool:
    # The variable is inherited, so it counts only if it names the stream that we have.
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def start_logging(verbose: bool) -> None:
    """Libraries are heard from warnings up; we say in our own words what pymodbus would."""
    handler = logging.StreamHandler()
    handler.setFormatter(
        _JournalFormatter()
        if _writes_to_journal()
        else logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S")
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    for package in ("agent", "firmware_bridge"):
        logging.getLogger(package).setLevel(logging.DEBUG if verbose else logging.INFO)
