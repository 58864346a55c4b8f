"""Keeping the pages within the daemon's memory budget."""

import gc
import threading
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from agent.heap import give_back_large_blocks, share_one_heap


def frugal(app: WSGIApplication) -> WSGIApplication:
    """One page at a time: two at once would be no faster, and would take twice the memory."""
    share_one_heap()
    give_back_large_blocks()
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
