"""Sun, cloud, air and wind at every step."""

import math
from typing import NamedTuple

import numpy as np

from agent.physics import sun as solar
from agent.physics.types import Floats
from agent.records import Block
from agent.simulator.scenario import CLIMATES, Run
from agent.times import DAY, HOUR, MINUTE

_ALBEDO = 0.22
_SUN_WIDTH = 0.53  # degrees, over which a ridge cuts the beam off


class Light(NamedTuple):
    """W/m² on a plane. `direct` includes the bright sky round the sun, which a shadow hides too."""

    direct: Floats
    diffuse: Floats
    cos_incidence: Floats

    @property
    def total(self) -> Floats:
        return self.direct + self.diffuse


class Weather(NamedTuple):
    """`dni`, `dhi` and `clear_ghi` are as above the hills; `sun_visible` is 0 behind them."""

    sun: solar.SunPosition
    solar_hour: Floats
    dni: Floats
    dhi: Floats
    temp_air: Floats
    wind_speed: Floats
    cloud: Floats
    clear_ghi: Floats
    sun_visible: Floats

    @property
    def unshadowed_ghi(self) -> Floats:
        return self.dni * self.sun.cos_zenith + self.dhi

    @property
    def ground_dhi(self) -> Floats:
        """Less the circumsolar light that the hills hide."""
        return self.dhi * (1 - (1 - self.sun_visible) * self.dni / self.sun.dni_extra)

    def on_plane(self, tilt: float, azimuth: float) -> Light:
        """Hay and Davies' sky, with Reindl's brighter horizon."""
        height = self.sun.cos_zenith
        facing = np.maximum(solar.cos_incidence(tilt, azimuth, self.sun), 0.0)
        halo = self.dhi * self.dni / self.sun.dni_extra
        ghi = self.unshadowed_ghi
        dome = (1 + math.cos(math.radians(tilt))) / 2
        horizon = 1 + np.sqrt(self.dni * height / (ghi + 1e-9)) * (1 - dome) ** 1.5
        on_ground = ghi - (1 - self.sun_visible) * (self.dni * height + halo)
        diffuse = (self.dhi - halo) * dome * horizon + on_ground * _ALBEDO * (1 - dome)
        direct = (self.dni + halo / np.maximum(height, 0.05)) * facing
        return Light(direct * self.sun_visible, diffuse, facing)


def make_weather(run: Run) -> Weather:
    place, measured = run.scenario.site.location, run.scenario.weather
    sun = solar.position(run.time, place.latitude, place.longitude)
    solar_hour = _solar_hour(sun, place.latitude)
    clear_dni, clear_dhi = _cloudless(run, sun)
    clear = clear_dni * sun.cos_zenith + clear_dhi
    if measured is None:
        cloud = _cloud_cover(run, solar_hour)
    else:
        cloud = 1.45 * (0.97 - _ratio_to(measured, clear, run))
    dni, dhi = _under_cloud(run, cloud, clear_dni, clear_dhi, sun.cos_zenith)
    if measured is not None:
        for _ in range(3):
            ratio = _ratio_to(measured, dni * sun.cos_zenith + dhi, run)
            dni, dhi = np.minimum(dni * ratio, 0.82 * sun.dni_extra), dhi * ratio
    breeze = 0.45 * run.wander("wind", 8 * HOUR) + 0.2 * run.wander("gusts", 5 * MINUTE)
    wind_speed = 2 * np.exp(breeze + 0.4 * sun.cos_zenith)
    temp_air, visible = _air(run, solar_hour, cloud), _sun_visible(sun, run.scenario.horizon)
    return Weather(sun, solar_hour, dni, dhi, temp_air, wind_speed, cloud, clear, visible)


def _sun_visible(sun: solar.SunPosition, horizon: tuple[float, ...]) -> Floats:
    if not horizon:
        return np.ones(len(sun.zenith))
    azimuths = np.linspace(0, 360, len(horizon), endpoint=False)
    ridge = np.interp(sun.azimuth, azimuths, horizon, period=360)
    visible: Floats = np.clip(0.5 + (90 - sun.zenith - ridge) / _SUN_WIDTH, 0.0, 1.0)
    return visible


def _solar_hour(sun: solar.SunPosition, latitude: float) -> Floats:
    zenith, azimuth, north = np.radians(sun.zenith), np.radians(sun.azimuth), math.radians(latitude)
    meridian = np.cos(zenith) * math.cos(north) - np.sin(zenith) * np.cos(azimuth) * math.sin(north)
    hour_angle: Floats = np.arctan2(-np.sin(zenith) * np.sin(azimuth), meridian)
    return 12 + hour_angle * 12 / math.pi


