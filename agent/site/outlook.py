"""The `outlook` section of the site file."""

from typing import Annotated

from msgspec import Meta

from agent.site.section import Section


class OutlookSettings(Section, frozen=True):
    enabled: Annotated[
        bool,
        Meta(description="Look two days ahead and warn of a blackout, given array and battery"),
    ] = True
