"""The diffuse share of a month's mean daily radiation, from its clearness index.

The models are those of Rehman et al. 2019 and Benmouiza 2015, section 3.6. Rehman prints its
own E2 and E3 in place of M4 and M5. M4 is recalled here; M5 could not be recovered.
"""

import numpy as np

from agent.physics.model import Coefficients, Model, clip, piecewise, polynomial
from agent.physics.types import Floats


def _exponential(k: Floats, c: Coefficients) -> Floats:
    return c[0] * np.exp(c[1] * k)


def _frutos(k: Floats, c: Coefficients) -> Floats:
    return piecewise(k, c, (0.166, 0.8), (1, 4, 1))


_USUAL, _LAHORE = (0.3, 0.7), (0.39, 0.57)
_LIU_JORDAN = (1.39, -4.027, 5.531, -3.108)

MONTHLY_DIFFUSE: dict[str, Model[Floats]] = {
    "page": Model("Page 1964", polynomial, (1.0, -1.13), _USUAL),
    "liu_jordan": Model("Liu and Jordan 1960", polynomial, _LIU_JORDAN, _USUAL),
    "frutos": Model("Frutos et al. 1985", _frutos, (0.92, 0.77, 1.93, -6.86, 4.27, 0.109), (0, 1)),
    "rehman_m1": Model("Page 1967", polynomial, (1.0, -1.13), _USUAL),
    "rehman_m2": Model("Alnaser 1989", polynomial, (0.999, -1.1283), _USUAL),
    "rehman_m3": Model("Al-Hamdani et al. 1989", polynomial, (1.102, -1.299), _USUAL),
    "rehman_m4": Model("Elhadidy and Abdel-Nabi 1991", polynomial, (1.039, 0, -1.741), _USUAL),
    "rehman_m6": Model("Abdalla 1987", polynomial, _LIU_JORDAN, _USUAL),
    "rehman_m7": Model("Sanusi and Abisoye 2013", _exponential, (1.2313, -2.2), _USUAL),
    "rehman_m8": Model("Jiang 2009", polynomial, (1.018, -1.167, 0.024), _USUAL),
    "rehman_e1": Model("Rehman et al. 2019", polynomial, (1.1469, -1.2396), _LAHORE),
    "rehman_e2": Model("Rehman et al. 2019", polynomial, (-1.271, 8.925, -10.5), _LAHORE),
    "rehman_e3": Model(
        "Rehman et al. 2019", polynomial, (-6.5707, 42.611, -81.113, 48.849), _LAHORE
    ),
    "rehman_e4": Model("Rehman et al. 2019", _exponential, (1.7298, -2.398), _LAHORE),
}


def monthly_fraction(model: Model[Floats], clearness: Floats) -> Floats:
    """Outside the model's range, a straight line leads to 1 in the dark and to 0.1 at k = 0.85."""
    low, high = model.valid
    fraction = clip(model(clip(clearness, low, high)), 0.0, 1.0)
    duller = np.maximum(low - clearness, 0.0) / max(low, 0.01)
    clearer = clip((clearness - high) / max(0.85 - high, 0.01), 0.0, 1.0)
    return fraction + duller * (1 - fraction) - clearer * np.maximum(fraction - 0.1, 0.0)
