"""Bytes on the wire in a healthy site's day, counted by a relay in front of Mosquitto.

MQTT and TLS bytes are counted as they pass, both ways. The relay does not see TCP/IP, so that is
added, erring high: each TLS record travels in packets of its own of at most 1348 bytes, each
packet has 52 bytes of headers and is answered by a bare 52-byte acknowledgement, and opening and
closing a connection take 7 packets of 60 bytes. The day is played fast, so pings are measured
apart and added as if the link were otherwise idle.
"""

import math
import tempfile
import time
from pathlib import Path

from agent.diagnosis.engine import Diagnosis
from agent.simulator import Scenario, simulate
from agent.times import DAY
from agent.uplink import uplink
from tests.support.broker import Broker, Listener, wait_for
from tests.support.certificates import tls_lines
from tests.support.relay import Relay
from tests.support.sites import ARRAY
from tests.support.uplinked_site import START, Station

SEGMENT, HEADERS, OPEN_AND_CLOSE = 1348, 52, 7 * 60
CONNECTIONS = 24
RSA = ["-newkey", "rsa:2048"]
THREE_ARRAYS = [ARRAY | {"name": name} for name in ("east", "south", "west")]


def on_the_wire(chunks):
    """Bytes counted, and bytes with TCP/IP added."""
    counted = total = 0
    for direction in ("up", "down"):
        stream, at = b"".join(data for way, data in chunks if way == direction), 0
        while at < len(stream):
            size = 5 + int.from_bytes(stream[at + 3 : at + 5])
            total += size + 2 * HEADERS * math.ceil(size / SEGMENT)
            at += size
        counted += len(stream)
    return counted, total


def taken(relay):
    """What has passed since the last call, once the link is quiet."""
    count = -1
    while count != len(relay.chunks):
        count = len(relay.chunks)
        time.sleep(0.5)
    chunks, relay.chunks = relay.chunks, []
    return chunks


def ping_bytes(folder, mqtt, relay):
    usual, uplink.KEEPALIVE = uplink.KEEPALIVE, 2
    with Station(folder, mqtt):
        wait_for(lambda: relay.chunks)
        taken(relay)
        wait_for(lambda: len(relay.chunks) >= 2)
        ping = relay.chunks[:2]
    uplink.KEEPALIVE = usual
    return on_the_wire(ping)[1]


def play_day(folder, mqtt, relay, office, **sections):
    """The chunks of a day, and of connecting again."""
    station = Station(folder, mqtt, **sections)
    records, _ = simulate(Scenario(station.site, START, days=3))
    day = Diagnosis(station.site).step(records).block.rows(len(records) - 1441, len(records))

    def play(row):
        states = len(office.payloads("/state"))
        station.writer.add_records(day.rows(row, row + 1))
        station.writer.commit([], {})
        if not mqtt["low_data"] or row == 0 or day.time[row] % 900 < 60:
            wait_for(lambda: len(office.payloads("/state")) > states)

    taken(relay)
    with station:
        play(0)
        taken(relay)
        for row in range(1, len(day)):
            play(row)
        played = taken(relay)
        relay.cut()
        wait_for(lambda: relay.chunks)
        return played, taken(relay)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = tls_lines(folder, key=RSA) + "allow_anonymous true"
        with Broker(folder, config) as broker, Relay(broker.port) as relay:
            office = Listener(broker, "pvwarden/+/state", ca_file=folder / "ca.crt")
            mqtt = {"port": relay.port, "tls": True, "ca_file": str(folder / "ca.crt")}
            ping = ping_bytes(folder / "ping", mqtt, relay)
            print(f"kB a day; a ping is {ping} B; the total has {CONNECTIONS} connections")
            print(
                f"{'':24}{'MQTT+TLS':>10}{'+TCP/IP':>10}{'pings':>8}{'connection':>12}{'total':>8}"
            )
            for label, low_data, sections in [
                ("low data, one array", True, {}),
                ("low data, three arrays", True, {"arrays": THREE_ARRAYS}),
                ("normal, one array", False, {}),
            ]:
                settings = mqtt | {"low_data": low_data}
                day, opening = play_day(folder / label, settings, relay, office, **sections)
                counted, wire = on_the_wire(day)
                pings = ping * DAY / (uplink.LOW_DATA_KEEPALIVE if low_data else uplink.KEEPALIVE)
                connection = on_the_wire(opening)[1] + OPEN_AND_CLOSE
                total = wire + pings + CONNECTIONS * connection
                print(
                    f"{label:24}{counted / 1e3:10.0f}{wire / 1e3:10.0f}{pings / 1e3:8.0f}"
                    f"{connection / 1e3:12.1f}{total / 1e3:8.0f}"
                )
            office.close()


if __name__ == "__main__":
    main()
