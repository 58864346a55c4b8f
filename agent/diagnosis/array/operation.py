"""What was measured on an array, and whether its controller had a reason to hold it back."""

from typing import NamedTuple

import numpy as np

from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.site.array import MPPT_EFFICIENCY, Array
from agent.times import MINUTE
from firmware_bridge.channels import STAGES

_OFF, _BULK, _FLOAT = map(STAGES.index, ("off", "bulk", "float"))
# Per 12 V: the lowest settings in use for absorption and float, and a full battery at rest.
_LOWEST_ABSORPTION, _LOWEST_REGULATION, _RESTING = 13.95, 13.2, 12.7
_LONGEST_SINGLE_STAGE = 2 * MINUTE


class Operation(NamedTuple):
    """From weakest to strongest, four masks say that a full battery throttles nothing.

    `unregulated`: the stage or the battery's voltage says so.
    `not_full`: the battery stands below a full one's voltage at rest.
    `wants_charge`: even no current at all cannot be put down to the battery.
    `in_bulk`: the controller itself says so, or there is no battery.
    In `regulating` rows the day's first charge may be over.
    `blended` rows are means so long that they may hold both tracking and throttling,
    even where their stage is `mostly_bulk`.
    """

    voltage: Floats
    current: Floats
    battery_voltage: Floats
    has_battery: Bools
    unregulated: Bools
    not_full: Bools
    wants_charge: Bools
    in_bulk: Bools
    mostly_bulk: Bools
    regulating: Bools
    blended: Bools


def operation(site: Site, array: Array, block: Block) -> Operation:
    voltage, battery_voltage = site.reading(block, array, "pv_voltage"), block["battery_voltage"]
    stage = site.reading(block, array, "charge_stage")
    current = site.reading(block, array, "pv_current")
    if np.isnan(current).any():
        charge = site.reading(block, array, "charge_current")
        if array.controller == "mppt":
            charge = (
                charge * battery_voltage / (MPPT_EFFICIENCY * np.maximum(voltage, battery_voltage))
            )
        current = np.where(np.isnan(current), charge, current)

    if site.battery:
        per_12_volts = battery_voltage * 12 / site.battery.nominal_voltage
        has_battery = np.ones(len(block), dtype=bool)
    else:
        per_12_volts = battery_voltage / np.maximum(np.rint(battery_voltage / 13), 1)
        has_battery = ~np.isnan(battery_voltage) | ~np.isnan(stage)
    blended = (block.duration > _LONGEST_SINGLE_STAGE) & (not block.instant)
    in_bulk = ~has_battery | ((stage == _BULK) & ~blended)
    stopped = (stage == _OFF) & ~(per_12_volts >= _LOWEST_REGULATION)
    for other in site.arrays:
        if other is not array:
            # While another array still charges, the battery is not what stops this one.
            bulk = (site.reading(block, other, "charge_stage") == _BULK) & ~blended
            load = site.reading(block, other, "pv_current") / (other.strings * other.module.i_mp)
            stopped |= (stage == _OFF) & bulk & (per_12_volts < _LOWEST_ABSORPTION)
            stopped |= (load > 0.1) & ~(stage >= _BULK) & (per_12_volts < _LOWEST_REGULATION)
    return Operation(
        voltage,
        current,
        battery_voltage,
        has_battery,
        unregulated=in_bulk | (per_12_volts < _LOWEST_REGULATION),
        not_full=(per_12_volts < _RESTING) & ~(stage >= _FLOAT),
        wants_charge=in_bulk | stopped,
        in_bulk=in_bulk,
        mostly_bulk=stage == _BULK,
        regulating=(stage >= _FLOAT) | ~(in_bulk | (per_12_volts < _LOWEST_ABSORPTION)),
        blended=blended,
    )
