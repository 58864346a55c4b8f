"""Serving a WSGI application on threads of its own."""

import logging
import socket
import threading
from typing import Any
from wsgiref.types import WSGIApplication

from waitress import wasyncore
from waitress.server import create_server

from agent.errors import OperationError
from agent.site.web import WebSettings
from agent.web.security import Guard

MAX_BODY = 16 * 1024
MAX_HEADERS = 16 * 1024
_IDLE_SECONDS = 15
_SWEEP_SECONDS = 5


class WebServer:
    """Serves `app` behind a Guard. With `private`, reading needs the password too.

    One thread moves all bytes without blocking, and a worker is given only a complete request,
    so a slow client holds nothing but its own socket.
    """

    def __init__(self, app: WSGIApplication, settings: WebSettings, private: bool = False) -> None:
        guard = Guard(app, settings, private)
        host, port = settings.address
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listener = socket.create_server((host, port), family=family)
        except OSError as error:
            raise OperationError(
                f"web.listen: cannot listen on {settings.listen} "
                f"({str(error.strerror).partition(' (')[0]}). Choose another address or port"
            ) from None
        self.port: int = listener.getsockname()[1]
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.url = f"http://{f'[{shown}]' if ':' in shown else shown}:{self.port}/"
        # One page asks for more files at once than there are workers, which is no cause to warn.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._sockets: dict[int, Any] = {}
        self._server: Any = create_server(
            guard,
            map=self._sockets,
            sockets=[listener],
            threads=2,
            ident="pvwarden",
            max_request_body_size=MAX_BODY,
            max_request_header_size=MAX_HEADERS,
            outbuf_overflow=256 * 1024,
            channel_timeout=_IDLE_SECONDS,
            cleanup_interval=_SWEEP_SECONDS,
            log_socket_errors=False,
        )
        self._stopping = False
        self._thread = threading.Thread(target=self._serve, name="web", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._server.task_dispatcher.shutdown(timeout=2)
        self._stopping = True
        self._server.pull_trigger()
        if self._thread.is_alive():
            self._thread.join()
        wasyncore.close_all(self._sockets)

    def _serve(self) -> None:
        while not self._stopping:
            wasyncore.loop(_SWEEP_SECONDS, use_poll=True, map=self._sockets, count=1)
