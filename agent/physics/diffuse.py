"""The diffuse share of global horizontal irradiance, for spans of up to an hour."""

from functools import partial
from typing import NamedTuple

import numpy as np

from agent.physics.clear_sky import Irradiance
from agent.physics.model import Coefficients, Model, clip, piecewise
from agent.physics.sun import SunPosition
from agent.physics.types import Floats

# Added above and below in a clear-sky index, so that a sensor's offset cannot swamp it at dawn.
INDEX_OFFSET = 5.0
_USUAL_CHANGE = 0.06


class Sky(NamedTuple):
    """What a model may know. The last four are clear-sky indices, NaN where unknown."""

    clearness: Floats
    cos_zenith: Floats
    clear_index: Floats
    last_hour: Floats
    hour_before: Floats
    last_day: Floats


def clearness_index(ghi: Floats, sun: SunPosition) -> Floats:
    return clip(ghi / (sun.dni_extra * np.maximum(sun.cos_zenith, 0.02)), 0.0, 1.0)


def _filled(values: Floats, default: float) -> Floats:
    return np.where(np.isnan(values), default, values)


def _sigmoid(exponent: Floats) -> Floats:
    value: Floats = 1 / (1 + np.exp(np.minimum(exponent, 50.0)))
    return value


def _sky_history(sky: Sky, c: Coefficients) -> Floats:
    """A steady sky near its clear value is all beam; the same value among clouds is less so."""
    index = np.minimum(sky.clear_index, 1.4)
    level, enhancement = np.minimum(index, 1.05), np.maximum(index - 1.05, 0.0)
    bright, low_sun = np.maximum(level - 0.6, 0.0), np.exp(-5 * sky.cos_zenith)
    fall = np.minimum(sky.last_hour, 1.4) - index
    change, earlier_change = (
        np.minimum(np.sqrt(_filled(np.abs(step), _USUAL_CHANGE) + 0.005), 0.8)
        for step in (fall, sky.last_hour - sky.hour_before)
    )
    exponent = (
        c[0]
        + c[1] * level
        + c[2] * bright * bright
        + c[3] * enhancement
        + (c[4] + c[5] * level) * sky.cos_zenith
        + (c[6] + c[7] * level) * low_sun
        + (c[8] + c[9] * level) * change
        + (c[10] + c[11] * level) * earlier_change
        + c[12] * _filled(fall, 0.0)
        + c[13] * _filled(np.minimum(sky.last_day, 1.2) - 0.8, 0.0)
    )
    # Cloud cannot strengthen the beam, so what it adds to a clear sky's light is all diffuse.
    return np.maximum(_sigmoid(exponent), np.maximum(1 - 1 / sky.clear_index, 0.04))


def _logistic(sky: Sky, c: Coefficients) -> Floats:
    return _sigmoid(c[0] + c[1] * sky.clearness)


def _raised_logistic(sky: Sky, c: Coefficients) -> Floats:
    return c[0] + c[1] * _logistic(sky, c[2:])


def _bugler(sky: Sky, c: Coefficients) -> Floats:
    k = sky.clearness
    return np.where(k <= 0.4, c[0], (c[1] + c[2] * k) / np.maximum(1 + c[3] * k, 0.01))


def _pieces(sky: Sky, c: Coefficients, edges: Coefficients, sizes: tuple[int, ...]) -> Floats:
    return piecewise(sky.clearness, c, edges, sizes)


_ALL = (0.0, 1.0)
_BAILEK, _HARHASH = "Bailek et al. 2017", "Harhash et al. 2019"


def _zoned(source: str, edges: Coefficients, *pieces: Coefficients) -> Model[Sky]:
    form = partial(_pieces, edges=edges, sizes=tuple(map(len, pieces)))
    return Model(source, form, tuple(term for piece in pieces for term in piece), _ALL)


# Fitted by `python -m tests.benchmarks.irradiance`, to the earlier periods of four stations.
_SKY_HISTORY = (
    *(-7.069, 9.478, -0.93, -3.458, 0.482, -0.76, -2.112),
    *(-0.222, 3.711, -4.814, 0.824, -1.106, 0.453, 0.493),
)

