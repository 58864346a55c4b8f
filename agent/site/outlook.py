"""The `outlook` section of the site file."""

from typing import Annotated

from msgspec import Meta

from agent.site.section import Duration, Section
from agent.times import HOUR


class OutlookSettings(Section, frozen=True):
    enabled: Annotated[
        bool, Meta(description="Look two days ahead, and warn of a blackout. Needs a battery")
    ] = True
    warn_ahead: Annotated[
        Duration,
        Meta(description="Warn when the load is likely to be cut within this. Longer is less sure"),
    ] = Duration(24 * HOUR)

    def __post_init__(self) -> None:
        if not 6 * HOUR <= self.warn_ahead <= 48 * HOUR:
            raise ValueError("warn_ahead must be from 6h to 48h. The usual value is 24h")
