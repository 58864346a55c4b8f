"""Models fitted to the site, kept as JSON files in the storage folder."""

import os
from typing import TypeVar

import msgspec

from agent.errors import InputError, OperationError
from agent.site import Site

T = TypeVar("T", bound=msgspec.Struct)


def load_fitted(site: Site, name: str, shape: type[T]) -> T | None:
    """The model that was saved as `name`, or None if none was."""
    path = site.storage.path / f"{name}.json"
    try:
        return msgspec.json.decode(path.read_bytes(), type=shape)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Fit it again, or remove it") from None


def save_fitted(site: Site, name: str, model: msgspec.Struct) -> None:
    """Replace the model in one step, so that a power cut leaves the old one or the new one."""
    path = site.storage.path / f"{name}.json"
    draft = path.with_suffix(f".{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(msgspec.json.encode(model))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OperationError(f"{path}: cannot be written ({error.strerror})") from None
