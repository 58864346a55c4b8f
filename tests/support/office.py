"""The office's side for tests: a webhook on loopback, a running fleet, and sites' messages."""

import json
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from agent.fleet.settings import FleetSettings
from agent.fleet.watch import Watch
from agent.site.mqtt import BrokerSettings
from tests.support.broker import wait_for


def stamp(seconds_ago=0):
    return datetime.fromtimestamp(time.time() - seconds_ago, UTC).isoformat()


def alert(**fields):
    return {
        "id": 1,
        "kind": "string_open",
        "subject": "main",
        "severity": "critical",
        "raised": "2025-06-15T09:40:00+01:00",
        "cleared": None,
        "message": "One of 2 strings carries no current.",
        "action": "Check the string fuses.",
        "evidence": {},
    } | fields


def event(name, **fields):
    cleared = {"cleared": "2025-06-15T11:00:00+01:00"} if name == "cleared" else {}
    return alert(**cleared | fields) | {"seq": 1, "event": name}


class Webhook:
    """Takes Apprise's JSON. `answer(body)` gives the status; it may block."""

    def __init__(self, answer=lambda body: 200):
        self.received = []
        self.times = []
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = answer(body)
                if status == 200:
                    hook.times.append(time.monotonic())
                    hook.received.append(body)
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"json://127.0.0.1:{self._server.server_port}/s3cret-path"

    def titles(self, at_least=0):
        wait_for(lambda: len(self.received) >= at_least)
        return [body["title"] for body in list(self.received)]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


@contextmanager
def watching(folder, broker, *rules, **settings):
    """A fleet that has subscribed, on a thread."""
    mqtt = BrokerSettings(**broker.settings)
    watch = Watch(FleetSettings(mqtt, notify=rules, state_file=folder / "fleet.db", **settings))
    thread = threading.Thread(target=watch.run, daemon=True)
    thread.start()
    try:
        wait_for(lambda: watch.connected)
        yield watch
    finally:
        watch.stop()
        thread.join()
        watch.close()
