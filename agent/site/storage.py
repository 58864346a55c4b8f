"""The `storage` section of the site file."""

from pathlib import Path

from agent.site.section import Section


class StorageSettings(Section, frozen=True):
    path: Path = Path("state")
