"""The questions that `size` answers, for one site, its weather and its load."""

from functools import cached_property

from agent.errors import InputError, OperationError
from agent.physics.types import Floats
from agent.site import Site
from agent.studies.sizing.catalogue import Catalogue
from agent.studies.sizing.clusters import LowHours, low_hours
from agent.studies.sizing.genetic import cheapest
from agent.studies.sizing.load import clock_hours
from agent.studies.sizing.purchase import Need, Plant, Purchase, System
from agent.studies.sizing.reliability import (
    MOST_ARRAY,
    MOST_DAYS,
    CurvePoint,
    iso_reliability,
    loss_of_load,
)
from agent.studies.sizing.weather import Exposure, Weather

_USUAL_BUS, _USUAL_DEPTH, _USUAL_GAMMA = 12.0, 0.5, -0.42
_CURVE_LLPS = (0.1, 0.05, 0.01, 0.001)


class Study:
    """New panels lie in the plane of the site's first array."""

    def __init__(self, site: Site, weather: Weather, profile: Floats) -> None:
        self.site, self.exposure = site, weather.exposures[0]
        self.load = profile[clock_hours(weather.time, site.zone)]
        if self.exposure.poa_global.mean() < 5:
            raise InputError(
                "the irradiance is all but zero throughout. Check its column and unit (W/m²)"
            )
        self.plant = None
        if site.battery and site.arrays:
            battery = site.battery
            powers = [
                exposure.power(array, battery.cells)
                for array, exposure in zip(site.arrays, weather.exposures, strict=True)
            ]
            rated_wh = battery.capacity_ah * battery.nominal_voltage
            self.plant = Plant(
                sum(powers, 0 * self.load), rated_wh * battery.max_depth_of_discharge
            )

    @cached_property
    def low(self) -> LowHours:
        return low_hours(self.exposure.poa_global)

    def as_built(self, low_only: bool = False) -> float | None:
        """The loss-of-load probability; None for a site without both array and battery."""
        if self.plant is None:
            return None
        rows = self.low.rows if low_only else slice(None)
        return loss_of_load(self.plant.supply[rows], self.load[rows], self.plant.storage_wh)

    def curves(self, target: float) -> list[CurvePoint]:
        arrays = self.site.arrays
        per_watt = self.exposure.per_watt(arrays[0].module.gamma_pmp if arrays else _USUAL_GAMMA)
        llps = sorted({*_CURVE_LLPS, target}, reverse=True)
        return [point for llp in llps for point in iso_reliability(per_watt, self.load, llp)]

    def systems(
        self, catalogue: Catalogue, target: float, bus_voltage: float | None
    ) -> dict[str, System | None]:
        """The cheapest system, the thesis's choice with its true LLP, and the cheapest addition."""
        battery = self.site.battery
        own_bus = battery.nominal_voltage if battery else _USUAL_BUS
        depth = battery.max_depth_of_discharge if battery else _USUAL_DEPTH
        bus = bus_voltage or own_bus

        new = Purchase(catalogue, self.exposure, Need(self.load, target, bus, depth))
        best = cheapest(new)
        if best is None:
            raise OperationError(
                f"a loss-of-load probability of {target:g} is out of reach, even with "
                f"{MOST_DAYS} days of storage and an array that yields {MOST_ARRAY} times the "
                "load. Raise --target, or plan for a generator in the dark season"
            )
        found = {"cheapest": new.system(best), "cheapest_by_low_hours": None, "addition": None}

        rows = self.low.rows
        if self.load[rows].any():
            dull = Exposure(*(values[rows] for values in self.exposure))
            choice = cheapest(Purchase(catalogue, dull, Need(self.load[rows], target, bus, depth)))
            found["cheapest_by_low_hours"] = new.system(choice) if choice else None
        if self.plant and bus == own_bus:
            more = Purchase(catalogue, self.exposure, new.need, self.plant)
            choice = cheapest(more)
            found["addition"] = more.system(choice) if choice else None
        return found
