"""What `satellite fit` keeps."""

from typing import Annotated, Literal

import msgspec
import numpy as np

from agent.physics import gistel
from agent.physics.clear_sky import CLEAR_SKY
from agent.physics.sun import SunPosition
from agent.physics.types import Floats
from agent.site import Site
from agent.studies.satellite.references import References
from agent.studies.satellite.scale import SUN_POWERS


class Response(msgspec.Struct, frozen=True):
    """The clearness of each sky, and a power of cos(zenith) for how haze dims a low sun."""

    levels: tuple[Annotated[float, msgspec.Meta(ge=0, le=2)], ...]
    haze: Annotated[float, msgspec.Meta(ge=-1, le=1)] = 0.0

    @property
    def fuzzy(self) -> bool:
        return len(self.levels) == len(gistel.FUZZY_LEVELS)

    def terms(self, index: Floats, sun: SunPosition, clear_ghi: Floats) -> Floats:
        """A column for each sky: the GHI that a level of 1 would add."""
        dimming = np.maximum(sun.cos_zenith, gistel.LEAST_COS_ZENITH) ** self.haze
        terms: Floats = gistel.memberships(index, self.fuzzy) * (clear_ghi * dimming)[:, None]
        return terms


def default_response(fuzzy: bool) -> Response:
    return Response(gistel.FUZZY_LEVELS if fuzzy else gistel.CRISP_LEVELS)


class FittedSatellite(msgspec.Struct, frozen=True):
    """The responses scale the clear sky named by `clear_sky` and `linke_turbidity`."""

    latitude: float
    longitude: float
    satellite: float
    brightness: str
    dark: float
    references: References
    clear_sky: str
    linke_turbidity: Annotated[float, msgspec.Meta(ge=1, le=10)]
    crisp: Response
    fuzzy: Response
    version: Literal[1] = 1

    def __post_init__(self) -> None:
        sizes = len(self.crisp.levels), len(self.fuzzy.levels)
        if sizes != (len(gistel.CRISP_LEVELS), len(gistel.FUZZY_LEVELS)):
            raise ValueError("crisp takes two levels, and fuzzy three")
        if self.brightness not in SUN_POWERS or self.clear_sky not in CLEAR_SKY:
            raise ValueError("its kind of brightness or its clear sky is unknown")
        if not 0 < self.references.clear < self.references.cloudy:
            raise ValueError("its references are out of order")

    def is_for(self, site: Site, satellite: float) -> bool:
        near = site.location.is_near(self.latitude, self.longitude)
        return near and abs(self.satellite - satellite) < 5
