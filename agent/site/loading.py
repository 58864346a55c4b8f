"""Reading a site file."""

from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace

from agent.site.schema import Site
from agent.site.section import Duration
from agent.times import parse_duration
from firmware_bridge.yaml_file import load_yaml

T = TypeVar("T")


def load_site(path: Path | str) -> Site:
    """The site that `path` describes."""
    site = load_sections(Path(path), Site)
    state = Path(path).absolute().parent / site.storage.path
    return replace(site, storage=replace(site.storage, path=state))


def load_sections(path: Path, shape: type[T]) -> T:
    """A file with durations, and with paths that are relative to its folder."""
    folder = path.absolute().parent

    def convert(kind: type, text: str) -> object:
        if kind is Duration:
            return Duration(parse_duration(text))
        if not text.strip() or not text.isprintable():
            raise ValueError(f"{text!r} is not a path. A backslash needs single quotes")
        try:
            return folder / Path(text).expanduser()
        except RuntimeError:
            raise ValueError(f"{text!r} names no user's home. Write the whole path") from None

    return load_yaml(path, shape, convert)
