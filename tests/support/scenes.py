"""Short simulated stories on the typical site."""

from dataclasses import replace

import numpy as np

from agent.simulator import Scenario, simulate
from agent.simulator.scenario import USUAL_CHANNELS
from agent.times import DAY, HOUR

MIDNIGHT = 1743462000.0  # 1 April 2025 at the typical site


def at(day, hour=0.0):
    return MIDNIGHT + day * DAY + hour * HOUR


def play(site, days, *faults, without=(), plus=(), **settings):
    """The records of `days` cloudless days, with faults given as Fault objects."""
    channels = (*(name for name in USUAL_CHANNELS if name not in without), *plus)
    settings = {"climate": "cloudless", "channels": channels, **settings}
    start = settings.pop("start", MIDNIGHT)
    return simulate(Scenario(site, start, days, faults=faults, **settings))[0]


def altered(records, start, end=np.inf, **changes):
    """`records` with each named channel passed through its function between two times."""
    inside = (records.time >= start) & (records.time < end)
    columns = {
        name: np.where(inside, change(records[name]), records[name])
        for name, change in changes.items()
    }
    return replace(records, columns={**records.columns, **columns})
