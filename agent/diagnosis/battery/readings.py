"""The battery's rows of a block, in the units that its rules share."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.regime import HELD_BACK, operating_point
from agent.diagnosis.series import carry
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.site.array import MPPT_EFFICIENCY
from agent.site.battery import Battery
from agent.times import DAY
from firmware_bridge.channels import STAGES

OFF, BULK, ABSORPTION, FLOAT, EQUALIZE = range(len(STAGES))
_METER_GONE = DAY  # a load meter that is silent for so long has been taken away


class Readings(NamedTuple):
    """`volts` is for one cell, and `rate` is the net current over the rated capacity."""

    block: Block
    volts: Floats
    rate: Floats
    stage: Floats
    throttled: Floats  # 1 if an array has power to spare, 0 if none has, NaN if that is unknown
    # What the controller sends out and neither its load terminals nor the battery receive.
    unmetered_rate: Floats

    def rows(self, start: int, stop: int) -> "Readings":
        block, *columns = self
        return Readings(block.rows(start, stop), *(column[start:stop] for column in columns))


class Meters(msgspec.Struct):
    """Where no load current has been reported of late, every load bypasses the controller."""

    last_load: float = -math.inf

    def read(self, site: Site, battery: Battery, block: Block) -> tuple[Bools, Readings]:
        """Which rows of `block` say anything of the battery, and those rows."""
        load = block["load_current"]
        last_load = carry(block.time, ~np.isnan(load), self.last_load)
        seen = np.abs(block.time - last_load) < _METER_GONE
        self.last_load = float(last_load[-1])
        derived = charge_current(site, block) - np.where(seen, load, 0.0)
        measured = block["battery_current"]
        rate = _first_known(measured, derived) / battery.capacity_ah
        volts = block["battery_voltage"] / battery.cells

        kept = ~(np.isnan(volts) & np.isnan(rate))
        rows = slice(None) if kept.all() else kept
        temperatures = {name: block[name][rows] for name in ("temp_battery", "temp_air")}
        return kept, Readings(
            Block(block.time[rows], block.duration[rows], temperatures),
            volts[rows],
            rate[rows],
            _stage(site, block)[rows],
            _throttled(site, block)[rows],
            ((derived - measured) / battery.capacity_ah)[rows],
        )


def compensation(battery: Battery, temperature: Floats) -> Floats:
    """What a controller adds to its charging voltages at `temperature`, in volts a cell."""
    return battery.temperature_compensation / 1000 * (temperature - 25)


def _first_known(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def charge_current(site: Site, block: Block) -> Floats:
    """The site's own channel, else the sum over the arrays, each from its power if need be."""
    if not site.arrays:
        return block["charge_current"]
    total = np.zeros(len(block))
    for array in site.arrays:
        point = operating_point(site, array, block)
        current = point.current
        if array.controller == "mppt":
            current = MPPT_EFFICIENCY * point.power / np.maximum(point.battery_voltage, 1.0)
        total += _first_known(site.reading(block, array, "charge_current"), current)
    return _first_known(block["charge_current"], total)


def _throttled(site: Site, block: Block) -> Floats:
    held_back = [block[site.column(array, HELD_BACK)] for array in site.arrays]
    return np.fmax.reduce(held_back) if held_back else np.full(len(block), np.nan)


def _stage(site: Site, block: Block) -> Floats:
    """Of several controllers, the one that is furthest on."""
    stage = block["charge_stage"]
    for array in site.arrays:
        stage = np.fmax(stage, site.reading(block, array, "charge_stage"))
    return stage
