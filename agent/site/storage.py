"""The `storage` section of the site file."""

from pathlib import Path
from typing import Annotated

from msgspec import Meta

from agent.site.section import Section


class StorageSettings(Section, frozen=True):
    path: Annotated[Path, Meta(description="The folder for the store and fitted models")] = Path(
        "state"
    )
    max_megabytes: Annotated[
        float,
        Meta(ge=5, le=1e6, description="Past this size, the oldest records become hourly means"),
    ] = 500.0
