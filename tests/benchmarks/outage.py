"""Drain 30 days of minutes to a broker that returns. Run: python -m tests.benchmarks.outage"""

import tempfile
import time
from pathlib import Path

from agent.simulator import Fault, Scenario, simulate
from agent.site import load_site
from agent.store.store import Store
from agent.times import DAY, HOUR
from tests.support.broker import Broker, Listener, wait_for
from tests.support.daemons import controller, daemon_process
from tests.support.playback import fill, resident_mib
from tests.support.sites import write_site

DAYS = 30


def main():
    with tempfile.TemporaryDirectory() as name, controller() as (_, entry):
        broker = Broker(Path(name), persistent=True)
        with broker, Listener(broker, session="office") as office:
            broker.stop()
            sections = {"devices": [entry], "mqtt": broker.settings}
            path = write_site(Path(name), poll_interval="1s", record_interval="1s", **sections)
            site = load_site(path)
            start = time.time() // HOUR * HOUR - DAYS * DAY
            lost_string = Fault("string_open", start + (DAYS - 5) * DAY)
            fill(site, simulate(Scenario(site, start, DAYS, faults=(lost_string,))).records)

            with daemon_process(path) as daemon, Store.open(site) as store:
                backlog = store.waiting()["records"]
                wait_for(lambda: store.waiting()["records"] > backlog + 3)
                away, memory = resident_mib(daemon.pid), {}
                broker.start()
                wait_for(lambda: office.payloads("/status"))
                began = time.monotonic()
                for share in (0.1, 0.5, 1):
                    wait_for(
                        lambda s=share: store.database.delivered("records") >= s * backlog, 600
                    )
                    memory[share] = resident_mib(daemon.pid)
                took, peak = time.monotonic() - began, resident_mib(daemon.pid, peak=True)
                daemon.terminate()
                wait_for(lambda: office.payloads("/status")[-1] == b"offline")

    seqs = list(dict.fromkeys(record["seq"] for record in office.records()))
    assert seqs == list(range(1, max(backlog, len(seqs)) + 1)), "lost or out of order"
    topics = [message.topic for message in office.messages]
    first_alert = next(index for index, topic in enumerate(topics) if "/alerts/" in topic)
    assert first_alert < topics.index(f"pvwarden/{site.id}/records"), "the backlog went first"
    print(f"{backlog} records drained in order in {took:.1f} s, after the standing alerts")
    steps = ", ".join(f"{mib:.1f} at {share:.0%}" for share, mib in memory.items())
    print(f"resident MiB: {away:.1f} with the broker away, {steps}; peak {peak:.1f}")


if __name__ == "__main__":
    main()
