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
from agent.times import DAY, HOUR, MINUTE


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

# Any of these can be measured too: ghi, dhi, ghi_satellite, wind_speed, charge_current.
USUAL_CHANNELS = (
    *("pv_voltage", "pv_current", "battery_voltage", "battery_current", "load_current"),
    *("charge_stage", "poa_global", "temp_air", "temp_module", "temp_battery"),
)


@dataclass(frozen=True)
class Generator:
    """It starts when the charge is low, and on most days at `hour` too."""

    start_soc: float = 0.5
    hour: float | None = None  # true solar time
    run_time: float = 3 * HOUR
    c_rate: float = 0.1  # its charger's amperes for each Ah of the battery


@dataclass(frozen=True)
class Scenario:
    site: Site
    start: float
    days: float = 24
    seed: int = 0
    faults: tuple[Fault, ...] = ()
    climate: str = "desert"
    weather: Block | None = None  # measured ghi, and any temp_air and ghi_satellite, not the dice's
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
    described: Site | None = None  # the site file as the installer guessed it; `site` is the truth
    horizon: tuple[float, ...] = ()  # hills' elevations in degrees, evenly spaced east from north
    clock_error: float = 0.0  # seconds added to the records' times, but not to the truth's
    gaps: float = 0.0  # the share of the time in which rows are missing
    coarse: bool = False  # readings come in steps of 0.1 V, 0.1 A and 1 °C
    hunting: float = 0.006  # the tracker's spread about the peak's voltage; real ones reach 0.04
    sweeps: bool = False  # the tracker scans the curve now and then, which only samples show
    parks: bool = False  # in dim light an MPPT controller holds the array just over the battery
    pwm_reports_battery: bool = False  # by day a PWM controller's pv_voltage is the battery's
    generator: Generator | None = None  # it charges the battery past the controller
    snow_season: bool = False  # snow falls by itself in dull, freezing weather

    def __post_init__(self) -> None:
        if not 0 <= self.gaps < 1:
            raise ValueError(f"gaps ({self.gaps}) is a share of the time. Use 0 to under 1")

    @property
    def site_file(self) -> Site:
        """What a monitor is told about the site."""
        return self.described or self.site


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
