"""Feeding ready-made records to the daemon, and measuring a process, for the benchmarks."""

import os
import sys
from pathlib import Path

import numpy as np

from agent.daemon.clock import VirtualClock
from agent.daemon.service import open_daemon
from agent.records import Block
from agent.site import load_site
from agent.times import DAY
from firmware_bridge.bridge import Health, Reading


class Playback:
    """A source for the daemon, with three devices that never fail."""

    def __init__(self, start):
        self.clock = VirtualClock(start)
        self._polls = 0
        self._readings = []

    def drain(self):
        readings, self._readings = self._readings, []
        return readings

    def health(self):
        names = ("epever-tracer", "imt-si", "pzem-017")
        return [Health(name, "/dev/ttyUSB0", 0, "", "", self._polls, 0, False) for name in names]

    def play(self, daemon, block, row):
        """One record, as it would come live."""
        values = {name: float(column[row]) for name, column in block.columns.items()}
        self._readings.append(Reading(0.0, values))
        self._polls += 12
        self.clock.time = float(block.time[row] + block.duration[row])
        daemon.loop.tick()


def fill(site, block):
    """Diagnose and store `block` in bulk."""
    source = Playback(float(block.time[0]))
    with open_daemon(site, source, source.clock, durable=False) as daemon:
        for start in range(0, len(block), 1440):
            daemon.loop.recorder.record(block.rows(start, start + 1440))
            daemon.loop.recorder.commit({})


def proc_value(pid, file, key):
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{key}:"))


def resident_mib(pid="self", peak=False):
    return proc_value(pid, "status", "VmHWM" if peak else "VmRSS") / 1024


def cpu_seconds(pid):
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def play_file(site_file, table_file, *names):
    """Play a binary table of times and columns live, and print the resident MiB after each day."""
    site = load_site(site_file)
    rows, width = round(DAY / site.record_interval), len(names) + 1
    source = Playback(float(np.fromfile(table_file, count=1)[0]))
    with (
        open_daemon(site, source, source.clock, durable=False) as daemon,
        Path(table_file).open("rb") as file,
    ):
        while len(day := np.fromfile(file, count=rows * width).reshape(-1, width)):
            duration = np.full(len(day), float(site.record_interval))
            block = Block(day[:, 0], duration, dict(zip(names, day.T[1:], strict=True)))
            for row in range(len(block)):
                source.play(daemon, block, row)
            print(resident_mib())


if __name__ == "__main__":
    play_file(*sys.argv[1:])
