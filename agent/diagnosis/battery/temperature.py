"""A battery that is too hot or too cold."""

import msgspec
import numpy as np

from agent.alerts import Notice, Verdict
from agent.diagnosis.latch import Latch
from agent.records import Block
from agent.site import Site
from agent.site.battery import Battery
from agent.times import DAY, clock_time

_HYSTERESIS, _CRITICAL_EXCESS = 3.0, 10.0  # K


class Temperature(msgspec.Struct):
    latch: Latch = msgspec.field(default_factory=Latch)

    def step(self, site: Site, battery: Battery, block: Block) -> list[Verdict]:
        temperature = block["temp_battery"]
        excess = np.maximum(
            temperature - battery.max_temperature, battery.min_temperature - temperature
        )
        # Heat returns every afternoon, so only a whole day without it shows that it is gone.
        flips = self.latch.advance(
            block, excess > 0, excess < -_HYSTERESIS, site.alerts.raise_after, DAY, patience=DAY
        )
        return [
            Verdict(
                float(block.end[row]),
                "battery_temperature",
                "battery",
                _notice(site, battery, float(temperature[row]), since) if standing else None,
            )
            for row, standing, since in flips
        ]


def _notice(site: Site, battery: Battery, temperature: float, since: float) -> Notice:
    if temperature > battery.max_temperature:
        word, limit = "hot", battery.max_temperature
        action = (
            "Check the enclosure's shade and airflow first. If one block is hotter than the rest "
            "or swollen, stop charging."
        )
    else:
        word, limit = "cold", battery.min_temperature
        action = (
            "Keep it charged, since a flat battery freezes, and check the enclosure's insulation."
        )
    return Notice(
        "critical" if abs(temperature - limit) > _CRITICAL_EXCESS else "warning",
        f"The battery has been too {word} since {clock_time(since, site.zone)} "
        f"({temperature:.0f} °C; the limit is {limit:g} °C).",
        action,
        {"temperature_c": round(temperature, 1), "limit_c": limit},
    )
