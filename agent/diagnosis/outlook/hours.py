"""Rows in, whole hours out: the light, the load, and what the arrays gave."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from agent.diagnosis.battery.readings import charge_current
from agent.diagnosis.irradiance import DAILY_MODEL
from agent.diagnosis.outlook.state import Gathering
from agent.diagnosis.regime import HELD_BACK
from agent.diagnosis.series import carry, previous
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.site.battery import Battery
from agent.times import HOUR

# A controller that holds back above this charge is sparing the battery. Under it, it starves it.
_SATED = 0.6
_NEAR_DISCONNECT = 0.05  # V a cell
_SCALE = 1e5


class Hours(NamedTuple):
    """The hours that ended in a block, each at `row`. A mean is NaN for want of half its rows."""

    row: Ints
    number: Ints
    soc: Floats  # at the end, as is the capacity
    capacity: Floats
    ghi: Floats
    load: Floats
    supply: Floats
    held_back: Floats  # share of the hour
    flat: Floats  # share of the hour with the voltage near the controller's disconnect

    @property
    def free(self) -> Bools:
        """The battery took all that the arrays could give."""
        return self.held_back < 0.1


def hour_phase(site: Site) -> float:
    """Seconds after a whole UTC hour at which the site's hours begin: 1800 in India."""
    offset = site.zone.utcoffset(datetime(2025, 1, 1, tzinfo=UTC))
    return -offset.total_seconds() % HOUR if offset else 0.0


def measured_ghi(site: Site, block: Block) -> Floats:
    """Diagnosed records' horizontal irradiance, where it follows the weather and not the date."""
    if not site.arrays:
        return np.where(np.isnan(block["ghi"]), block["ghi_satellite"], block["ghi"])
    sources = [block[site.column(array, "irradiance_source")] for array in site.arrays]
    return np.where(np.fmin.reduce(sources) < DAILY_MODEL, block["ghi_estimate"], np.nan)


def gather(site: Site, battery: Battery, state: Gathering, block: Block, phase: float) -> Hours:
    """An hour ends with the first row that reaches its end. One that a gap cuts off is lost."""
    dated = block["clock_unset"] != 1
    number = np.floor((block.end - phase) / HOUR)
    before = np.nan if state.hour is None else state.hour
    if state.hour is None and dated.any():
        before = np.floor((block.time[dated][0] - phase) / HOUR)
    number = carry(number, dated, before)
    moved = number - previous(number, before)
    ends = np.flatnonzero(np.abs(moved) > 0)

    values = np.stack(_quantities(site, battery, block))
    seconds = np.where(np.isnan(values), 0.0, dated * block.duration)
    # Whole numbers add up exactly, however the rows are cut into blocks.
    amounts = np.concatenate([seconds, np.where(seconds > 0, values, 0.0) * seconds])
    running = np.rint(amounts * _SCALE).astype(np.int64).cumsum(axis=1)
    means = Hours._fields[-len(values) :]
    names = [f"{name}_seconds" for name in means] + list(means)
    carried = np.array([state.sums.get(name, 0) for name in names])[:, None]
    sums = np.diff(running[:, [*ends, -1]], prepend=-carried)
    state.sums = dict(zip(names, sums[:, -1].tolist(), strict=True))
    state.hour = None if np.isnan(number[-1]) else int(number[-1])

    covered, totals = sums[: len(values), :-1], sums[len(values) :, :-1]
    enough = (covered >= HOUR / 2 * _SCALE) & (moved[ends] == 1)
    hourly = totals / np.where(enough, covered, np.nan)

    # One lost poll at the hour's end should not cost the outlook.
    known = ~np.isnan(block["soc"])
    soc = carry(block["soc"], known, state.soc)
    capacity = carry(block["capacity"], known, state.capacity)
    state.soc, state.capacity = float(soc[-1]), float(capacity[-1])
    closed = Hours(ends, number[ends].astype(np.int64) - 1, soc[ends], capacity[ends], *hourly)
    current = known[ends] | (~np.isnan(closed.load) & (block["maintenance"][ends] != 1))
    unknown = np.where(current & (closed.capacity > 0), 0.0, np.nan)
    return closed._replace(soc=closed.soc + unknown, capacity=closed.capacity + unknown)


def _quantities(site: Site, battery: Battery, block: Block) -> list[Floats]:
    net, metered = block["net_current"], block["load_current"]
    supply = charge_current(site, block)
    implied = supply - net
    # An inverter wired straight to the battery is a load that the controller's meter misses.
    bypassed = implied - metered > 0.1 * np.abs(supply)
    load = np.maximum(np.where(np.isnan(metered) | bypassed, implied, metered), 0.0)
    near = battery.set_points.disconnect + _NEAR_DISCONNECT * battery.cells
    return [
        np.maximum(measured_ghi(site, block), 0.0),
        load,
        net + load,
        1.0 * (_regulating(site, block) & ~(block["soc"] < _SATED)),
        1.0 * (block["battery_voltage"] < near),
    ]


def _regulating(site: Site, block: Block) -> Bools:
    """Rows in which an array may have had power to spare."""
    unsure: Bools = np.any([block[site.column(a, HELD_BACK)] != 0 for a in site.arrays], axis=0)
    return unsure
