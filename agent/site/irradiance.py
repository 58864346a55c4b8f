"""The `irradiance` section of the site file."""

from agent.site.section import Section


class IrradianceSettings(Section, frozen=True):
    albedo: float = 0.2
