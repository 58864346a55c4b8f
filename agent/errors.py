"""Errors that reach the user as one line, without a traceback."""

from importlib.util import find_spec

from firmware_bridge.errors import InputError

__all__ = ["InputError", "OperationError", "require_extra"]


class OperationError(Exception):
    """The input was fine but the work cannot be done; the command exits with 1."""


def require_extra(extra: str, *modules: str) -> None:
    """Stop with the install line unless every one of `modules` can be imported."""
    absent = [module for module in modules if find_spec(module) is None]
    if absent:
        raise OperationError(
            f"this needs {', '.join(absent)}, from the '{extra}' extra. "
            f"In pvwarden's source folder, run: pip install '.[{extra}]'"
        )
