"""From version 1 of the state to version 2. It works on plain data, and names no struct, so that
it stays right when they change."""

import math
import statistics
from typing import Any

import numpy as np

from agent.physics.climate import usual_air_temperature
from agent.site import Site
from agent.site.array import Array
from agent.times import DAY, parse_time

Plain = dict[str, Any]

# Version 1 kept the battery's and the outlook's sums by position.
_STEP_SUMS = ("steps", "step_seconds", "aa", "ab", "bb", "av", "bv", "vv", "calm", "calm_vv")
_SLOT_SUMS = (
    *("hours", "gap_hours", "volts_hours", "volts_sum", "rate_hours", "net", "charged"),
    *("unmetered", "temperature_hours", "temperature_sum", "charging_hours", "absorbing_hours"),
    *("topped_hours", "empty_hours", *_STEP_SUMS),
)
_HOUR_SUMS = ("ghi", "load", "supply", "held_back", "flat")
_POINT = ("taken", "rate", "slow_rate", "volts", "temperature")
# Its strengths of light, and those of version 2
_SUNS, _NEW_SUNS = (0.07, 0.12, 0.2, 0.33, 0.55, 0.85), (0.07, 0.12, 0.2, 0.33, 0.5, 0.7, 0.95)
_USUAL_AIR, _PER_KELVIN = 20.0, 0.0042  # its air where none was measured, and of the voltage
_POA_SENSOR, _HORIZONTAL_SENSOR, _CLEAR_SKY = 0, 1, 3


def migrate(state: Plain, site: Site) -> Plain:
    old, battery, gathering = state["generation"], state["battery"], state["outlook"]["gathering"]
    time = ((old["day"] or 0) + 0.5) * DAY
    arrays = {
        array.name: _array(site, array, old["arrays"][array.name], time)
        for array in site.arrays
        if array.name in old["arrays"]
    }
    failed = _failed_sensors(old["sensors"], arrays, time)
    state["generation"] = {
        "arrays": arrays,
        "irradiance": state.pop("ladder"),
        "failed_sensors": failed,
    }

    battery["slots"]["sums"] = dict(zip(_SLOT_SUMS, battery["slots"]["sums"], strict=False))
    for key in ("sums", "earlier_sums"):
        sums = battery["resistance"].get(key, [])
        battery["resistance"][key] = dict(zip(_STEP_SUMS, sums, strict=False))
    points = battery["capacity"]["points"]
    battery["capacity"]["points"] = [dict(zip(_POINT, point, strict=True)) for point in points]
    battery["meters"] = {"last_load": time if battery["meters"]["load_seen"] else -math.inf}
    names = [f"{name}_seconds" for name in _HOUR_SUMS] + list(_HOUR_SUMS)
    gathering["sums"] = dict(zip(names, gathering["sums"], strict=False))
    return state | {"version": 2, "claims": None}


def _array(site: Site, array: Array, old: Plain, time: float) -> Plain:
    baseline, place = old["baseline"], site.location
    by_climate, colder = baseline.get("holds_the_weather", False), 0.0
    if by_climate:  # the voltage now goes by the climate's air
        air = usual_air_temperature(
            np.array([time]), place.latitude, place.longitude, place.altitude
        )
        colder = _USUAL_AIR - float(air[0][0])
    usual_voltage = 0.99 * (1 + _PER_KELVIN * colder)
    current = {
        _POA_SENSOR: _response(baseline["in_plane"], 0.97),
        _HORIZONTAL_SENSOR: _response(baseline["horizontal"], 0.97),
        _CLEAR_SKY: {"level": _learned(old["clear_spells"]["clear_level"], 0.95)},
    }
    faults = {kind: fault for kind, fault in old["faults"].items() if fault["latch"]["standing"]}
    plain = {
        "baseline": {
            "current": current,
            "voltage": _response(baseline["voltage"], usual_voltage),
            "curve": {"level": _learned(baseline["open_voltage"], usual_voltage)},
            "has_thermometer": not by_climate,
        },
        "habits": {"chops": old["habits"]["shows_chopping"]},
        "standing": {
            kind: _standing(site, array, kind, old, time) for kind, fault in faults.items()
        },
    }
    if old["design"]:
        tilt, azimuth, series, strings, v_oc, i_sc, v_mp, i_mp = old["design"]
        described = {
            "place": (place.latitude, place.longitude),
            "direction": (tilt, azimuth),
            "voltage": (series * v_oc, series * v_mp),
            "current": (i_sc, i_mp, int(strings)),
            "controller": array.controller,
        }
        plain["setup"] = {"described": described}
    return plain


