"""What is learned of one array's description, and where that disagrees with the site file."""

import math

import msgspec
import numpy as np
from msgspec import field
from msgspec.structs import replace

from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.history import History, packed
from agent.diagnosis.array.residuals import Residuals
from agent.diagnosis.regime import Regime
from agent.diagnosis.series import median
from agent.diagnosis.setup.horizon import SECTORS, Horizon, height
from agent.diagnosis.setup.orientation import Direction, Orientation, angle_between, on_cells
from agent.messages import Correction
from agent.physics.sun import SunPosition, position
from agent.physics.types import Bools
from agent.site import Site
from agent.site.array import MPPT_EFFICIENCY, Array

_AIM_GUESSED, _AIM_FITTED = 0.3, 0.02  # radians, as a sigma
_UNUSUAL = 0.25  # of the current
# What is worth a word. The site file need be no more exact than the models are.
_WRONG_DIRECTION = 9.0  # degrees
_WRONG_HORIZON = 8.0  # degrees
_WRONG_VOLTAGE = (0.04, 0.065, 0.09)  # with a module probe, with the air's, and with neither
_WRONG_LIMIT = 0.1
_LIMIT_DAYS, _LIMIT_TIME, _LIMIT_SPREAD = 3, 3600.0, 0.05


class Described(msgspec.Struct, frozen=True):
    """The parts of the site file from which each thing was learned."""

    place: tuple[float, float]
    direction: tuple[float, float]
    voltage: tuple[float, float]
    current: tuple[float, float, int]
    controller: str

    @classmethod
    def of(cls, site: Site, array: Array) -> "Described":
        module, series = array.module, array.modules_per_string
        return cls(
            (site.location.latitude, site.location.longitude),
            (array.tilt, array.azimuth),
            (series * module.v_oc, series * module.v_mp),
            (module.i_sc, module.i_mp, array.strings),
            array.controller,
        )


class ArraySetup(msgspec.Struct):
    described: Described | None = None
    orientation: Orientation = field(default_factory=Orientation)
    horizon: Horizon = field(default_factory=Horizon)
    limits: list[float] = []  # watts at which the controller held back, on each of some days
    thermometer: int = 0  # as in Residuals, on the last day
    advised: list[str] = []  # once given, advice stands until it is half as wrong

    @property
    def aim_error(self) -> float:
        return _AIM_FITTED if self.orientation.is_fitted else _AIM_GUESSED

    def direction(self, array: Array) -> Direction:
        return self.orientation.learned or (array.tilt, array.azimuth)

    def turned(self, array: Array) -> Array:
        """The array as it has been found to face."""
        tilt, azimuth = self.direction(array)
        return replace(array, tilt=tilt, azimuth=azimuth)

    def behind_hills(self, site: Site, sun: SunPosition) -> Bools:
        hills = np.maximum(height(site.location.horizon, sun), height(self.horizon.heights, sun))
        return 90 - sun.zenith < hills

    def learn(self, site: Site, array: Array, raw: Residuals, at: Residuals, past: History) -> bool:
        """Whether the array has been found to face another way. The `past` is then held against
        the light there."""
        self.thermometer = round(median(raw.thermometer))
        sun = position(raw.time, site.location.latitude, site.location.longitude)
        self.horizon.learn(raw, sun)
        watts = raw.load * array.rated_current * raw.volts
        held = (at.regime == Regime.LIMITED) & (at.voltage > 1.05) & (at.current < 0.92)
        held &= watts > (1 - _LIMIT_SPREAD) * watts[held].max(initial=0.0)
        if at.seconds[held].sum() >= _LIMIT_TIME:
            self.limits = [*self.limits[1 - 2 * _LIMIT_DAYS :], median(watts[held])]
        self.limits = [x for x in self.limits if not (watts > (1 + 2 * _WRONG_LIMIT) * x).any()]
        raw = raw.but(regime=np.where(at.gives_all, Regime.TRACKING, raw.regime))
        open_sky = ~self.behind_hills(site, sun)
        # A day that is far off its usual level may hold a fault that is not named yet.
        level = median(at.current[at.asked & (at.by_sensor | (at.steady > 0.9)) & (at.suns > 0.2)])
        before = self.direction(array)
        if not (self.orientation.is_fitted and abs(level - 1) > _UNUSUAL):
            self.orientation.learn(
                array, raw.take(open_sky), sun.take(open_sky), site.irradiance.albedo
            )
        if (after := self.direction(array)) != before:
            _turn(site, past, before, after)
        return after != before

    def corrections(self, site: Site, array: Array, baseline: Baseline) -> list[Correction]:
        found: list[Correction] = []

        def advise(topic: str, wrong: float, **values: float | list[float]) -> None:
            if wrong > (0.6 if topic in self.advised else 1.0):
                found.append(Correction(topic, array.name, values))

        if (learned := self.orientation.learned) and self.orientation.is_sure:
            turn = angle_between(learned, (array.tilt, array.azimuth)) / _WRONG_DIRECTION
            advise("direction", turn, tilt=round(learned[0]), azimuth=round(learned[1]))
        if baseline.voltage.level.days >= 5:
            voltage, module = baseline.voltage, array.module
            ratio = voltage.in_good_sun(baseline.voltage_rules) * math.exp(
                voltage.level.anchor - voltage.level.value
            )
            wrong = abs(ratio - 1) / _WRONG_VOLTAGE[self.thermometer]
            advise(
                "voltage",
                wrong,
                v_oc=round(ratio * module.v_oc, 1),
                v_mp=round(ratio * module.v_mp, 1),
            )
        if site.battery and len(self.limits) >= _LIMIT_DAYS:
            amperes = MPPT_EFFICIENCY * median(self.limits) / (1.1 * site.battery.nominal_voltage)
            wrong = 1 - amperes / (array.max_charge_current or math.inf)
            advise("limit", wrong / (1.5 * _WRONG_LIMIT), max_charge_current=round(amperes))
        compass = SunPosition(*np.broadcast_arrays(0.0, np.arange(SECTORS) * 360 / SECTORS, 0.0))
        stated, seen = height(site.location.horizon, compass), np.array(self.horizon.heights)
        heights = np.maximum(stated, seen).round().tolist()
        advise("horizon", float((seen - stated).max()) / _WRONG_HORIZON, horizon=heights)
        self.advised = [correction.topic for correction in found]
        return found


def _turn(site: Site, history: History, before: Direction, after: Direction) -> None:
    place, albedo = site.location, site.irradiance.albedo
    for day in history.days:
        at = Residuals(*day.table(place.longitude))
        sun = position(at.time, place.latitude, place.longitude)
        then, now = (on_cells(sun, at.dni, at.dhi, way, albedo) for way in (before, after))
        brighter = np.where(at.in_plane, 1.0, np.nan_to_num(now / then, nan=1.0))
        day.slots = packed(at.but(current=at.current / brighter, suns=at.suns * brighter))
