"""`pvwarden fleet` following 5,000 simulated sites on a loopback Mosquitto.

Each site has a connection of its own and sends a state each minute. The delay runs from a site's
publishing an alert to its arrival at a webhook.
"""

import argparse
import json
import os
import re
import resource
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from tests.support.broker import Broker, free_port, wait_for
from tests.support.http import fetch
from tests.support.office import Webhook, alert, event, stamp

READINGS = {"soc": 0.8, "battery_voltage": 25.4, "pv_power": 412.5}
READINGS |= {f"column_{number}": 123.45 for number in range(25)}
ALERTS_A_SECOND = 20


def packet(kind, body):
    length, size = b"", len(body)
    while size or not length:
        size, digit = divmod(size, 128)
        length += bytes([digit | 128 * bool(size)])
    return bytes([kind]) + length + body


def text(string):
    return len(string).to_bytes(2) + string.encode()


class Site:
    """Speaks just enough MQTT, since thousands of full clients would be what is measured."""

    def __init__(self, name, port):
        self.name, self._count, self._raised = name, 0, None
        self._link = socket.create_connection(("127.0.0.1", port))
        self._link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._link.sendall(packet(0x10, text("MQTT") + bytes([4, 2, 2, 88]) + text(name)))
        self._link.recv(4)
        self._publish("status", b"online", retain=True)
        self.state()

    def state(self):
        standing = [1] if self._raised else []
        self._publish("state", {"time": stamp(), "alerts": standing} | READINGS, retain=True)

    def tell(self, name):
        """Returns the title that the notification will have, and the time."""
        if name == "raised":
            self._raised = stamp()
            self._publish("alerts/string_open/main", alert(raised=self._raised), retain=True)
        self._publish("events", event(name, raised=self._raised))
        if name == "cleared":
            self._publish("alerts/string_open/main", b"", retain=True)
            self._raised = None
        self.state()
        ending = "raised (critical)" if name == "raised" else name
        return f"{self.name}: string_open on main {ending}", time.monotonic()

    def _publish(self, topic, payload, retain=False):
        self._count += 1
        payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        head = text(f"pvwarden/{self.name}/{topic}") + self._count.to_bytes(2)
        self._link.sendall(packet(0x32 | retain, head + payload))


class Fleet:
    def __init__(self, folder, broker, hook, count):
        self.port = free_port()
        flags = ["--port", broker.port, "--listen", f"127.0.0.1:{self.port}", "--notify", hook.url]
        flags += ["--state-file", folder / "fleet.db"]
        began = time.monotonic()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "agent", "fleet", *map(str, flags)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_for(lambda: time.sleep(0.5) or self._online() == count, 300)
        self.start_seconds = time.monotonic() - began

    def _online(self):
        with suppress(OSError):
            text = fetch(self.port, "/metrics").text
            return "connected 1" in text and len(re.findall(r"site_online\S+ 1", text))

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def peak_mib(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024

    def stop(self):
        self.process.terminate()
        self.process.wait()


def report(label, sent, hook):
    def arrived():
        return dict(zip(hook.titles(), hook.times, strict=False))

    with suppress(AssertionError):
        wait_for(lambda: time.sleep(0.5) or sent.keys() <= arrived().keys(), 300)
    times = arrived()
    delays = [times[title] - at for title, at in sent.items() if title in times]
    print(
        f"{label}: {len(sent)} sent, {len(sent) - len(delays)} lost; "
        f"delay median {statistics.median(delays):.3f} s, longest {max(delays):.2f} s"
    )


def steady_minute(sites):
    """Every site sends its state, while some raise an alert and clear it."""
    sent, began = {}, time.monotonic()
    every = max(round(len(sites) / 60 / ALERTS_A_SECOND), 1)
    for number, site in enumerate(sites):
        time.sleep(max(began + 60 * number / len(sites) - time.monotonic(), 0))
        site.state()
        turn, rest = divmod(number, every)
        if rest == 0:
            sent.update([sites[turn // 2].tell("cleared" if turn % 2 else "raised")])
    return sent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=5000)
    count = parser.parse_args().sites
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))
    with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker, Webhook() as hook:
        sites = [Site(f"site-{number}", broker.port) for number in range(count)]
        fleet = Fleet(Path(name), broker, hook, count)
        try:
            print(f"{count} sites listed {fleet.start_seconds:.1f} s after the start")
            before = fleet.cpu_seconds()
            sent = steady_minute(sites)
            print(f"processor: {(fleet.cpu_seconds() - before) / 60:.1%} of a core")
            report("a steady minute", sent, hook)
            unused = sites[len(sent) // 2 + 1 :]
            report("100 at once", dict(site.tell("raised") for site in unused[:100]), hook)
            report("the rest at once", dict(site.tell("raised") for site in unused[100:]), hook)
            for path in ("/", "/metrics"):
                began = time.monotonic()
                assert fetch(fleet.port, path).status == 200
                print(f"GET {path}: {time.monotonic() - began:.2f} s")
            print(f"peak memory: {fleet.peak_mib():.0f} MiB")
            fleet.stop()
            sent = dict(site.tell("cleared") for site in unused[:1000])
            fleet = Fleet(Path(name), broker, hook, count)
            report("while the fleet was down", sent, hook)
        finally:
            fleet.stop()
        print(f"repeated: {sum(times - 1 for times in Counter(hook.titles()).values())}")


if __name__ == "__main__":
    main()
