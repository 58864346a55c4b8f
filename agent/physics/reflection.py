"""Light lost to reflection at a module's glass (Martín and Ruiz 2001)."""

import math

import numpy as np

from agent.physics.types import Floats

ANGULAR_LOSS = 0.16  # their a_r, for clean glass over silicon


def martin_ruiz(cos_incidence: Floats) -> Floats:
    """The share of the beam that enters, relative to normal incidence; 0 from behind."""
    return np.expm1(np.maximum(cos_incidence, 0.0) / -ANGULAR_LOSS) / math.expm1(-1 / ANGULAR_LOSS)


def martin_ruiz_diffuse(tilt: float) -> tuple[float, float]:
    """The shares of sky and ground light that enter a plane at `tilt` degrees."""
    slope = math.radians(tilt)

    def entering(hidden: float) -> float:
        if hidden > math.pi - 1e-6:
            return 0.0
        seen = math.sin(hidden) + (math.pi - hidden - math.sin(hidden)) / (1 + math.cos(hidden))
        exponent = (4 / (3 * math.pi) + (0.5 * ANGULAR_LOSS - 0.154) * seen) * seen
        return -math.expm1(-exponent / ANGULAR_LOSS)

    return entering(slope), entering(math.pi - slope)


def effective_irradiance(
    beam: Floats, sky: Floats, ground: Floats, cos_incidence: Floats, tilt: float
) -> Floats:
    """The irradiance (W/m²) that reaches the cells, from its three parts in the array's plane."""
    from_sky, from_ground = martin_ruiz_diffuse(tilt)
    return beam * martin_ruiz(cos_incidence) + sky * from_sky + ground * from_ground
