"""Settings that keep a long-running process small. They act only on glibc's allocator."""

import ctypes

# Options of mallopt(3).
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_LARGE_BYTES = 64 * 1024


def share_one_heap() -> None:
    """Else each thread keeps a heap as large as its largest job, 2 to 3 MiB more in all."""
    _set(_M_ARENA_MAX, 1)


def give_back_large_blocks() -> None:
    _set(_M_MMAP_THRESHOLD, _LARGE_BYTES)


def _set(option: int, value: int) -> None:
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(option, value)
