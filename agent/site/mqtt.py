"""The `mqtt` section of the site file."""

from agent.site.section import Section


class MqttSettings(Section, frozen=True):
    host: str = "127.0.0.1"
    port: int = 1883
