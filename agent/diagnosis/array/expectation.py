"""What the array should give by its datasheet, and how well that is known."""

from typing import NamedTuple

import numpy as np

from agent.diagnosis.array.operation import Operation
from agent.diagnosis.ladder import HORIZONTAL_SENSOR, Light
from agent.physics.diode import STC_IRRADIANCE, Curve
from agent.physics.thermal import cell_temperature
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.site.array import Array

ON_THE_CURVE = 0.6  # of the working current; beyond it, the voltage depends too much on the light
_USUAL_AIR = 20.0  # °C, where no temperature is measured
_VOLTAGE_PER_KELVIN = 0.0042
_DIMMEST = 10.0  # W/m²
_GRAZING = (-0.2, -0.05, 0.2, 0.5), (0.0, 60.0, 60.0, 0.0)  # W/m² by cosine of incidence


class Sunlight(NamedTuple):
    """The best estimate for an array's plane with its source, and what a clear sky would give."""

    light: Light
    source: Floats
    clear: Light
    zenith: Floats
    cos_incidence: Floats


class Expectation(NamedTuple):
    """`voltage` and `current` are the working point under the best estimate of the light.

    The `reference_` values are what readings are held against. With a sensor they are the same.
    Without one they are for the light that the array's own current implies, since voltage hardly
    depends on it. `curve_voltage` is the curve's at the measured current, up to ON_THE_CURVE;
    behind PWM it is that at open circuit. Spreads are relative.
    """

    temp_cell: Floats
    voltage: Floats
    current: Floats
    sensed: Bools
    suns: Floats
    reference_voltage: Floats
    reference_current: Floats
    curve_voltage: Floats
    voltage_spread: Floats
    current_spread: Floats


def rated_current(array: Array) -> float:
    """Amperes at 1000 W/m². A PWM controller works near short circuit."""
    module = array.module
    return array.strings * (module.i_mp if array.controller == "mppt" else 0.98 * module.i_sc)


def rated_voltage(array: Array) -> float:
    return array.modules_per_string * array.module.v_mp


def expect(site: Site, array: Array, block: Block, point: Operation, sun: Sunlight) -> Expectation:
    light, sensed = sun.light, sun.source <= HORIZONTAL_SENSOR
    probe, air = site.reading(block, array, "temp_module"), block["temp_air"]
    weather = probe, np.where(np.isnan(air), _USUAL_AIR, air), block["wind_speed"]
    clamp = _pwm_voltage(site, array, point) if array.controller == "pwm" else None

    temp_cell = cell_temperature(light.poa_global, *weather)
    curve = array.curve(np.maximum(light.poa_effective, _DIMMEST), temp_cell)
    voltage, current = reference = _working_point(curve, clamp)
    irradiance = np.maximum(light.poa_effective, _DIMMEST)
    if (~sensed & (point.current > 0)).any():
        implied = np.maximum(point.current / rated_current(array) * STC_IRRADIANCE, _DIMMEST)
        own = ~sensed & (point.current > 0)
        irradiance = np.where(own, implied, irradiance)
        heat = np.where(own, cell_temperature(implied, *weather), temp_cell)
        curve = array.curve(irradiance, heat)
        reference = _working_point(curve, clamp)
    suns = irradiance / STC_IRRADIANCE

    # Modules stay warm for minutes after a cloud comes, so the sun that might shine counts too.
    heating = np.fmax(suns, 0.7 * sun.clear.poa_global / STC_IRRADIANCE)
    unknown_heat = np.where(np.isnan(air), 14.0, 1.5 + np.where(sensed, 4.0, 7.0) * heating)
    kelvin = np.where(np.isnan(probe), unknown_heat, 1.5)
    dimness = -np.log(np.minimum(suns, 1.0))
    voltage_spread = _in_quadrature(0.01 + 0.007 * dimness, _VOLTAGE_PER_KELVIN * kelvin)
    # At a grazing angle, a sensor that is a few degrees askew sees another sun than the array.
    grazing = np.where(sun.zenith < 90, np.interp(sun.cos_incidence, *_GRAZING), 0.0)
    light_spread = np.hypot(light.uncertainty, grazing) / np.maximum(light.poa_global, _DIMMEST)
    current_spread = _in_quadrature(light_spread, 0.015, 0.008 / suns)
    if clamp is not None:
        # A hot array's knee comes down to the battery's voltage, and then heat moves the current.
        knee = curve.current_at(clamp * (1 + voltage_spread)) / np.maximum(reference[1], 1e-6)
        current_spread = _in_quadrature(current_spread, 1 - knee)

    return Expectation(
        temp_cell,
        voltage,
        current * np.minimum(light.poa_effective / _DIMMEST, 1.0),
        sensed,
        suns,
        *reference,
        curve.voltage_at(np.minimum(point.current, ON_THE_CURVE * reference[1] * (clamp is None))),
        voltage_spread,
        current_spread,
    )


def _working_point(curve: Curve, clamp: Floats | None) -> tuple[Floats, Floats]:
    return curve.max_power()[:2] if clamp is None else (clamp, curve.current_at(clamp))


def _pwm_voltage(site: Site, array: Array, point: Operation) -> Floats:
    """The array's voltage while the switch is closed: the battery's, and a little more."""
    usual = 1.12 * site.battery.nominal_voltage if site.battery else 0.8 * rated_voltage(array)
    battery = np.where(np.isnan(point.battery_voltage), usual, point.battery_voltage)
    return np.where(np.abs(point.voltage / battery - 1) < 0.08, point.voltage, 1.02 * battery)


def _in_quadrature(first: Floats, *others: Floats | float) -> Floats:
    return np.sqrt(sum((other * other for other in others), first * first))
