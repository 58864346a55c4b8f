"""One daemon to a store. The lock is on the folder, and the kernel drops it at any exit."""

import fcntl
import os
import time
from pathlib import Path

from agent.errors import OperationError


def _try_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def lock_folder(folder: Path) -> int:
    """A descriptor that holds the lock until it is closed."""
    descriptor = os.open(folder, os.O_RDONLY)
    # `is_locked` takes the lock for an instant, so one refusal proves nothing.
    for _ in range(10):
        if _try_lock(descriptor, fcntl.LOCK_EX):
            return descriptor
        time.sleep(0.05)
    os.close(descriptor)
    raise OperationError(
        f"{folder}: another pvwarden is already running on this store. "
        "Stop it, or give this site its own storage.path"
    )


def is_locked(folder: Path) -> bool:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:
        return False
    try:
        return not _try_lock(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)
