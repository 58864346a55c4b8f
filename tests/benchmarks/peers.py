"""Speed and memory beside the peers, in one run: `make bench`. It takes about ten minutes.

`python -m tests.benchmarks.peers JOB...` runs only some of the jobs.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from agent.logs.writing import RecordWriter
from agent.simulator import Fault, Scenario, simulate
from agent.site import load_site
from agent.times import DAY, HOUR
from tests.benchmarks import daemon, diode_speed
from tests.support.playback import fill
from tests.support.sites import write_site

PVWARDEN = Path(sys.executable).with_name("pvwarden")
CHANNELS = (
    *("pv_voltage", "pv_current", "battery_voltage", "battery_current", "load_current"),
    *("ghi", "temp_air", "temp_battery"),
)
# A child starts with its parent's peak memory, so a bare interpreter stands between the two.
METER = """
import os, sys, time
began = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(status, time.perf_counter() - began, usage.ru_maxrss / 1024)
"""


class Cost(NamedTuple):
    seconds: float
    mib: float


def cost(*command, rounds):
    """A whole process, by the wall clock: the quickest of `rounds`."""
    costs = []
    for _ in range(rounds):
        said = subprocess.check_output([sys.executable, "-S", "-c", METER, *command], text=True)
        status, *figures = map(float, said.split())
        if status:
            raise RuntimeError(f"{command} failed")
        costs.append(Cost(*figures))
    return min(costs)


def a_year(site):
    start = time.time() // HOUR * HOUR - 365 * DAY
    fault = Fault("string_open", start + 200 * DAY, start + 210 * DAY)
    scenario = Scenario(site, start, 365, faults=(fault,), climate="mountain", channels=CHANNELS)
    return simulate(scenario).records


def write_years(path, site, records, years):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = RecordWriter(file, site.zone, CHANNELS)
        for back in reversed(range(years)):
            writer.write(replace(records, time=records.time - back * 365 * DAY))


def diode(_):
    for job, (ours, peer) in {
        "maximum power, 525,600 conditions": diode_speed.year_of_minutes(),
        "maximum power, one condition": diode_speed.one_condition(),
    }.items():
        print(f"{job}: {1e3 * ours:.3g} ms, pvlib {1e3 * peer:.3g} ms, ratio {peer / ours:.1f}")


def replay(folder):
    site_file, log = write_site(folder), folder / "log.csv"
    site = load_site(site_file)
    records = a_year(site)
    write_years(log, site, records, 1)
    peer = sys.executable, Path(__file__).with_name("pvlib_replay.py"), log
    jobs = (PVWARDEN, "replay", site_file, log, "--json"), peer, (*peer, "--daylight")
    # Taking turns exposes all to the same load on the machine.
    rounds = [[cost(*job, rounds=1) for job in jobs] for _ in range(5)]
    ours, *peers = map(min, zip(*rounds, strict=True))
    print(f"replay, a year: {ours.seconds:.2f} s and {ours.mib:.0f} MiB")
    for rows, (seconds, mib) in zip(("every row", "daylight only"), peers, strict=True):
        ratio = seconds / ours.seconds
        print(f"  pandas and pvlib, {rows}: {seconds:.2f} s and {mib:.0f} MiB, ratio {ratio:.2f}")
    write_years(log, site, records, 10)
    ten = cost(PVWARDEN, "replay", site_file, log, "--json", rounds=1)
    print(
        f"replay, ten years: {ten.seconds:.1f} s and {ten.mib:.0f} MiB, "
        f"{ten.seconds / ours.seconds:.1f} times as long"
    )


def commands(folder):
    site_file = write_site(folder)
    site = load_site(site_file)
    fill(site, a_year(site))
    print(f"--help: {cost(PVWARDEN, '--help', rounds=9).seconds:.3f} s")
    print(
        f"status on a year's store: {cost(PVWARDEN, 'status', site_file, rounds=9).seconds:.3f} s"
    )


def running(_):
    print(f"importing pvlib: {cost(sys.executable, '-c', 'import pvlib', rounds=1).mib:.0f} MiB")
    daemon.main(minutes=30)


JOBS = {job.__name__: job for job in (diode, replay, commands, running)}

if __name__ == "__main__":
    for name in sys.argv[1:] or JOBS:
        with tempfile.TemporaryDirectory() as scratch:
            JOBS[name](Path(scratch))
        sys.stdout.flush()
