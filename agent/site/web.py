"""The `web` section of the site file."""

from agent.site.section import Section


class WebSettings(Section, frozen=True):
    listen: str = "127.0.0.1:8080"
