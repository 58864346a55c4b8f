"""A period's battery health and data availability, from its totals."""

from collections.abc import Iterator

import numpy as np

from agent.records import Block
from agent.site.battery import Battery
from agent.times import HOUR
from agent.web.history import total
from agent.web.periods import Period
from agent.web.wording import MISSING, kwh, number, percent
from agent.web.yields import ratio


def availability(totals: Block, period: Period, now: float) -> float:
    """The share of the period, up to now, for which there are readings."""
    elapsed = min(period.end, now) - period.start if now > period.start else period.length
    return min((total(totals["measured_hours"]) or 0.0) * HOUR / elapsed, 1.0)


def battery_figures(battery: Battery, totals: Block) -> Iterator[tuple[str, str]]:
    def known(name: str) -> list[float]:
        values: list[float] = totals[name][~np.isnan(totals[name])].tolist()
        return values

    def estimate(name: str, decimals: int, unit: str, factor: float) -> str:
        values, sigmas = known(f"{name}_mean"), known(f"{name}_uncertainty_mean")
        if not values:
            return MISSING
        spread = f" ± {number(sigmas[-1], decimals, '', 2 * factor)}" if sigmas else ""
        first, last = (number(values[end], decimals, factor=factor) for end in (0, -1))
        return f"{last}{spread} {unit} (at first {first})"

    def extremes(name: str, unit: str) -> str:
        if not known(f"{name}_min"):
            return MISSING
        low, high = min(known(f"{name}_min")), max(known(f"{name}_max"))
        return f"{number(low, 1)} to {number(high, 1, unit)}"

    out = total(totals["battery_out_energy"])
    yield "Usable capacity", estimate("capacity", 0, "Ah", 1)
    yield "Internal resistance", estimate("resistance", 1, "mΩ", 1000)
    yield "Lowest state of charge", percent(min(known("soc_min"), default=None))
    yield "Voltage", extremes("battery_voltage", "V")
    yield "Temperature", extremes("temp_battery", "°C")
    yield "Energy in", kwh(total(totals["battery_in_energy"]))
    yield "Energy out", kwh(out)
    cycles = ratio(out, battery.capacity_ah * battery.nominal_voltage)
    yield "Equivalent full cycles", number(cycles, 1)
