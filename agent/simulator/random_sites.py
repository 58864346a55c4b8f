"""Plausible sites of every sort, for benchmarks."""

import math
import random
from dataclasses import replace

from agent.simulator.faults import FAULT_KINDS, Fault
from agent.simulator.scenario import Scenario
from agent.site.array import Array, Module
from agent.site.battery import Battery
from agent.site.schema import Location, Site
from agent.times import DAY, HOUR, MINUTE

_NEW_YEAR = 1735689600.0  # 2025
_LATITUDES = {"desert": (15, 35), "mountain": (25, 45), "tropical": (0, 18), "maritime": (36, 52)}
# cells in series, volts a cell, amperes
_MODULES = ((36, 0.61, 5.5), (36, 0.62, 8.6), (60, 0.63, 9.0), (72, 0.64, 9.4), (54, 0.69, 13.7))


def random_site(seed: int, fault: str | None = None, days: float = 24) -> Scenario:
    """A soundly sized site that can have `fault`, one of FAULT_KINDS, which comes on day 15."""
    return site_with_faults(seed, (fault,) if fault else (), days)


def site_with_faults(seed: int, kinds: tuple[str, ...], days: float) -> Scenario:
    """A site that can have all these faults. Each comes 4 to 6 days after the one before."""
    dice = random.Random(seed)
    climate = dice.choice(["mountain", "maritime"] if "snow" in kinds else list(_LATITUDES))
    latitude = dice.uniform(*_LATITUDES[climate]) * dice.choice([1, 1, -1])
    longitude = dice.uniform(-180, 180)
    altitude = dice.uniform(1200, 3000) if climate == "mountain" else dice.uniform(0, 900)
    zone = round(longitude / 15)
    location = Location(f"site-{seed}", latitude, longitude, altitude, f"Etc/GMT{-zone:+d}")

    volts = dice.choice([12, 24, 24, 48])
    arrays = [_array(dice, latitude, volts, kinds)]
    if dice.random() < 0.15:
        arrays.append(_array(dice, latitude, volts, kinds, "second"))
    amperes = sum(array.rated_power for array in arrays) / volts
    capacity = round(amperes / dice.uniform(0.08, 0.2), -1)
    battery = Battery(dice.choice(["flooded", "agm", "gel"]), volts, capacity)

    day = dice.randrange(365)
    if "snow" in kinds:
        day = day % 60 + (-25 if latitude > 0 else 157)
    start = _NEW_YEAR + day * DAY - zone * HOUR
    channels = _channels(dice, kinds)
    scenario = Scenario(
        Site(location, tuple(arrays), battery),
        start,
        days,
        seed,
        climate=climate,
        load=dice.choice(["clinic", "pump", "mast"]),
        bypass=dice.choice([0.0] * 5 + [dice.uniform(0.1, 0.3)]),
        soc=dice.uniform(0.7, 0.95),
        equalize_every=dice.uniform(20, 45) * DAY,
        stage_lingers=dice.random() < 0.5,
        channels=channels,
        spacing=dice.choice([1, 1, 1, 1, 5, 5, 10, 15]) * MINUTE,
        instant=dice.random() < 0.4,
        sensor_error=dice.uniform(0.5, 1.5),
    )
    faults: list[Fault] = []
    for kind in kinds:
        if faults:
            onset = faults[-1].onset + dice.uniform(4, 6) * DAY
        else:
            onset = start + 14 * DAY + dice.uniform(0, 6 if kind == "snow" else 24) * HOUR
        faults.append(_fault(dice, kind, onset, arrays[0]))
    return replace(scenario, faults=tuple(faults))


def _array(
    dice: random.Random, latitude: float, volts: int, kinds: tuple[str, ...], name: str = "main"
) -> Array:
    # Behind a PWM controller these faults hardly move the operating point.
    pwm = dice.random() < 0.2 and {"module_short", "series_resistance"}.isdisjoint(kinds)
    cells, cell_volts, amperes = dice.choice(_MODULES[:2] if pwm else _MODULES)
    v_oc, i_sc = cells * cell_volts * dice.uniform(0.98, 1.02), amperes * dice.uniform(0.95, 1.05)
    beta = dice.uniform(-0.35, -0.28)
    module = Module(
        v_oc=round(v_oc, 2),
        i_sc=round(i_sc, 2),
        v_mp=round(v_oc * dice.uniform(0.795, 0.835), 2),
        i_mp=round(i_sc * dice.uniform(0.915, 0.95), 2),
        cells_in_series=2 * cells if cells == 54 else cells,
        bypass_diodes=2 if cells == 36 else 3,
        alpha_isc=round(dice.uniform(0.03, 0.07), 3),
        beta_voc=round(beta, 3),
        gamma_pmp=round(beta - dice.uniform(0.07, 0.12), 3),
    )
    in_series = volts // 12 if pwm else math.ceil(1.7 * volts / module.v_mp) + dice.randrange(3)
    strings = max(dice.choice([1, 2, 2, 3, 4, 6]), 2 if "string_open" in kinds else 1)
    amperes = module.v_mp * module.i_mp * in_series * strings / volts
    limited = dice.random() < 0.25 and not pwm
    return Array(
        name=name,
        tilt=round(min(max(abs(latitude) + dice.uniform(-8, 12), 10), 60)),
        azimuth=round((180 if latitude > 0 else 0) + dice.uniform(-30, 30)) % 360,
        controller="pwm" if pwm else "mppt",
        max_charge_current=round(amperes * dice.uniform(0.55, 0.8)) if limited else None,
        modules_per_string=in_series,
        strings=strings,
        module=module,
    )


def _channels(dice: random.Random, kinds: tuple[str, ...]) -> tuple[str, ...]:
    odds = {
        "temp_module": 1.0 if any(kind.startswith("probe") for kind in kinds) else 0.7,
        "temp_battery": 1.0 if "battery_temperature" in kinds else 0.85,
        "charge_stage": 0.8,
        "wind_speed": 0.2,
    }
    return (
        *("pv_voltage", "pv_current", "battery_voltage", "load_current", "temp_air"),
        dice.choice(["poa_global", "poa_global", "ghi"]),
        dice.choice(["battery_current", "charge_current"]),
        *(name for name, chance in odds.items() if dice.random() < chance),
    )


def _fault(dice: random.Random, kind: str, onset: float, array: Array) -> Fault:
    depth = dice.uniform(FAULT_KINDS[kind].mild, FAULT_KINDS[kind].severe)
    first_hour = dice.uniform(8, 13)
    return Fault(
        kind,
        onset,
        end=onset + dice.uniform(2, 5) * DAY if kind == "snow" else math.inf,
        depth=dice.randint(1, array.strings // 2) if kind == "string_open" else depth,
        hours=(first_hour, first_hour + dice.uniform(1.5, 3)),
        strings=dice.randint(math.ceil(array.strings / 2), array.strings),
    )
