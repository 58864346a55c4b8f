"""What the array should give by its datasheet, and each record held against that."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.residuals import OPEN_BY_LIGHT, OPEN_CIRCUIT, Residuals, Witness
from agent.diagnosis.irradiance.witnesses import Surroundings
from agent.diagnosis.regime import LIMITS, Point, is_parked
from agent.physics.diode import Curve
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site.array import Array


class Errors(msgspec.Struct, frozen=True):
    """How far a healthy array's readings stray, and where they stop telling anything."""

    dimmest: float = 0.01  # suns; the model is not fitted for less
    dull: float = 0.2  # suns; an overcast day's light, for an array that shows none of its own
    least_for_voltage: float = 0.04  # suns; under it, modules differ too much from any model
    idle: float = 0.004  # of the rated current: a meter's offset
    collapsed: float = 0.15  # of the rated voltage; daylight gives a whole array far more
    current: float = 0.015  # the model's own error
    offset: float = 0.008  # suns; a sensor's zero, and a module's loss in dim light
    grazing: float = 0.045  # suns; there, a few degrees decide whether the sun is on the array
    clear_sky: float = 0.04  # how a clear sky's light strays from the model within a day
    parked: float = 0.08  # the current off the peak is not the peak's
    tracker: float = 0.009  # a tracker's wander about the peak's voltage
    curve: tuple[float, float] = (0.003, 0.02)  # the model's error at open circuit and at the knee
    dim_voltage: float = 0.007  # more of both for each e-fold of dimness
    per_kelvin: float = 0.0042  # of the voltage
    # Kelvin, at no sun and more at one: with a module probe, with the air's, and with neither.
    heat: tuple[tuple[float, ...], ...] = ((1.2, 2.0, 3.0), (0.8, 5.0, 6.0))
    heat_bias: tuple[tuple[float, ...], ...] = ((1.5, 2.0, 7.0), (0.0, 4.0, 3.0))
    # The current's bias, by Witness: dew and spectrum, transposition, a pixel's error, haze.
    current_bias: tuple[float, ...] = (0.014, 0.024, 0.07, 0.04, 0.024)
    # Overcast seldom leaves under a tenth of the clear sky's light: shares, and nats.
    darkness: tuple[tuple[float, ...], ...] = ((0.005, 0.03, 0.07, 0.12), (5.0, 2.5, 1.0, 0.0))
    waking: tuple[float, float] = (0.05, 0.17)  # suns, under which a controller may sleep
    no_excuse: float = 20.0  # nats


ERRORS = Errors()


class Peak(NamedTuple):
    """Where a healthy array works when it is asked for all that it has."""

    curve: Curve
    voltage: Floats
    current: Floats


def peak(array: Array, point: Point, suns: Floats, temp_cell: Floats) -> Peak:
    curve = array.curve(1000 * np.maximum(suns, ERRORS.dimmest), temp_cell)
    if array.controller == "mppt":
        return Peak(curve, *curve.max_power()[:2])
    # While a PWM controller's switch is closed, the array has the battery's voltage and a bit more.
    battery = np.nan_to_num(point.battery_voltage, nan=0.8 * array.rated_voltage)
    closed = np.where(np.abs(point.voltage / battery - 1) < 0.04, point.voltage, 1.02 * battery)
    return Peak(curve, closed, curve.current_at(closed))


