"""One run of the virtual site, from the weather to the records."""

from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats, Ints
from agent.records import Block
from agent.simulator.array import VirtualArray
from agent.simulator.battery import VirtualBattery, battery_temperature
from agent.simulator.controller import OFF, Charger, regulate
from agent.simulator.gaps import logged_rows
from agent.simulator.generator import VirtualGenerator
from agent.simulator.loads import easy_load, load_shape
from agent.simulator.satellite import satellite_ghi
from agent.simulator.scenario import Run, Scenario
from agent.simulator.sensors import into_rows, measure, probe_temperature, pyranometer_light
from agent.simulator.weather import Weather, make_weather


class Simulation(NamedTuple):
    """What the instruments recorded, and what was so in the same rows.

    The truth has ghi and temp_air. With a battery it has battery_voltage, battery_current,
    load_current, bypass_current, generator_current, temp_battery, soc, capacity, resistance (the
    ohmic part) and disconnected. For each array it has poa_global, temp_cell, pv_voltage,
    pv_current, charge_current, available_power (with its faults), throttled and snow (the share of
    its light that snow holds back).
    """

    records: Block
    truth: Block


def simulate(scenario: Scenario) -> Simulation:
    run, site = Run(scenario), scenario.site
    weather = make_weather(run)
    arrays = [VirtualArray(run, weather, index) for index in range(len(site.arrays))]
    chargers = [Charger(run, array, index) for index, array in enumerate(arrays)]
    truth = {"ghi": weather.on_plane(0, 0).total, "temp_air": weather.temp_air}
    truth |= _battery_side(run, weather, arrays, chargers)
    always = np.ones(len(run.time))
    taken, stage = truth.pop("taken", always), truth.pop("charge_stage", None)

    battery_voltage = truth.get("battery_voltage", always)
    steady = [charger.operate(battery_voltage, taken) for charger in chargers]
    sides = [each.sweep(own, battery_voltage) for each, own in zip(chargers, steady, strict=True)]
    if scenario.sweeps and site.battery:
        # A sweep is too brief to move the charge, but a sample shows it at the battery too.
        for swept, own in zip(sides, steady, strict=True):
            dip = own["charge_current"] - swept["charge_current"]
            truth["battery_current"] = truth["battery_current"] - dip
            truth["battery_voltage"] = truth["battery_voltage"] - dip * truth["resistance"]

    seen = truth | {"dhi": weather.ground_dhi, "wind_speed": weather.wind_speed}
    seen["ghi"] = pyranometer_light(run, weather, 0, 0)
    records = {name: measure(run, name, seen[name]) for name in scenario.channels if name in seen}
    if "ghi_satellite" in scenario.channels:
        records["ghi_satellite"] = np.round(into_rows(run, satellite_ghi(run, weather)), 1)
    for index, (virtual, charger, own) in enumerate(zip(arrays, chargers, sides, strict=True)):
        array, light = virtual.array, virtual.poa_global
        if stage is None:
            del own["charge_current"]
        seen = own | {
            "pv_voltage": charger.reported_voltage(own["pv_voltage"], battery_voltage),
            "poa_global": pyranometer_light(run, weather, array.tilt, array.azimuth, index),
            "temp_module": probe_temperature(run, weather, virtual.temp_module, light, index),
        }
        if stage is not None:
            seen["charge_stage"] = np.where(own["available_power"] > 0, stage, OFF)
        for name in filter(seen.__contains__, scenario.channels):
            column = site.column(array, name)
            records[column] = measure(run, column, seen[name], index)
        own |= {"poa_global": light, "temp_cell": virtual.temp_cell, "snow": virtual.snow}
        truth |= {site.column(array, name): values for name, values in own.items()}

    truth = {name: into_rows(run, values) for name, values in truth.items()}
    logged = logged_rows(run)
    return Simulation(
        _block(scenario, records, logged, scenario.clock_error), _block(scenario, truth, logged)
    )


def _block(
    scenario: Scenario, columns: dict[str, Floats], rows: Ints, clock_error: float = 0.0
) -> Block:
    return Block(
        scenario.start + clock_error + scenario.spacing * rows.astype(np.float64),
        np.full(len(rows), float(scenario.spacing)),
        {name: values[rows] for name, values in columns.items()},
        scenario.instant,
    )


def _battery_side(
    run: Run, weather: Weather, arrays: list[VirtualArray], chargers: list[Charger]
) -> dict[str, Floats]:
    scenario, battery = run.scenario, run.scenario.site.battery
    if battery is None:
        return {}
    mean = easy_load(run, arrays) if scenario.load_watts is None else scenario.load_watts
    watts = (
        mean * load_shape(run, scenario.load, weather.solar_hour),
        mean * scenario.bypass * load_shape(run, "inverter", weather.solar_hour),
    )
    temperature = battery_temperature(run, weather.temp_air)
    bank = VirtualBattery(run, battery, temperature)
    generator = None
    if scenario.generator:
        generator = VirtualGenerator(run, scenario.generator, battery, weather.solar_hour)
    bus = regulate(run, battery, bank, temperature, chargers, watts, generator)
    inside = {"temp_battery": temperature, "capacity": bank.capacity, "resistance": bank.resistance}
    return bus._asdict() | inside
