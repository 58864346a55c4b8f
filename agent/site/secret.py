"""Passwords, which the site file points to and never holds."""

import codecs
import os
from pathlib import Path

from agent.errors import InputError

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
    place = f"{section}.password_file: {file}"
    try:
        with file.open("rb") as stream:
            content = stream.read(_LONGEST_FILE + 1)
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        password = content.decode("utf-16" if wide else "utf-8-sig").strip("\r\n")
    except OSError as error:
        raise InputError(f"{place}: {error.strerror}. Check the path and its owner") from None
    except UnicodeDecodeError:
        raise InputError(f"{place}: this is not UTF-8 text. Save it as UTF-8") from None
    if len(content) > _LONGEST_FILE or len(password.splitlines()) != 1:
        raise InputError(f"{place}: the file must hold the password alone, on one line")
    return password
