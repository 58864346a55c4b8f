"""The daemon under a test's control: ticked by hand, or as a process of its own."""

import subprocess
import sys
from contextlib import contextmanager

from agent.daemon.clock import Instant
from agent.daemon.service import open_daemon
from agent.simulator.devices import VirtualBus, VirtualDevice
from firmware_bridge.bridge import Health, Reading
from tests.support.data import ROOT
from tests.support.stores import START

CHARGING = {
    "pv_voltage": 70.0,
    "pv_current": 5.0,
    "battery_voltage": 26.5,
    "charge_current": 12.0,
    "load_current": 2.0,
    "temp_battery": 25.0,
    "charge_stage": 1,
}


class Computer:
    """A clock that can be set and rebooted, and one device that gives `values` at each tick."""

    def __init__(self, wall=START, synchronized=True, kept_while_off=True):
        self.instant = Instant(wall, 100.0, "boot", synchronized, kept_while_off)
        self.values = {"battery_voltage": 25.5}
        self.link = Health("meter", "/dev/ttyUSB0", 0.0, "", "", 0, 0, False)
        self._readings = []

    def set(self, **changes):
        self.instant = self.instant._replace(**changes)

    def reboot(self, wall):
        self.set(wall=wall, steady=100.0, boot=self.instant.boot + "+", synchronized=False)

    def read(self):
        return self.instant

    def drain(self):
        readings, self._readings = self._readings, []
        return readings

    def _poll(self):
        link, dead = self.link, not self.values
        problem, advice = ("no reply", "Check the A and B wires.") if dead else ("", "")
        self.link = link._replace(
            polls=link.polls + 1, failures=link.failures + dead, problem=problem, advice=advice
        )
        self._readings += [] if dead else [Reading(self.instant.steady, self.values)]

    def health(self):
        return [self.link]

    def wait(self, seconds):
        self.set(wall=self.instant.wall + seconds, steady=self.instant.steady + seconds)

    def run(self, daemon, ticks, step=60.0):
        for _ in range(ticks):
            self._poll()
            self.wait(step)
            daemon.loop.tick()

    def daemon(self, site, durable=False):
        self.link = self.link._replace(polls=0, failures=0)
        return open_daemon(site, self, self, durable=durable)


@contextmanager
def daemon_process(site_file, **options):
    """`pvwarden run`, logging to daemon.log beside the site file; killed if it is left running."""
    command = [sys.executable, "-m", "agent", "run", str(site_file)]
    with site_file.with_name("daemon.log").open("ab") as log:
        process = subprocess.Popen(command, stderr=log, cwd=ROOT, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def controller():
    """A charge controller on a pty, and its entry for the site file."""
    device = VirtualDevice("epever-tracer")
    device.show(CHARGING)
    with VirtualBus([device]) as bus:
        yield device, {"profile": "epever-tracer", "port": bus.port, "pause": "1ms"}
