"""Text from files as people save them: UTF-8, UTF-16 or a Windows code page."""

import codecs
from pathlib import Path

from firmware_bridge.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_CODES = frozenset(map(chr, range(1, 32))) - frozenset("\t\n\r\f")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def decoder_for(start: bytes, place: str, encoding: str | None = None) -> codecs.IncrementalDecoder:
    """The decoder for a file that begins with `start`, unless the file is not text.

    A byte-order mark outranks `encoding`. With neither, bytes that are not UTF-8 are read as
    Windows-1252, which also covers a file that two editors have touched.
    """
    start = start[:4096]
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(start) or "utf-8"
    errors = "windows-1252" if name.startswith("utf-8") else "replace"
    decoder = codecs.getincrementaldecoder(name)(errors)
    sample = decoder.decode(start)
    decoder.reset()
    if sum(char in _CONTROL_CODES for char in sample) > 1 + len(sample) / 50:
        raise InputError(f"{place}: this is not a text file. Check the name, or save it as text")
    return decoder


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= max(len(start) / 4, 10 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def unreadable(path: Path, error: OSError) -> InputError:
    """Why `path` could not be opened, with the mend."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: there is no such file. Check the name and the folder")
    if path.is_dir():
        return InputError(f"{path}: this is a folder. Name a file in it")
    return InputError(f"{path}: {error.strerror or error}. Check that this user may read the file")


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of a file that must not be over `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is over {limit // 1024} KiB. Is it the right one?")
    return content


def read_text(path: Path, limit: int) -> str:
    """The text of a file that must not be over `limit` bytes."""
    content = read_bytes(path, limit)
    return decoder_for(content, str(path)).decode(content, final=True)
