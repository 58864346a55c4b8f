"""A real MQTT broker on loopback that a test can stop and start, and a client that listens."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from importlib.util import find_spec
from typing import NamedTuple

import paho.mqtt.client as paho
import pytest

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")

_AMQTT = """
import asyncio, sys
from amqtt.broker import Broker
async def serve():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": "127.0.0.1:" + sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    await asyncio.Event().wait()
asyncio.run(serve())
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


class Broker:
    """Mosquitto where it is installed, else amqtt. `with Broker(folder) as broker:` starts it.

    `config` replaces the Mosquitto lines that follow the listener. With `persistent`, Mosquitto
    keeps sessions and retained messages across stop() and start().
    """

    def __init__(self, folder, config="allow_anonymous true", persistent=False, embedded=False):
        self.port = free_port()
        self._process = None
        self.log = folder / f"broker-{self.port}.log"
        if MOSQUITTO and not embedded:
            lines = [f"listener {self.port} 127.0.0.1", config, "max_queued_messages 1000000"]
            lines.append("set_tcp_nodelay true")
            if os.geteuid() == 0:
                lines.append("user root")  # or it could not read the test's folder
            if persistent:
                lines += ["persistence true", f"persistence_location {folder}/"]
            path = folder / f"broker-{self.port}.conf"
            path.write_text("\n".join(lines) + "\n")
            self._command = [MOSQUITTO, "-c", str(path)]
        elif find_spec("amqtt"):
            self._command = [sys.executable, "-c", _AMQTT, str(self.port)]
        else:
            pytest.skip("no MQTT broker is installed")

    @property
    def settings(self):
        """The `mqtt` section that reaches this broker."""
        return {"host": "127.0.0.1", "port": self.port}

    @property
    def pid(self):
        return self._process.pid

    def start(self):
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        wait_for(self._answers)

    def _answers(self):
        assert self._process.poll() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        if self._process is not None:
            self._process.terminate()
            self._process.wait()
            self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Heard(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


class Listener:
    """Collects what is published on `topic`, and comes back by itself after a broker restart.

    With a `session` name, a persistent broker queues messages for it while it is away.
    """

    def __init__(self, broker, topic="#", session="", ca_file=None):
        self.messages = []
        subscribed = threading.Event()
        self.client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, session, clean_session=not session
        )
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, message: self.messages.append(
            Heard(message.topic, message.payload, bool(message.retain))
        )
        if ca_file:
            client.tls_set(str(ca_file))
        client.reconnect_delay_set(0.05, 0.2)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        assert subscribed.wait(60)

    def payloads(self, ending):
        """The raw payloads so far on topics that end with `ending`."""
        return [heard.payload for heard in list(self.messages) if heard.topic.endswith(ending)]

    def json(self, ending):
        return [json.loads(payload) for payload in self.payloads(ending) if payload]

    def records(self):
        return [record for batch in self.json("/records") for record in batch]

    def publish(self, topic, payload, retain=False):
        if not isinstance(payload, str | bytes):
            payload = json.dumps(payload)
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(60)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
