"""Bytes stored a year and written a day, and the speed of reading a year's store.

Run: python -m tests.benchmarks.storage (TMPDIR must be on a real disk)
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from agent.daemon.service import open_daemon
from agent.simulator import Scenario, simulate
from agent.simulator.scenario import USUAL_CHANNELS
from agent.site import load_site
from agent.store.store import Store
from agent.times import DAY, HOUR
from tests.support.broker import Broker, wait_for
from tests.support.playback import Playback, fill, proc_value
from tests.support.sites import write_site

CHANNELS = (*USUAL_CHANNELS, "charge_current", "ghi", "wind_speed")
YEAR = 365 * 1440


def written_in_a_day(site, block):
    """Bytes that the kernel sends to the disk for us.

    At real speed the kernel writes out what is dirty between any two records. Flushing after each
    keeps our speed from merging those writes.
    """
    source = Playback(float(block.time[0]))
    with open_daemon(site, source, source.clock) as daemon:
        writer = daemon.writer
        files = [os.open(path, os.O_RDONLY) for path in site.storage.path.glob("pvwarden.db*")]
        before = proc_value("self", "io", "write_bytes")
        for row in range(len(block)):
            source.play(daemon, block, row)
            wait_for(lambda: writer.outbox.delivered("records") == writer.last_seq)
            for file in files:
                os.fsync(file)
        return proc_value("self", "io", "write_bytes") - before


def best_of_five(work):
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def main():
    with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker:
        path = write_site(Path(name))
        site, start = load_site(path), time.time() // HOUR * HOUR - 366 * DAY
        block = simulate(Scenario(site, start, 366, channels=CHANNELS)).records
        fill(site, block.rows(0, YEAR))
        size = sum(file.stat().st_size for file in site.storage.path.iterdir())
        with Store.open(site) as store:
            print(f"stored: {size / 1e6:.1f} MB a year, in {len(store.records.names())} columns")
            for span in ("day", "hour"):
                took = best_of_five(lambda span=span: store.rollups.between(span))
                print(f"a year of rollups by the {span}: {took:.3f} s")
        command = [sys.executable, "-m", "agent", "status", str(path)]
        before = sum(os.times()[2:4])
        took = best_of_five(lambda: subprocess.run(command, check=True, capture_output=True))
        cpu = (sum(os.times()[2:4]) - before) / 5
        print(f"status, whole process: {took:.2f} s, with {cpu:.2f} s of processor time")

        site = load_site(write_site(Path(name), mqtt=broker.settings))
        written = written_in_a_day(site, block.rows(YEAR, len(block)))
        assert written, "this file system does not count writes"
        print(f"written: {written / 1e6:.1f} MB a day")


if __name__ == "__main__":
    main()
