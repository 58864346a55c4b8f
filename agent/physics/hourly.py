"""How a day's radiation is shared among its hours, after Benmouiza 2015, section 4.3.

Each form gives only the shape: dividing by its `area` sees that the day's total is kept, which also
settles the two constants of Kaplanis's forms. They describe a month's mean day, where the sun
both rises and sets.
"""

from typing import NamedTuple

import numpy as np

from agent.physics.model import Coefficients, Model, polynomial
from agent.physics.sun import air_mass
from agent.physics.types import Floats


class Moment(NamedTuple):
    """Hours from solar noon, the day's length in hours, the zenith, and clear-sky GHI."""

    hour: Floats
    length: Floats
    zenith: Floats
    clear: Floats


def _bell(moment: Moment, width: Floats) -> Floats:
    return np.exp(-0.5 * (moment.hour / np.maximum(width, 0.01)) ** 2)


def _jain(moment: Moment, c: Coefficients) -> Floats:
    return _bell(moment, polynomial(moment.length, c))


def _baig(moment: Moment, c: Coefficients) -> Floats:
    half_turns = np.minimum(np.abs(moment.hour) / np.maximum(moment.length - 1, 0.01), 1.0)
    return _bell(moment, c[0] * moment.length) + np.cos(np.pi * half_turns)


def _kaplanis(moment: Moment, c: Coefficients) -> Floats:
    return np.cos(np.pi / 12 * moment.hour) - np.cos(np.pi / 24 * moment.length)


def _kaplanis_kaplani(moment: Moment, c: Coefficients) -> Floats:
    """The thesis gives no attenuation coefficient; ours is an optical depth for each air mass."""
    at_sunset = np.exp(-abs(c[0]) * air_mass(np.array(90.0))) * np.cos(np.pi / 24 * moment.length)
    now = np.exp(-abs(c[0]) * air_mass(moment.zenith)) * np.cos(np.pi / 12 * moment.hour)
    shape: Floats = now - at_sunset
    return shape


def _polynomial(moment: Moment, c: Coefficients) -> Floats:
    """Time runs from −1 at sunrise to 1 at sunset, so one set of coefficients serves all year."""
    return polynomial(2 * moment.hour / np.maximum(moment.length, 0.01), (1.0, *c))


_LENGTHS = (6, 18)
HOURLY: dict[str, Model[Moment]] = {
    "clear_sky": Model("the clear-sky model", lambda moment, _: moment.clear, (), (0, 24)),
    "jain": Model("Jain 1984", _jain, (0.461, 0.192), _LENGTHS),
    "baig": Model("Baig et al. 1991", _baig, (0.246,), _LENGTHS),
    "kaplanis": Model("Kaplanis 2006", _kaplanis, (), _LENGTHS),
    "kaplanis_kaplani": Model("Kaplanis and Kaplani 2007", _kaplanis_kaplani, (0.05,), _LENGTHS),
    # No coefficients are published: until it is fitted, this one traces half a cosine wave.
    "polynomial": Model(
        "Al-Sadah et al. 1990", _polynomial, (0, -1.2337, 0, 0.2533, 0, -0.0196), _LENGTHS
    ),
}


def shape(model: Model[Moment], moment: Moment) -> Floats:
    """Proportional to irradiance within one day, never negative, and zero at night."""
    return np.maximum(model(moment), 0.0) * (moment.zenith < 90)


def area(model: Model[Moment], course: Moment) -> Floats:
    """The shape's integral over hours, from days sampled evenly along their last axis."""
    hours: Floats = (shape(model, course) * course.length).mean(axis=-1)
    return hours
