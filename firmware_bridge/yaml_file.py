"""Strict reading of a YAML file into a typed structure."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import yaml

from firmware_bridge.errors import InputError

T = TypeVar("T")


def load_yaml(path: Path, shape: type[T], dec_hook: Callable[[type, Any], Any] | None = None) -> T:
    """Read `path` as `shape`, or raise an InputError that names the place and the cause."""
    try:
        return msgspec.convert(yaml.safe_load(path.read_bytes()), shape, dec_hook=dec_hook)
    except (OSError, yaml.YAMLError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: {error}") from None