def against_datasheet(
    array: Array, block: Block, point: Point, around: Surroundings, has_voltage: Bools
) -> Residuals:
    """Without a sensor the voltage is judged at the light that the array's own current implies,
    since it hardly depends on it."""
    light, load, by_sensor = around.light, np.maximum(point.load, 0.0), around.by_sensor
    suns, zero = np.maximum(light.poa_effective / 1000, ERRORS.dimmest), np.zeros(len(block))
    idle = load < ERRORS.idle + 0.02 * suns * by_sensor
    own = np.where(by_sensor, suns, np.where(idle, ERRORS.dull, np.maximum(load, ERRORS.dimmest)))
    heating = np.where(by_sensor, light.poa_global, 1000 * own)
    healthy = peak(array, point, own, around.temp_cell(heating))

    # An array that is shorted as a whole carries its current, but gives nothing.
    parked = is_parked(array, point) & ~idle
    collapsed = (point.voltage < ERRORS.collapsed * array.rated_voltage) & ~parked
    amperes = np.where(np.isnan(point.current), point.power / healthy.voltage, point.current)
    share = np.maximum(amperes, 0.0) * ~collapsed / np.maximum(healthy.current, 1e-6)
    voltage, drawn = point.voltage / healthy.voltage, np.minimum(share, 1.0)
    judged = (own > ERRORS.least_for_voltage) & has_voltage & (by_sensor | ~idle)
    unjudged = np.where(judged & ~parked & ~collapsed, 0.0, np.nan)
    idle_voltage = np.where(idle | collapsed, np.nan_to_num(voltage, nan=1.0), np.nan)

    # Modules stay warm for minutes after a cloud comes, so the sun that might shine counts too.
    heat, bias = (np.array(x)[:, around.thermometer] for x in (ERRORS.heat, ERRORS.heat_bias))
    warmth = ERRORS.per_kelvin * (heat[0] + heat[1] * np.fmax(own, 7e-4 * around.clear.poa_global))
    dimness = -ERRORS.dim_voltage * np.log(np.minimum(own, 1.0))
    voltage_sigma = np.hypot(ERRORS.tracker + dimness, warmth)
    current_sigma = np.hypot(_light_sigma(around), ERRORS.current + ERRORS.parked * parked)
    open_circuit = healthy.curve.v_oc() / healthy.voltage
    curve = open_circuit + drawn * (1 - open_circuit)  # PWM chops between the two ends
    if array.controller == "mppt":
        curve = healthy.curve.voltage_at(drawn * healthy.current) / healthy.voltage
    else:  # a hot array's knee comes down to the battery's voltage, and heat moves the current
        knee = healthy.curve.current_at(healthy.voltage * (1 + voltage_sigma))
        current_sigma = np.hypot(current_sigma, 1 - knee / np.maximum(healthy.current, 1e-6))
    unseen_light = np.log(np.maximum(around.clear.poa_effective / 1000 / own, 1.0)) * ~by_sensor
    facing, witness_bias = around.cos_incidence, np.take(ERRORS.current_bias, around.witness)
    return Residuals(
        *(block.middle, around.slot, block.duration, around.witness + zero, zero),
        current=share * own / suns,
        current_sigma=current_sigma,
        current_bias=witness_bias + ERRORS.offset / 2 / np.maximum(suns, 0.05),
        voltage=voltage + unjudged,
        voltage_sigma=voltage_sigma,
        voltage_bias=ERRORS.per_kelvin * (bias[0] + bias[1] * own),
        curve=np.where(by_sensor, np.maximum(curve, 1.0), 1.0) + unjudged,
        open_circuit=open_circuit + OPEN_BY_LIGHT * unseen_light + unjudged,
        curve_sigma=np.hypot(np.interp(drawn**2, (0, 1), ERRORS.curve) + dimness, 0.8 * warmth),
        idle_voltage=idle_voltage,
        volts=point.voltage,
        load=load,
        twin=np.minimum(load / np.where(around.twin_load > 0.08, around.twin_load, np.nan), 1.5),
        suns=suns,
        clearness=light.poa_global / np.maximum(around.clear.poa_global, 1.0),
        beam=light.beam_fraction,
        sunny=around.clear.beam_fraction,
        aim=light.beam_fraction * np.sqrt(1 - facing**2) / np.maximum(facing, 0.2),
        dni=around.sky.dni,
        dhi=around.sky.dhi,
        cloud=_cloud_cost(around, load, collapsed | ((idle_voltage > OPEN_CIRCUIT) & ~by_sensor)),
        thermometer=around.thermometer + zero,
        wintry=around.wintry,
        blended=zero + ((block.duration > LIMITS.single_stage) & (not block.instant)),
        **dict.fromkeys(("steady", "jitter", "after_sun", "least_healthy"), zero),
    )


def _light_sigma(around: Surroundings) -> Floats:
    suns, modelled = around.light.poa_global / 1000, around.witness == Witness.CLEAR_SKY
    grazing = np.interp(around.cos_incidence, (-0.2, -0.05, 0.12, 0.35), (0, 1, 1, 0))
    measured = np.hypot(around.light.uncertainty / 1000, ERRORS.offset)
    total = np.hypot(
        np.where(modelled, ERRORS.clear_sky * suns, measured), ERRORS.grazing * grazing
    )
    sigma: Floats = np.minimum(total / np.maximum(suns, ERRORS.dimmest), 2.0)
    return sigma


def _cloud_cost(around: Surroundings, load: Floats, by_voltage: Bools) -> Floats:
    """How unlikely it is that the weather alone leaves a healthy array so little current. Its own
    voltage may tell of the light: no cloud takes all of it, and only light lifts it."""
    sure, by_sensor = (
        (around.light.poa_effective - around.light.uncertainty) / 1000,
        around.by_sensor,
    )
    seen = by_sensor | ((around.witness == Witness.SATELLITE) & ~around.maybe_hidden)
    lit = np.interp(sure, ERRORS.waking, (0.0, ERRORS.no_excuse)) * seen
    overcast = np.fmax(np.minimum(around.clear.poa_effective, around.sky.ghi) / 1000, 1e-3)
    dark = np.interp((load + ERRORS.idle / 2) / overcast, ERRORS.darkness[0], ERRORS.darkness[1])
    dark *= np.interp(around.zenith, (72, 84), (1.0, 0.0)) * ~by_sensor
    daylight = np.where(by_sensor, sure > ERRORS.waking[0] / 2, around.zenith < 78)
    return np.where(by_voltage & daylight, ERRORS.no_excuse, np.fmax(lit, dark))
