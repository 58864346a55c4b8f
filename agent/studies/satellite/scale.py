"""What a source's brightness means: its value at night, and how it follows the sun."""

import numpy as np

from agent.physics.sun import SunPosition
from agent.physics.types import Floats

# The power of the sunlight that each kind of brightness follows.
SUN_POWERS = {"raw": 1.0, "stretched": 0.5, "corrected": 0.0}


def dark_level(brightness: Floats, sun: SunPosition) -> float:
    """The sensor's offset, from the night; zero without night, or if night is a bright filler."""
    known = brightness >= 0
    night, day = brightness[known & (sun.zenith > 100)], brightness[known & (sun.zenith < 80)]
    # The first nights only, so that later images do not change earlier estimates.
    dark = float(np.median(night[:50])) if len(night) else 0.0
    return dark if len(day) and dark < np.median(day) else 0.0


def kind_of(signal: Floats, sun: SunPosition) -> str | None:
    """The kind that fits how the darkest images brighten as the sun climbs, if they show it."""
    rows = np.flatnonzero(sun.zenith < 80)
    if len(rows) < 8:
        return None
    cosine = sun.cos_zenith
    bands = np.array_split(rows[np.argsort(cosine[rows])], min(len(rows) // 4, 8))
    sunlight = np.log([np.median(cosine[band]) for band in bands])
    ground = np.log([np.quantile(signal[band], 0.1) for band in bands])
    if np.ptp(sunlight) < 0.3:
        return None
    power = np.polyfit(sunlight, ground, 1)[0]
    # Haze brightens a low sun's image, so raw counts may show well under their power of 1.
    return "corrected" if power < 0.25 else "stretched" if power < 0.65 else "raw"
