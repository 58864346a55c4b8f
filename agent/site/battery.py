"""The `battery` section of the site file."""

from typing import Literal

from agent.site.section import Section


class Battery(Section, frozen=True):
    type: Literal["flooded", "agm", "gel"]
    nominal_voltage: float
    capacity_ah: float
    max_depth_of_discharge: float = 0.5
