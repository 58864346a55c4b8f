"""Whole strings of a catalogue's panels and batteries: what they cost and how they would fare."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

from agent.errors import InputError
from agent.physics.types import Floats
from agent.studies.sizing.catalogue import Catalogue
from agent.studies.sizing.reliability import MOST_ARRAY, MOST_DAYS, loss_of_load
from agent.studies.sizing.weather import Exposure


class Choice(NamedTuple):
    """Positions in the catalogue, and numbers of strings."""

    panel: int
    battery: int
    battery_strings: int
    panel_strings: int


class System(NamedTuple):
    """`storage_wh` is usable, and costs are in the catalogue's currency."""

    panel: str
    panels_per_string: int
    panel_strings: int
    array_w: float
    battery: str
    batteries_per_string: int
    battery_strings: int
    storage_wh: float
    capital_cost: float
    yearly_cost: float
    llp: float


class Plant(NamedTuple):
    """What stands there already: hourly watts on the bus, and usable storage."""

    supply: Floats
    storage_wh: float


@dataclass(frozen=True)
class Need:
    load: Floats
    target: float
    bus_voltage: float
    depth_of_discharge: float


class Purchase:
    """A new system takes at least one string of each; an addition to a `plant` may take none."""

    def __init__(
        self, catalogue: Catalogue, exposure: Exposure, need: Need, plant: Plant | None = None
    ) -> None:
        self.need, self.costs, self.panels = need, catalogue.costs, catalogue.panels
        self.batteries = [unit for unit in catalogue.batteries if unit.suits(need.bus_voltage)]
        if not self.batteries:
            raise InputError(
                f"--catalogue: none of its batteries makes up {need.bus_voltage:g} V in series. "
                "Add one that does, or give another --bus-voltage"
            )
        self.fewest = 0 if plant else 1
        self._plant = plant or Plant(0 * need.load, 0.0)
        self._string_supply = [
            exposure.per_watt(panel.gamma_pmp) * panel.power_w * panel.per_string(need.bus_voltage)
            for panel in self.panels
        ]

    def string_wh(self, battery: int) -> float:
        need = self.need
        return self.batteries[battery].capacity_ah * need.bus_voltage * need.depth_of_discharge

    def most_battery_strings(self, battery: int) -> int:
        return math.ceil(MOST_DAYS * 24 * float(self.need.load.mean()) / self.string_wh(battery))

    def most_panel_strings(self, panel: int) -> int:
        return math.ceil(
            MOST_ARRAY * float(self.need.load.mean() / self._string_supply[panel].mean())
        )

    def llp(self, choice: Choice) -> float:
        supply = self._plant.supply + choice.panel_strings * self._string_supply[choice.panel]
        storage = self._plant.storage_wh + choice.battery_strings * self.string_wh(choice.battery)
        return loss_of_load(supply, self.need.load, storage)

    def with_enough_panels(self, panel: int, battery: int, battery_strings: int) -> Choice | None:
        """More panels never hurt, so the fewest that reach the target are found by halving."""

        def is_enough(strings: int) -> bool:
            return self.llp(Choice(panel, battery, battery_strings, strings)) <= self.need.target

        options = range(self.most_panel_strings(panel) + 1)
        strings = bisect_left(options, True, self.fewest, key=is_enough)
        return Choice(panel, battery, battery_strings, strings) if strings in options else None

    def could_cost_under(self, limit: float, panel: int, battery: int, strings: int) -> bool:
        """Whether the panels that `limit` a year would pay for reach the target."""
        bare, one = (self.price(Choice(panel, battery, strings, count))[1] for count in (0, 1))
        affordable = min((limit - bare) / (one - bare), self.most_panel_strings(panel))
        choice = Choice(panel, battery, strings, math.floor(affordable))
        return affordable >= self.fewest and self.llp(choice) <= self.need.target

    def price(self, choice: Choice) -> tuple[float, float]:
        """The capital, and the cost a year."""
        panel, unit = self.panels[choice.panel], self.batteries[choice.battery]
        panels = panel.per_string(self.need.bus_voltage) * choice.panel_strings
        batteries_price = self.need.bus_voltage / unit.voltage * choice.battery_strings * unit.price
        capital = self.costs.capital(panels * panel.price, panels * panel.power_w, batteries_price)
        return capital, self.costs.yearly(capital, batteries_price)

    def system(self, choice: Choice) -> System:
        panel, unit = self.panels[choice.panel], self.batteries[choice.battery]
        in_series = panel.per_string(self.need.bus_voltage)
        capital, yearly = self.price(choice)
        return System(
            panel.name,
            in_series,
            choice.panel_strings,
            in_series * choice.panel_strings * panel.power_w,
            unit.name,
            round(self.need.bus_voltage / unit.voltage),
            choice.battery_strings,
            choice.battery_strings * self.string_wh(choice.battery),
            round(capital, 2),
            round(yearly, 2),
            self.llp(choice),
        )
