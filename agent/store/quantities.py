"""What each record adds to the totals of its hour and day."""

import numpy as np

from agent.physics.types import Floats
from agent.records import FINDINGS, Block
from agent.site import Site
from agent.site.array import Array
from agent.times import HOUR

# A rollup gives the least, mean and greatest of these.
LEVELS = (
    "battery_voltage",
    "soc",
    "temp_battery",
    "resistance",
    "resistance_uncertainty",
    "capacity",
    "capacity_uncertainty",
)
_FAULTS = FINDINGS[FINDINGS.index("shading") :]


def energies(site: Site, block: Block) -> dict[str, Floats]:
    """Watt-hours that only ever add up, as a meter's do; NaN where they were not measured."""
    voltage, net = block["battery_voltage"], block["net_current"]
    powers = {
        "load_energy": voltage * block["load_current"],
        "battery_in_energy": voltage * net,
        "battery_out_energy": -voltage * net,
    }
    for array in site.arrays:
        powers[site.column(array, "pv_energy")] = block[site.column(array, "pv_power")]
    return {name: np.maximum(power, 0) * block.duration / HOUR for name, power in powers.items()}


def quantities(site: Site, block: Block) -> dict[str, Floats]:
    """Columns to be summed over a span, but for those named `_min` and `_max`."""
    hours = block.duration / HOUR
    measured = np.zeros(len(block), dtype=bool)
    for name, values in block.columns.items():
        if name.endswith(("pv_voltage", "pv_current", "battery_voltage", "poa_global", "ghi")):
            measured |= ~np.isnan(values)
    result = energies(site, block) | {
        "measured_hours": hours * measured,
        "ghi_insolation": block["ghi_estimate"] * hours,
    }
    for name in LEVELS:
        level = block[name]
        result[f"{name}_min"] = result[f"{name}_max"] = level
        result[f"{name}_integral"] = level * block.duration
        result[f"{name}_seconds"] = np.where(np.isnan(level), np.nan, block.duration)
    for array in site.arrays:
        own = _array_quantities(site, array, block)
        result |= {site.column(array, name): values * hours for name, values in own.items()}
    return result


def _array_quantities(site: Site, array: Array, block: Block) -> dict[str, Floats]:
    def column(name: str) -> Floats:
        return block[site.column(array, name)]

    def during(finding: str, values: Floats | float) -> Floats:
        return np.where(column("finding") == FINDINGS.index(finding), values, np.nan)

    def while_measured(name: str) -> Floats:
        # Else an outage of the meter would count against the array.
        return np.where(np.isnan(column("pv_power")), np.nan, column(name))

    unused = np.maximum(column("expected_power") - column("pv_power"), 0)
    return (
        {
            "expected_energy": while_measured("expected_power"),
            "band_energy": while_measured("band"),
            "insolation": while_measured("poa_estimate"),
            "unused_energy": during("throttled", unused),
            "lost_energy": column("lost_power"),
        }
        | {f"{fault}_energy": during(fault, column("lost_power")) for fault in _FAULTS}
        | {f"{finding}_hours": during(finding, 1.0) for finding in FINDINGS}
    )
