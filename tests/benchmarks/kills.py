"""Kill the daemon at random moments while the broker comes and goes, and count what is lost.

The daemon makes five records a second, and its controller falls silent and returns all the time,
so that alerts are raised and cleared throughout. Run: python -m tests.benchmarks.kills [KILLS]
"""

import random
import sys
import tempfile
import time
from pathlib import Path
from threading import Timer

from agent.site import load_site
from agent.store.outbox import Outbox
from agent.store.store import Store
from tests.support.broker import Broker, Listener, wait_for
from tests.support.daemons import controller, daemon_process
from tests.support.sites import write_site

STREAMS = ("records", "events")


def stored(site):
    with Store.open(site) as store:
        store.database.check()
        return {stream: Outbox(store).pending(stream, 0, 10**9) for stream in STREAMS}


def kill_once(path, device, chance):
    """Returns how long before the kill the last stored record had ended; None if in start-up."""
    site, log = load_site(path), path.with_name("daemon.log")
    starts = log.read_text().count("Watching") if log.exists() else 0
    with daemon_process(path):
        if chance.random() < 0.15:
            time.sleep(chance.uniform(0, 1))
            return None
        wait_for(lambda: log.read_text().count("Watching") > starts)
        for _ in range(2):
            device.online = chance.random() < 0.5
            time.sleep(chance.uniform(0.25, 0.9))
        killed = time.time()
    with Store.open(site) as store:
        return killed - float(store.records.latest().end[0])


def main(kills):
    chance = random.Random(1)
    with (
        tempfile.TemporaryDirectory() as name,
        controller() as (device, entry),
        Broker(Path(name), persistent=True) as broker,
        Listener(broker, session="office") as office,
    ):
        path = write_site(
            Path(name),
            devices=[entry | {"timeout": "50ms"}],
            mqtt=broker.settings,
            poll_interval="0.1s",
            record_interval="0.2s",
            alerts={"raise_after": "0.2s"},
        )
        site, broker_up, outages, lags = load_site(path), True, 0, []
        before = {stream: [] for stream in STREAMS}
        for kill in range(1, kills + 1):
            # The broker goes or comes while the daemon runs.
            flip = chance.random() < 0.3
            switch = Timer(chance.uniform(0, 2), broker.stop if broker_up else broker.start)
            if flip:
                switch.start()
            lags.append(kill_once(path, device, chance))
            if flip:
                switch.join()
                broker_up, outages = not broker_up, outages + broker_up
            now = stored(site)
            for stream in STREAMS:
                assert now[stream][: len(before[stream])] == before[stream], f"{stream} changed"
            before = now
            print(f"\rkill {kill} of {kills}", end="", file=sys.stderr)
        print(file=sys.stderr)

        if not broker_up:
            broker.start()
        with daemon_process(path) as daemon:
            wait_for(lambda: any(r["seq"] > len(before["records"]) for r in office.records()))
            daemon.terminate()
            assert daemon.wait() == 0
        final = stored(site)
        wait_for(lambda: office.payloads("/status")[-1] == b"offline")
        heard = {"records": office.records(), "events": office.json("/events")}

    print(f"{kills} kills, {outages} broker outages; the store opened and checked after each")
    for stream in STREAMS:
        rows = final[stream]
        assert [row["seq"] for row in rows] == list(range(1, len(rows) + 1)), "a gap in the store"
        firsts = list({message["seq"]: message for message in heard[stream]}.values())
        assert firsts == rows, f"{stream} were lost, changed or out of order"
        repeats = len(heard[stream]) - len(firsts)
        print(f"{stream}: {len(rows)} stored, all delivered in order, {repeats} of them twice")
    offline = [e["event"] for e in final["events"] if e["kind"] == "device_offline"]
    assert offline == (["raised", "cleared"] * len(offline))[: len(offline)], "an alert repeated"
    lags = [lag for lag in lags if lag is not None]
    print(f"at a kill, the last stored record of 0.2 s had ended at most {max(lags):.2f} s before")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
