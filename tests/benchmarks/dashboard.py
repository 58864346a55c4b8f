"""How fast a year's pages load, and the daemon's peak memory while every page is in use.

Run: python -m tests.benchmarks.dashboard [FOLDER in which to keep the simulated year for next time]
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from agent.simulator import Fault
from agent.site import load_site
from agent.store.store import Store
from agent.times import DAY, HOUR, iso
from tests.benchmarks.daemon import PAGES, three_devices
from tests.support.broker import Broker, free_port, wait_for
from tests.support.browser import PHONE, chromium, tab
from tests.support.daemons import daemon_process
from tests.support.dashboard import fill_simulated
from tests.support.http import fetch
from tests.support.playback import cpu_seconds, resident_mib
from tests.support.sites import make_site, write_site

TIMED = ("/array?span=year", "/battery?span=year", "/")
LOADS = 7
READERS = 4
PAINTED = """async () => {
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() / 1000;
}"""


def store_a_year(folder):
    end = time.time() // HOUR * HOUR
    faults = (
        Fault("shading", end - 230 * DAY, end - 120 * DAY),
        Fault("soiling", end - 100 * DAY, end - 70 * DAY),
        Fault("battery_resistance", end - 50 * DAY, end - 20 * DAY),
        Fault("string_open", end - 2 * DAY),
    )
    fill_simulated(make_site(folder), end, 365, faults=faults)


def time_pages(port, pid):
    """From the request until Chromium has painted the page."""
    with chromium() as browser, tab(browser, f"http://127.0.0.1:{port}/", **PHONE) as page:
        page.goto("/log")  # so that the browser's own start is not timed
        for path in TIMED:
            seconds, before = [], cpu_seconds(pid)
            for _ in range(LOADS):
                size = len(page.goto(path).body())
                seconds.append(page.evaluate(PAINTED))
            print(
                f"{path}: {seconds[0]:.2f} s at first, {median(seconds):.2f} s at the median, "
                f"{(cpu_seconds(pid) - before) / LOADS:.2f} s of the daemon's processor time, "
                f"{size / 1000:.0f} kB",
                flush=True,
            )
        assert not page.complaints, page.complaints


def read_everything(port, store):
    year = f"since={iso(time.time() - 365 * DAY, store.site.zone)[:10]}"
    paths = [*PAGES, f"/report?{year}", f"/api/records?{year}", f"/api/totals?span=hour&{year}"]
    paths += [f"/alerts/{alert.id}" for alert in store.alerts.between()]
    with ThreadPoolExecutor(READERS) as readers:
        statuses = list(readers.map(lambda path: fetch(port, path).status, paths * 5))
    assert set(statuses) == {200}
    return len(statuses)


def main(folder):
    if not (folder / "state").exists():
        store_a_year(folder)
    port = free_port()
    with Broker(folder) as broker, three_devices() as devices:
        web = {"listen": f"127.0.0.1:{port}"}
        path = write_site(folder, devices=devices, mqtt=broker.settings, web=web)
        with daemon_process(path) as daemon, Store.open(load_site(path)) as store:
            began = time.time()
            wait_for(lambda: store.records.latest().end[0] > began + 3, 180)
            print(f"before any page: {resident_mib(daemon.pid, peak=True):.1f} MiB", flush=True)
            time_pages(port, daemon.pid)
            count = read_everything(port, store)
            peak = resident_mib(daemon.pid, peak=True)
            print(f"after {count} requests from {READERS} readers: {peak:.1f} MiB at the peak")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
