"""GISTEL: cloud cover from a visible image (Tadj, Benmouiza, Cheknane and Silvestre 2014).

It holds for ground that is darker than cloud, and best with the sun over 20° high. Clearness
here is GHI over that of a clear sky.
"""

import math

import numpy as np

from agent.physics.clear_sky import DEFAULT_TURBIDITY
from agent.physics.sun import SOLAR_CONSTANT, SunPosition
from agent.physics.types import Floats

# The clearness of each sky: clear and covered, or clear, partly covered and covered.
CRISP_LEVELS = (1.0, 0.2)
FUZZY_LEVELS = (1.0, 0.55, 0.1)

# Nearer the horizon, twilight outweighs the sun's beam.
LEAST_COS_ZENITH = 0.1


def _upward_transmission(satellite_elevation: float) -> float:
    depth = DEFAULT_TURBIDITY / (12.6 * math.sin(math.radians(satellite_elevation + 2)))
    return (1390 - 31 * DEFAULT_TURBIDITY) / 1367 * math.exp(-depth)


def reflection_coefficient(
    signal: Floats, sun: SunPosition, satellite_elevation: float, sun_power: float
) -> Floats:
    """Equation 3, on the scale of `signal`, which is the brightness above that of night.

    The signal goes as the sunlight to `sun_power`: 1 for raw counts, 0 once corrected for it.
    """
    sunlight = sun.dni_extra / SOLAR_CONSTANT * np.maximum(sun.cos_zenith, LEAST_COS_ZENITH)
    reflection: Floats = signal / (sunlight**sun_power * _upward_transmission(satellite_elevation))
    return reflection


def cloud_index(reflection: Floats, clear: Floats, cloudy: Floats) -> Floats:
    """0 at the clear reference and 1 at the cloudy one."""
    return (reflection - clear) / (cloudy - clear)


def memberships(index: Floats, fuzzy: bool) -> Floats:
    """How far each image belongs to each sky; times the skies' levels, that is its clearness.

    Without the fuzzy step this is equation 6. The paper's three membership functions are lost
    with their figure, so these triangles are ours. The last peaks beyond the cloudy reference,
    since still brighter cloud lets still less through.
    """
    peaks = (0.0, 0.5, 1.2) if fuzzy else (0.0, 1.0)
    return np.column_stack([np.interp(index, peaks, sky) for sky in np.eye(len(peaks))])
