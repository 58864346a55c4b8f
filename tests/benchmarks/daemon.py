"""The daemon's memory and processor time, with three devices, MQTT and the dashboard in use.

Run: python -m tests.benchmarks.daemon [MINUTES_PER_RECORD of the simulated year, by default 30]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from agent.simulator import Fault, Scenario, simulate
from agent.simulator.devices import VirtualBus, VirtualDevice
from agent.site import load_site
from agent.store.store import Store
from agent.times import DAY, HOUR, MINUTE
from tests.support.broker import Broker, free_port, wait_for
from tests.support.daemons import CHARGING, daemon_process
from tests.support.data import ROOT
from tests.support.http import fetch
from tests.support.playback import cpu_seconds, fill, resident_mib
from tests.support.sites import write_site

CHARTS = [
    f"/{tab}?span={span}"
    for tab in ("array", "battery")
    for span in ("day", "week", "month", "year")
]
PAGES = ["/", *CHARTS, "/alerts", "/log", "/devices", "/report", "/api/records", "/metrics"]
HISTORY_DAYS = 45


@contextmanager
def three_devices():
    """Their entries for the site file."""
    mounts = {"epever-tracer": None, "imt-si": "poa_global", "pzem-017": "load_current"}
    devices = [VirtualDevice(name, unit, mounts[name]) for unit, name in enumerate(mounts, 1)]
    for device in devices:
        device.show(CHARGING | {"poa_global": 330.0, "temp_module": 35.0, "temp_air": 25.0})
    with VirtualBus(devices) as bus:
        line = {"port": bus.port, "baudrate": 9600, "parity": "N", "stopbits": 1}
        yield [
            {"profile": name, "unit": unit, "measures": mounts[name]} | line
            for unit, name in enumerate(mounts, 1)
        ]


def live(folder, seconds, **sections):
    """Percent of a core with nobody looking, and peak MiB after the pages have been read."""
    port = free_port()
    path = write_site(folder, web={"listen": f"127.0.0.1:{port}"}, **sections)
    with daemon_process(path) as daemon, Store.open(load_site(path)) as store:
        began = time.time()
        wait_for(lambda: store.records.latest().end[0] > began + 3, 120)
        before, began = cpu_seconds(daemon.pid), time.monotonic()
        time.sleep(seconds)
        percent = 100 * (cpu_seconds(daemon.pid) - before) / (time.monotonic() - began)
        assert all(device.online for device in store.health().devices)
        for page in PAGES * 5:
            assert fetch(port, page).status == 200, page
        return percent, resident_mib(daemon.pid, peak=True)


def simulated_year(folder, minutes, mqtt):
    """Played in a process of its own, which the simulator's memory does not burden."""
    path = write_site(folder, record_interval=f"{minutes}min", mqtt=mqtt)
    start = time.time() // DAY * DAY - 365 * DAY
    faults = (Fault("string_open", start + 100 * DAY, start + 110 * DAY),)
    scenario = Scenario(load_site(path), start, 365, faults=faults, spacing=minutes * MINUTE)
    block = simulate(scenario).records
    np.column_stack([block.time, *block.columns.values()]).tofile(folder / "year")
    command = [
        sys.executable,
        "-m",
        "tests.support.playback",
        path,
        folder / "year",
        *block.columns,
    ]
    said = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(mib) for mib in said.split()]


def main(minutes):
    with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker:
        folder = Path(name)
        site = load_site(write_site(folder))
        start = time.time() // HOUR * HOUR - HISTORY_DAYS * DAY
        fill(site, simulate(Scenario(site, start, HISTORY_DAYS)).records)
        with three_devices() as devices:
            for title, seconds, pace in (
                ("the defaults", 120, {}),
                ("a record a second", 60, {"poll_interval": "1s", "record_interval": "1s"}),
            ):
                cpu, peak = live(folder, seconds, devices=devices, mqtt=broker.settings, **pace)
                print(f"{title}: {cpu:.2f} % of a core, {peak:.1f} MiB at the peak", flush=True)
        (folder / "next").mkdir()
        days = simulated_year(folder / "next", minutes, broker.settings)
        marks = ", ".join(f"{days[day - 1]:.1f} on day {day}" for day in (1, 30, 90, 180, 365))
        print(f"a simulated year of {minutes}-minute records, MiB: {marks}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)
