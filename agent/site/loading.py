"""Reading a site file."""

from pathlib import Path

from msgspec.structs import replace

from agent.site.schema import Site
from agent.site.section import Duration
from agent.times import parse_duration
from firmware_bridge.yaml_file import load_yaml


def load_site(path: Path | str) -> Site:
    """The site that `path` describes. Paths inside it are relative to the file's folder."""
    folder = Path(path).absolute().parent

    def convert(kind: type, text: str) -> object:
        if kind is Duration:
            return Duration(parse_duration(text))
        if not text.strip() or not text.isprintable():
            raise ValueError(f"{text!r} is not a path. A backslash needs single quotes")
        try:
            return folder / Path(text).expanduser()
        except RuntimeError:
            raise ValueError(f"{text!r} names no user's home. Write the whole path") from None

    site = load_yaml(Path(path), Site, convert)
    return replace(site, storage=replace(site.storage, path=folder / site.storage.path))