def _cloudless(run: Run, sun: solar.SunPosition) -> tuple[Floats, Floats]:
    """Meinel's beam through a haze that drifts; some of what it loses comes down diffuse."""
    haze = CLIMATES[run.scenario.climate].haze * np.exp(0.12 * run.wander("haze", 2 * DAY))
    pressure = solar.relative_pressure(run.scenario.site.location.altitude)
    passing = np.exp(-haze * (solar.air_mass(sun.zenith) * pressure) ** 0.678)
    dhi = 0.28 * sun.dni_extra * (1 - passing) * sun.cos_zenith
    return np.where(sun.zenith < 90, sun.dni_extra * passing, 0.0), dhi


def _cloud_cover(run: Run, solar_hour: Floats) -> Floats:
    """The share of the sky under cloud; beyond 1 the cloud thickens."""
    climate = CLIMATES[run.scenario.climate]
    spells = 0.75 * run.wander("fronts", 1.5 * DAY) + 0.55 * run.wander("cloud", 4 * HOUR)
    afternoon = 0.3 * np.sin((solar_hour - 11) * np.pi / 12)
    cloud = climate.cloud + climate.changeable * (spells + afternoon)
    for snow in run.faults("snow"):
        cloud += 2 * np.exp(-(((run.time - snow.onset) / (5 * HOUR)) ** 2))
    return cloud


def _under_cloud(
    run: Run, cloud: Floats, dni: Floats, dhi: Floats, height: Floats
) -> tuple[Floats, Floats]:
    cover = np.clip(cloud, 0.0, 1.0)
    passing = 0.92 * run.wander("cumulus", 14 * MINUTE) + 0.4 * run.wander("edges", 100.0)
    gaps = 1 / (1 + np.exp(-1.7 * passing))  # about evenly spread from 0 to 1
    sunlit = np.clip((gaps - 1.2 * cover) / 0.2 + 1, 0.0, 1.0)
    thickness = np.clip(cloud, 0.6, 1.5) - 0.6 + 0.08 * run.wander("thickness", 20 * MINUTE)
    glow = 0.5 * np.exp(-1.6 * thickness) * (dni * height + dhi)
    return dni * sunlit * (1 - 0.2 * cover), dhi * (1 - cover) + glow * cover


def _ratio_to(measured: Block, ghi: Floats, run: Run) -> Floats:
    """Measured over simulated irradiance in each measured row, drawn smoothly through the gaps."""
    row = np.maximum(np.searchsorted(measured.time, run.time, side="right") - 1, 0)
    inside = (run.time >= measured.time[row]) & (run.time < measured.end[row])
    steps = np.bincount(row[inside], minlength=len(measured))
    mean = np.bincount(row[inside], ghi[inside], len(measured)) / np.maximum(steps, 1)
    known = (mean > 5) & ~np.isnan(measured["ghi"])
    if not known.any():
        raise ValueError("the measured weather has no daytime ghi within the simulated days")
    ratio = np.clip(measured["ghi"][known] / mean[known], 0.0, 3.0)
    return np.interp(run.time, measured.middle[known], ratio)


def _air(run: Run, solar_hour: Floats, cloud: Floats) -> Floats:
    measured, climate = run.scenario.weather, CLIMATES[run.scenario.climate]
    if measured is not None and (known := ~np.isnan(measured["temp_air"])).any():
        return np.interp(run.time, measured.middle[known], measured["temp_air"][known])
    summer = -np.cos(2 * np.pi * (run.time / DAY - 20) / 365.25)
    season = math.copysign(climate.seasons, run.scenario.site.location.latitude) * summer
    swing = climate.daily * (1 - 0.6 * run.lag(np.clip(cloud, 0.0, 1.0), 3 * HOUR))
    air = climate.temperature + season + swing * np.cos((solar_hour - 15) * np.pi / 12)
    air += 0.25 * climate.seasons * run.wander("warmth", 3 * DAY) + 0.2 * run.wander("air", 600.0)
    for snow in run.faults("snow"):
        away = np.maximum(snow.onset - run.time, run.time - snow.end)
        frost = np.clip(1.5 - away / (12 * HOUR), 0.0, 1.0)
        air -= frost * np.maximum(climate.temperature + season + 5, 0.0)
    return air
