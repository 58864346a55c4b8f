"""The `satellite` section of the site file."""

from agent.site.section import Section


class SatelliteSettings(Section, frozen=True):
    longitude: float
