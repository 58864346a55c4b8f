"""Random sites with the ordinary flaws of real ones, none of which is a fault."""

import random
from dataclasses import replace
from typing import Literal, get_args

from msgspec.structs import replace as changed

from agent.simulator.random_sites import site_with_faults
from agent.simulator.scenario import Generator, Scenario
from agent.site.array import Array
from agent.site.schema import Site
from agent.times import HOUR

LightSource = Literal["sensor", "satellite", "nothing"]

# The share of sites with each flaw. Guessed, so that most sites have one to three.
_CHANCES = {
    "gaps": 0.25,
    "coarse": 0.25,
    "hills": 0.2,
    "generator": 0.15,
    "tracker": 0.2,
    "parks": 0.2,
    "pwm_reports_battery": 0.3,
    "clock": 0.08,
    "guessed": 0.25,
}
# Whoever buys no pyranometer seldom buys a thermometer.
_NO_TEMP_AIR = {"sensor": 0.2, "satellite": 0.5, "nothing": 0.5}
_NO_PROBE = 0.8  # of the sites without a pyranometer that drew a module probe
_SNOWY_CLIMATES = ("mountain", "maritime")
_GAPS = (0.03, 0.15)  # of the time
_HILLS = (5.0, 20.0)  # degrees
_HILL_POINTS = 12  # one for each 30° of azimuth
_HUNTING = (0.015, 0.04)  # of the peak's voltage; up to the worst real trackers'
_TILT_GUESS, _AZIMUTH_GUESS = 15, 30  # the most degrees that an eye is off
_MODULE_GUESS = 0.08  # the most by which a like module's datasheet differs, as a share


def rough_site(
    seed: int,
    light: LightSource,
    fault: str | None = None,
    days: float = 24,
    second: str | None = None,
) -> Scenario:
    """`random_site` with flaws. `light` changes only the channels.

    The `second` kind of fault begins on the same array 4 to 6 days after `fault`.
    """
    if light not in get_args(LightSource):
        raise ValueError(f"light {light!r} is unknown. Use {', '.join(get_args(LightSource))}")
    if second and fault in (None, second):
        raise ValueError(f"second ({second!r}) follows a first fault. Give fault another kind")
    kinds = tuple(kind for kind in (fault, second) if kind)
    scenario = site_with_faults(seed, kinds, days)
    return replace(
        _with_flaws(scenario),
        channels=_channels(scenario, light),
        snow_season=not kinds and scenario.climate in _SNOWY_CLIMATES,
    )


def _with_flaws(scenario: Scenario) -> Scenario:
    dice = random.Random(f"flaws {scenario.seed}")
    has = {flaw: dice.random() < chance for flaw, chance in _CHANCES.items()}
    sweeps = dice.random() < 0.5 and scenario.instant  # means would hide them
    return replace(
        scenario,
        gaps=dice.uniform(*_GAPS) if has["gaps"] else 0.0,
        coarse=has["coarse"],
        horizon=_hills(dice) if has["hills"] else (),
        generator=_generator(dice) if has["generator"] else None,
        sweeps=has["tracker"] and sweeps,
        hunting=dice.uniform(*_HUNTING) if has["tracker"] and not sweeps else scenario.hunting,
        parks=has["parks"],
        pwm_reports_battery=has["pwm_reports_battery"],
        clock_error=dice.choice([-HOUR, HOUR]) if has["clock"] else 0.0,
        described=_guessed_site(dice, scenario.site) if has["guessed"] else None,
    )


def _hills(dice: random.Random) -> tuple[float, ...]:
    highest = dice.uniform(*_HILLS)
    return tuple(dice.uniform(_HILLS[0], highest) for _ in range(_HILL_POINTS))


def _generator(dice: random.Random) -> Generator:
    return Generator(
        start_soc=dice.uniform(0.5, 0.7),
        hour=dice.choice([None, dice.uniform(6, 10), dice.uniform(17, 20)]),
        run_time=dice.uniform(2, 4) * HOUR,
        c_rate=dice.uniform(0.06, 0.15),
    )


def _guessed_site(dice: random.Random, site: Site) -> Site:
    return changed(site, arrays=tuple(_guessed_array(dice, array) for array in site.arrays))


def _guessed_array(dice: random.Random, array: Array) -> Array:
    scale = 1 + dice.uniform(-_MODULE_GUESS, _MODULE_GUESS)
    keys = dice.choice([("v_oc", "v_mp"), ("i_sc", "i_mp")])
    ratings = {key: round(scale * getattr(array.module, key), 2) for key in keys}
    return changed(
        array,
        tilt=min(max(array.tilt + dice.randint(-_TILT_GUESS, _TILT_GUESS), 0), 90),
        azimuth=(array.azimuth + dice.randint(-_AZIMUTH_GUESS, _AZIMUTH_GUESS)) % 360,
        module=changed(array.module, **ratings),
        max_charge_current=None,
    )


def _channels(scenario: Scenario, light: LightSource) -> tuple[str, ...]:
    dice = random.Random(f"channels {scenario.seed}")
    no_temp_air, no_probe = dice.random() < _NO_TEMP_AIR[light], dice.random() < _NO_PROBE
    probe_fault = any(fault.kind.startswith("probe") for fault in scenario.faults)
    snow = any(fault.kind == "snow" for fault in scenario.faults)
    sensor = light == "sensor"
    absent = {
        "poa_global": not sensor,
        "ghi": not sensor,
        "temp_module": no_probe and not sensor and not probe_fault,
        "temp_air": no_temp_air and not (sensor and (snow or probe_fault)),
    }
    kept = tuple(name for name in scenario.channels if not absent.get(name))
    return (*kept, "ghi_satellite") if light == "satellite" else kept
