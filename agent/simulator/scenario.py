"""What to simulate, and the clock and dice that every part of one run shares."""

import math
import zlib
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np

from agent.physics.types import Floats
from agent.records import Block
from agent.simulator.faults import Fault
from agent.site.schema import Site
from agent.times import DAY, MINUTE


class Climate(NamedTuple):
    cloud: float  # the median share of the sky that is covered
    changeable: float  # its spread from day to day
    haze: float  # the air's optical depth
    temperature: float  # °C, over the year
    seasons: float  # K, either way
    daily: float  # K, either way on a clear day


CLIMATES = {
    "cloudless": Climate(-1.0, 0.0, 0.33, 22.0, 8.0, 7.0),
    "desert": Climate(0.0, 0.3, 0.37, 23.0, 10.0, 8.0),
    "mountain": Climate(0.25, 0.35, 0.3, 9.0, 11.0, 8.0),
    "tropical": Climate(0.45, 0.22, 0.43, 27.0, 2.0, 5.0),
    "maritime": Climate(0.55, 0.4, 0.35, 11.0, 7.0, 4.5),
}

# Any of these can be measured too: ghi, dhi, wind_speed, charge_current.
USUAL_CHANNELS = (
    *("pv_voltage", "pv_current", "battery_voltage", "battery_current", "load_current"),
    *("charge_stage", "poa_global", "temp_air", "temp_module", "temp_battery"),
)


@dataclass(frozen=True)
class Scenario:
    site: Site
    start: float
    days: float = 24
    seed: int = 0
    faults: tuple[Fault, ...] = ()
    climate: str = "desert"
    weather: Block | None = None  # measured ghi, and temp_air if there is any, instead of the dice
    load: Literal["clinic", "pump", "mast"] = "clinic"
    load_watts: float | None = None  # the mean; None is what array and battery carry with ease
    bypass: float = 0.0  # a further load wired straight to the battery, as a share of load_watts
    soc: float = 0.85  # at the start
    equalize_every: float = 28 * DAY  # the first comes after half of this
    stage_lingers: bool = False  # absorption and float are still reported under a cloud
    channels: tuple[str, ...] = USUAL_CHANNELS
    spacing: float = MINUTE
    instant: bool = False  # rows are samples, not means
    sensor_error: float = 1.0  # scales every gain, offset, misalignment and noise
    plant_error: float = 1.0  # scales dust, wiring loss and departures from the datasheets


class Run:
    """The steps of one simulation. Dice are named, so that one part's never shift another's."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.steps_per_row = math.ceil(scenario.spacing / MINUTE)
        self.step = scenario.spacing / self.steps_per_row
        self.rows = round(scenario.days * DAY / scenario.spacing)
        within = 0.0 if scenario.instant else 0.5
        self.elapsed = (np.arange(self.rows * self.steps_per_row) + within) * self.step
        self.time = scenario.start + self.elapsed

    def dice(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self.scenario.seed, zlib.crc32(name.encode())])

    def wander(self, name: str, seconds: float) -> Floats:
        """Smooth noise of about unit spread, which forgets itself in `seconds`."""
        knots = np.arange(int(self.elapsed[-1] / seconds) + 2)
        return 1.22 * np.interp(
            self.elapsed / seconds, knots, self.dice(name).normal(size=len(knots))
        )

    def lag(self, values: Floats, seconds: float) -> Floats:
        """`values` as a body with that time constant follows them."""
        pull = -math.expm1(-self.step / seconds)
        return np.array(list(accumulate(values.tolist(), lambda a, b: a + pull * (b - a))))

    def faults(self, kind: str, array: int = 0) -> list[Fault]:
        return [each for each in self.scenario.faults if (each.kind, each.array) == (kind, array)]

    def depth(self, kind: str, array: int = 0) -> Floats:
        """The depth at each step of all the faults of one kind."""
        depths = (each.full_depth * each.progress(self.time) for each in self.faults(kind, array))
        return sum(depths, np.zeros(len(self.time)))
