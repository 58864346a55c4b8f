"""The `outlook` section of the site file."""

from agent.site.section import Section


class OutlookSettings(Section, frozen=True):
    enabled: bool = True
