"""Passwords, which the site file points to and never holds."""

import os
from pathlib import Path

from agent.errors import InputError
from firmware_bridge.text import read_text

_LONGEST_FILE = 4096


def check_one_source(file: Path | None, variable: str | None) -> None:
    if file is not None and variable is not None:
        raise ValueError("password_file and password_env are both set. Keep one")


def read_password(section: str, file: Path | None, variable: str | None) -> str | None:
    """The password in `file` or in the environment `variable`; no error ever quotes it."""
    if variable is not None:
        if not os.environ.get(variable):
            # The name is left out too, in case the password itself was written there.
            raise InputError(
                f"{section}.password_env: no environment variable of that name is set. "
                "Set it, or use password_file"
            )
        return os.environ[variable]
    if file is None:
        return None
    try:
        lines = read_text(file, _LONGEST_FILE).strip("\r\n").splitlines()
    except InputError as error:
        raise InputError(f"{section}.password_file: {error}") from None
    if len(lines) != 1:
        raise InputError(
            f"{section}.password_file: {file}: it must hold the password alone, on one line"
        )
    return lines[0]
