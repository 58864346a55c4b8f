"""What the instruments make of the truth."""

from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats
from agent.simulator.scenario import Run
from agent.simulator.weather import Weather
from agent.site.schema import Site
from agent.times import MINUTE
from firmware_bridge.channels import CHANNELS, base_name


class Instrument(NamedTuple):
    """The largest gain error, as a share; the largest offset and the noise, in the unit."""

    gain: float
    offset: float
    noise: float
    decimals: int


_INSTRUMENTS = {
    "W/m²": Instrument(0.03, 2.0, 1.0, 1),
    "°C": Instrument(0.0, 1.0, 0.1, 1),
    "m/s": Instrument(0.05, 0.0, 0.1, 1),
    # Electrical offsets and noise are shares of the full scale.
    "V": Instrument(0.003, 0.0, 0.0003, 2),
    "A": Instrument(0.02, 0.001, 0.001, 2),
}
_COARSE_DECIMALS = {"V": 1, "A": 1, "°C": 0}  # as a cheap controller reports them
_STICKING = {
    "poa_global": "pyranometer_stuck",
    "ghi": "pyranometer_stuck",
    "temp_module": "probe_frozen",
}
_MISALIGNMENT = (1.5, 3.0)  # the most, in degrees of tilt and azimuth
_CLOUD_DELAY = 4.0  # seconds that a shadow takes from the array to the sensor


def pyranometer_light(
    run: Run, weather: Weather, tilt: float, azimuth: float, index: int = 0
) -> Floats:
    """What reaches a sensor that is meant to lie in this plane."""
    error, dice = run.scenario.sensor_error, run.dice(f"mounting {index} {tilt}")
    off_tilt, off_azimuth = error * dice.uniform(-1, 1, 2) * _MISALIGNMENT
    if tilt == 0:  # a spirit level does better, but errs in any direction
        off_tilt, off_azimuth = off_tilt / 3, dice.uniform(0, 360)
    light = weather.on_plane(tilt + off_tilt, azimuth + off_azimuth)
    direct = light.direct
    for fault in run.faults("pyranometer_shaded", index):
        direct = direct * (1 - fault.progress(run.time) * (fault.shadow(weather.solar_hour) > 0))
    seen = (direct + light.diffuse) * (1 - run.depth("pyranometer_dirty", index))
    return np.interp(run.time - error * _CLOUD_DELAY, run.time, seen)


def probe_temperature(
    run: Run, weather: Weather, temp_module: Floats, poa_global: Floats, index: int
) -> Floats:
    """A detached probe hangs in the slightly warmed air behind the module."""
    hanging = run.lag(weather.temp_air + 0.002 * poa_global, 2 * MINUTE)
    return np.where(run.depth("probe_detached", index) > 0, hanging, temp_module)


def measure(run: Run, name: str, values: Floats, index: int = 0) -> Floats:
    """One channel's rows, from its true value at each step."""
    channel = base_name(name)
    if CHANNELS[channel].kind == "state":
        return values[0 if run.scenario.instant else run.steps_per_row // 2 :: run.steps_per_row]
    unit, dice, error = CHANNELS[channel].unit, run.dice(name), run.scenario.sensor_error
    instrument = _INSTRUMENTS[unit]
    scale = error * _full_scale(run.scenario.site, channel, index)
    gain = 1 + error * instrument.gain * dice.uniform(-1, 1)
    blur = instrument.offset * dice.uniform(-1, 1) + instrument.noise * dice.normal(
        size=len(values)
    )
    read = values * gain + scale * blur
    if unit != "°C" and channel != "battery_current":
        read = np.where(values > 0, np.maximum(read, 0.0), 0.0)
    for fault in run.faults(_STICKING.get(channel, ""), index):
        held = fault.progress(run.time) > 0
        read[held] = read[held.argmax()]
    decimals = _COARSE_DECIMALS if run.scenario.coarse else {}
    return np.round(into_rows(run, read), decimals.get(unit, instrument.decimals))


def _full_scale(site: Site, channel: str, index: int) -> float:
    if channel == "pv_voltage":
        return site.arrays[index].module.v_oc * site.arrays[index].modules_per_string
    if channel == "pv_current":
        return site.arrays[index].module.i_sc * site.arrays[index].strings
    if site.battery is None or CHANNELS[channel].unit not in ("V", "A"):
        return 1.0
    if channel == "battery_voltage":
        return site.battery.nominal_voltage
    return site.battery.capacity_ah / 10


def into_rows(run: Run, values: Floats) -> Floats:
    steps = values.reshape(run.rows, run.steps_per_row)
    rows: Floats = steps[:, 0] if run.scenario.instant else steps.mean(axis=1)
    return rows