def _learned(old: Plain, usual: float) -> Plain:
    """As logarithms over the `usual`."""
    if not old["days"]:
        return {}
    first, days = statistics.median(old["days"]), len(old["days"])
    value = math.log((first + old["drift"]) / usual)
    return {"value": value, "days": days, "anchor": math.log(first / usual)}


def _response(old: Plain, usual: float) -> Plain:
    bins = {suns: _learned(x, usual) for suns, x in zip(_SUNS, old["ratios"], strict=True)}
    bins = {suns: learned for suns, learned in bins.items() if learned}
    if not bins:
        return {}
    level, shape = max(reversed(bins.values()), key=lambda learned: learned["days"]), {}
    for index, suns in enumerate(_NEW_SUNS):
        value, days = (
            np.interp(suns, list(bins), [x[key] for x in bins.values()])
            for key in ("value", "days")
        )
        value = float(value) - level["value"]
        shape[index] = {"value": value, "days": int(days), "anchor": value}
    return {"level": level, "shape": shape, "scatter": _learned(old["scatter"], 1.0)}


def _standing(site: Site, described: Array, kind: str, array: Plain, time: float) -> Plain:
    old, ohms = array["faults"][kind], described.rated_voltage / described.rated_current
    layout = {"modules": described.modules_per_string, "strings": described.strings}
    figures, condition = old["figures"], array["condition"]
    loss, slope = figures.get("loss_percent", 0) / 100, condition["voltage_slope"]
    fault = {
        "array_offline": {"type": "ArrayOffline"},
        "string_open": {
            "type": "StringOpen",
            "lost": figures.get("strings_open"),
            "strings": figures.get("strings"),
        },
        "shading": {"type": "Shading", "slots": sorted(array["shade"]["seen"])},
        "module_short": {"type": "ModuleShort", "least": 0.8 * loss, "most": 1.2 * loss, **layout},
        "series_resistance": {
            "type": "SeriesResistance",
            "least": 0.8 * slope,
            "most": 1.2 * slope,
            "rated_ohms": ohms,
        },
        "soiling": {"type": "Soiling", "loss": loss, "ramp": 100 * DAY, "time": time},
        "snow": {"type": "Snow", "strip": False},
        "underperformance": {
            "type": "Underperformance",
            "least": 0.8 * loss,
            "most": min(1.2 * loss, 1),
        },
    }[kind]
    seen = {
        "voltage" if kind in ("module_short", "series_resistance") else "current": 1 - loss,
        "amperes": figures.get("current_a"),
        "expected_amperes": figures.get("expected_current_a"),
        "volts": figures.get("voltage_v"),
        "hours": figures.get("hours", ""),
        "days": 4 if "hours" in figures else 1,
        "sun_hours": loss * len(array["shade"]["seen"]) / 4,
    }
    since = parse_time(figures["since"], site.zone) if "since" in figures else time
    lost = {"lost_mj": round(old["lost_before_wh"] * 3.6e6) + old["lost_today_mj"]}
    return {"fault": fault, "seen": seen, "since": since, "revised": time, "shown": time, **lost}


def _failed_sensors(sensors: Plain, arrays: Plain, time: float) -> list[str]:
    """A sensor's fault now stands among those of the array that showed it."""
    failed = []
    for sensor, views in sensors.items():
        for name, view in views.items():
            if view["failed"] and name in arrays:
                witness = _HORIZONTAL_SENSOR if sensor == "ghi" else _POA_SENSOR
                fault = {"type": "DirtySensor", "witness": witness, "least": 1.12, "most": 1.9}
                if view["shaded_slots"]:
                    fault = {
                        "type": "ShadedSensor",
                        "witness": witness,
                        "slots": view["shaded_slots"],
                    }
                times = dict.fromkeys(("since", "revised", "shown"), time)
                arrays[name]["standing"]["irradiance_sensor"] = {
                    "fault": fault,
                    "seen": {},
                    **times,
                }
                arrays[name]["own_sensor"] = "poa_global" if sensor == "ghi" else sensor
                failed.append(sensor)
    return sorted(set(failed))
