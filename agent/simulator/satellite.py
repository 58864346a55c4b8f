"""A satellite service's estimate of GHI."""

import numpy as np

from agent.physics.types import Floats
from agent.records import Block
from agent.simulator.scenario import Run
from agent.simulator.weather import Weather
from agent.times import HOUR, MINUTE

_PIXEL_CROSSING = 30 * MINUTE  # cloud takes this long to drift across a pixel
_SCAN_INTERVALS = (10 * MINUTE, 15 * MINUTE)  # Himawari's and GOES's; Meteosat's
_MOST_BIAS = 0.05  # a share, from the aerosol and ground albedo assumed for the site
_ERROR_MEMORY = 2 * HOUR  # a misjudged kind of cloud stays about this long
# Spreads of the clear-sky index. Empirical: they give the hourly NRMSE measured for Bangkok, 0.2,
# in the tropical climate, and 0.1 in the desert.
_CLEAR_ERROR, _OVERCAST_ERROR, _BROKEN_ERROR = 0.04, 0.06, 0.185
_BRIGHTEST = 1.15  # the clear-sky index at which a service caps its estimate
_MISSING_HOURS = 0.02  # the share lost to the satellite's housekeeping or the link


def satellite_ghi(run: Run, weather: Weather) -> Floats:
    """W/m² at each step, NaN where there is no estimate. It sees no hills and no snow."""
    measured = run.scenario.weather
    if measured is not None and not np.isnan(measured["ghi_satellite"]).all():
        return _held(measured, run.time)
    dice = run.dice("satellite")
    interval, bias = dice.choice(_SCAN_INTERVALS), dice.uniform(-_MOST_BIAS, _MOST_BIAS)
    clear = _over_pixel(run, weather.clear_ghi)
    index = _over_pixel(run, weather.unshadowed_ghi) / np.maximum(clear, 1e-6)
    cover = np.clip(weather.cloud, 0.0, 1.0)
    spread = np.interp(cover, (0, 0.5, 1), (_CLEAR_ERROR, _BROKEN_ERROR, _OVERCAST_ERROR))
    index += spread * run.wander("satellite error", _ERROR_MEMORY)
    # Even the thickest cloud is given some light.
    estimate = (1 + bias) * np.clip(index, 0.05, _BRIGHTEST) * weather.clear_ghi
    last_scan = np.searchsorted(run.time, run.time // interval * interval)
    hour = (run.elapsed // HOUR).astype(int)
    missing = dice.random(hour[-1] + 1) < _MISSING_HOURS
    return np.where(missing[hour], np.nan, estimate[last_scan])


def _over_pixel(run: Run, values: Floats) -> Floats:
    """A centred moving sum, which stands in for one over the pixel's area."""
    reach, steps = round(_PIXEL_CROSSING / 2 / run.step), np.arange(len(values))
    total = np.r_[0.0, values.cumsum()]
    last, first = np.minimum(steps + reach + 1, len(values)), np.maximum(steps - reach, 0)
    within: Floats = total[last] - total[first]
    return within


def _held(measured: Block, time: Floats) -> Floats:
    row = np.maximum(np.searchsorted(measured.time, time, side="right") - 1, 0)
    inside = (time >= measured.time[row]) & (time < measured.end[row])
    return np.where(inside, measured["ghi_satellite"][row], np.nan)
