"""Keeping the pages within the daemon's memory budget."""

import ctypes
import gc
import threading
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

# Options of glibc's mallopt(3).
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_LARGE_BYTES = 64 * 1024


def frugal(app: WSGIApplication) -> WSGIApplication:
    """One page at a time: two at once would be no faster, and would take twice the memory."""
    _share_one_heap()
    turn = threading.Lock()

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"].startswith(("/static/", "/healthz")):
            return app(environ, start_response)
        with turn:
            promotions = _promotions()
            body = app(environ, start_response)
            # Templates leave a page's charts in cycles. They are young, and so quick to collect,
            # unless the collector promoted them while the page was being made.
            gc.collect(1 if _promotions() == promotions else 2)
            return body

    return serve


def _promotions() -> int:
    return sum(generation["collections"] for generation in gc.get_stats()[1:])


def _share_one_heap() -> None:
    """Else each worker thread keeps a heap as large as its largest page, 3 MiB more in all."""
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt is not None:
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