DIFFUSE: dict[str, Model[Sky]] = {
    "sky_history": Model("pvwarden", _sky_history, _SKY_HISTORY, _ALL),
    "erbs": _zoned(
        "Erbs et al. 1982",
        (0.22, 0.8),
        (1, -0.09),
        (0.9511, -0.1604, 4.388, -16.638, 12.336),
        (0.165,),
    ),
    "bailek_m1": Model("Bugler 1977", _bugler, (0.94, 1.29, -1.19, -0.33), _ALL),
    "bailek_m2": _zoned("Karatasou et al. 2003", (0.78,), (0.9995, -0.05, -2.4156, 1.4926), (0.2,)),
    "bailek_m3": _zoned(
        "Orgill and Hollands 1977", (0.35, 0.75), (1, -0.249), (1.557, -1.84), (0.177,)
    ),
    "bailek_m4": _zoned(
        "Hawlader 1984", (0.225, 0.775), (0.915,), (1.135, -0.9422, -0.3878), (0.215,)
    ),
    "bailek_m5": _zoned(
        "De Miguel et al. 2001",
        (0.21, 0.76),
        (0.995, -0.081),
        (0.724, 2.738, -8.32, 4.967),
        (0.18,),
    ),
    # Bailek's table garbles this one. It is recalled, and its pieces meet.
    "bailek_m6": _zoned(
        "Chandrasekaran and Kumar 1994",
        (0.24, 0.8),
        (1.0086, -0.178),
        (0.9686, 0.1325, 1.4183, -10.1862, 8.3733),
        (0.197,),
    ),
    "bailek_m7": _zoned(
        "Jacovides et al. 2006", (0.1, 0.8), (0.987,), (0.94, 0.937, -5.01, 3.32), (0.177,)
    ),
    "bailek_m8": Model("Boland et al. 2001", _logistic, (-4.9, 8.78), _ALL),
    "bailek_m9": Model("Boland et al. 2008", _logistic, (-5.003, 8.602), _ALL),
    "bailek_m10": Model(
        "Marques Filho et al. 2016", _raised_logistic, (0.13, 0.86, -6.29, 12.26), _ALL
    ),
    "bailek_a1": _zoned(_BAILEK, (0.35,), (0.955, -0.099), (-0.866, 11.485, -22.116, 11.87)),
    "bailek_a2": _zoned(_BAILEK, (0.4, 0.8), (0.996, -0.13), (1.8, -2.212, 0.194), (0.14,)),
    "bailek_a3": Model(_BAILEK, _logistic, (-5.979, 9.101), _ALL),
    "bailek_a4": Model(_BAILEK, _raised_logistic, (0.142, 0.847, -7.121, 11.428), _ALL),
    "harhash": Model(_HARHASH, _logistic, (-4.36, 7.77), _ALL),
    "harhash_envelope": Model(_HARHASH, _logistic, (-3.83, 7.01), _ALL),
}


def diffuse_fraction(model: Model[Sky], sky: Sky) -> Floats:
    """From 0 to 1, for zenith angles up to 85°."""
    return clip(model(sky), 0.0, 1.0)


def components(ghi: Floats, dhi: Floats, sun: SunPosition) -> Irradiance:
    """The beam that `dhi` leaves, but no more than clean air passes: the rest is diffuse too."""
    cos_zenith = sun.cos_zenith
    most = sun.dni_extra * np.minimum(0.95 * cos_zenith**0.2, 8 * cos_zenith)
    dni = clip((ghi - dhi) / np.maximum(cos_zenith, 1e-6), 0.0, most)
    return Irradiance(ghi, dni, np.maximum(ghi - dni * cos_zenith, 0.0))


def split(ghi: Floats, sun: SunPosition) -> Irradiance:
    """By Erbs's model, which needs no earlier rows."""
    ghi = np.maximum(ghi, 0.0)
    unknown = np.full(np.shape(ghi), np.nan)
    sky = Sky(clearness_index(ghi, sun), sun.cos_zenith, unknown, unknown, unknown, unknown)
    return components(ghi, ghi * diffuse_fraction(DIFFUSE["erbs"], sky), sun)
