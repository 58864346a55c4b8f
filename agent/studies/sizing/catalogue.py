"""What can be bought, and the thesis's annualised cost."""

import math
from pathlib import Path
from typing import Annotated

from msgspec import Meta, field

from agent.site.section import Section
from firmware_bridge.yaml_file import load_yaml

EXAMPLE = Path(__file__).with_name("example.yaml")

_MOST_PRODUCTS = 100
# A hot string must still exceed the absorption voltage, which is a fifth above the nominal one.
_STRING_OVER_BUS = 1.2 / 0.85

Price = Annotated[float, Meta(ge=0.01, le=1e12)]
Share = Annotated[float, Meta(ge=0, le=1)]
Years = Annotated[float, Meta(ge=1, le=100)]


class Panel(Section, frozen=True):
    name: str
    power_w: Annotated[float, Meta(ge=1, le=2000)]
    v_mp: Annotated[float, Meta(ge=1, le=1500)]
    price: Price
    gamma_pmp: Annotated[float, Meta(ge=-1, le=0)] = -0.42

    def per_string(self, bus_voltage: float) -> int:
        return math.ceil(_STRING_OVER_BUS * bus_voltage / self.v_mp)


class BatteryUnit(Section, frozen=True):
    name: str
    capacity_ah: Annotated[float, Meta(ge=1, le=100_000)]
    voltage: Annotated[float, Meta(ge=2, le=300)]
    price: Price

    def suits(self, bus_voltage: float) -> bool:
        """Whether a whole number of them in series makes up the bus voltage."""
        return not bus_voltage % self.voltage


class Costs(Section, frozen=True):
    installation_per_w: Annotated[float, Meta(ge=0, le=1e9)] = 0.6
    civil_work: Share = 0.2
    other: Share = 0.1
    maintenance: Share = 0.01
    maintenance_growth: Share = 0.015
    discount_rate: Share = 0.08
    array_years: Years = 25
    battery_years: Years = 10

    def capital(self, panels_price: float, array_w: float, batteries_price: float) -> float:
        """Equation 5.15."""
        parts = panels_price + self.installation_per_w * array_w + batteries_price
        return parts * (1 + self.civil_work + self.other)

    def yearly(self, capital: float, batteries_price: float) -> float:
        """Equation 5.13: the capital's annuity, maintenance, and saving up for new batteries."""
        annuity = self.discount_rate + self._saving(self.array_years)
        upkeep = self.maintenance * math.pow(1 + self.maintenance_growth, self.array_years)
        return capital * (annuity + upkeep) + batteries_price * self._saving(self.battery_years)

    def _saving(self, years: float) -> float:
        """What must be put by each year to have 1 after `years`: equation 5.18."""
        rate = self.discount_rate
        return rate / math.expm1(years * math.log1p(rate)) if rate else 1 / years


class Catalogue(Section, frozen=True):
    panels: tuple[Panel, ...]
    batteries: tuple[BatteryUnit, ...]
    costs: Costs = field(default_factory=Costs)

    def __post_init__(self) -> None:
        for key, count in (("panels", len(self.panels)), ("batteries", len(self.batteries))):
            if not 1 <= count <= _MOST_PRODUCTS:
                raise ValueError(f"{key}: there are {count}. List from 1 to {_MOST_PRODUCTS}")


def load_catalogue(path: Path) -> Catalogue:
    return load_yaml(path, Catalogue)
