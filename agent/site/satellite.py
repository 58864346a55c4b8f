"""The `satellite` section of the site file."""

from pathlib import Path
from typing import Annotated

from msgspec import Meta

from agent.site.section import Duration, Section
from agent.times import HOUR, MINUTE


class SatelliteSettings(Section, frozen=True):
    longitude: Annotated[
        float, Meta(ge=-180, le=180, description="The satellite's own longitude, degrees east")
    ] = 0.0
    file: Annotated[
        Path | None, Meta(description="A CSV of time,ghi that the daemon watches for estimates")
    ] = None
    topic: Annotated[
        str | None, Meta(description="An MQTT topic on which the daemon takes estimates")
    ] = None
    max_age: Annotated[Duration, Meta(description="An older estimate counts as missing")] = (
        Duration(45 * MINUTE)
    )

    def __post_init__(self) -> None:
        if not 0 < self.max_age <= 3 * HOUR:
            raise ValueError("max_age must be above zero and at most 3h. The usual value is 45min")
        topic = self.topic
        if topic is not None and not (
            0 < len(topic) <= 256 and topic.isprintable() and not {"+", "#"} & set(topic)
        ):
            raise ValueError("topic must be one MQTT topic of up to 256 characters, without + or #")
