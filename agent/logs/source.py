"""A file as lines of text, a chunk at a time, whatever it is packed or encoded in."""

import gzip
import io
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from agent.errors import InputError
from agent.logs.options import LogOptions
from agent.logs.remarks import Remarks
from firmware_bridge.text import decoder_for, unreadable

CHUNK_BYTES = 1 << 20
LONGEST_LINE = 100_000

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as .xlsx or CSV",
    b"BZh9": "a bzip2 archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV",
    b"SQLite format": "a database. Export the table as CSV",
    b'"TOB': "a binary Campbell table. Convert it to TOA5 with CardConvert",
}


class Lines(NamedTuple):
    """Consecutive lines, the number of the first, and the share of the file read so far."""

    texts: list[str]
    first: int
    done: float


class Source(NamedTuple):
    """A text file or a sheet. Each call of `read` starts from its top."""

    name: str
    read: Callable[[Remarks], Iterator[Lines]]
    delimiter: str | None = None


def scratch_file() -> IO[bytes]:
    """A nameless temporary file, on disk: /tmp is often kept in memory."""
    on_disk = "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK)
    return tempfile.SpooledTemporaryFile(8 * CHUNK_BYTES, dir="/var/tmp" if on_disk else None)


@contextmanager
def open_sources(path: Path, options: LogOptions) -> Iterator[list[Source]]:
    """The one source in a text file, or one for each sheet of a workbook."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise unreadable(path, error) from None
        if not file.seekable():
            pipe, file = file, stack.enter_context(scratch_file())
            shutil.copyfileobj(pipe, file)
            file.seek(0)
        start = file.read(16)
        for mark, advice in _OTHER_FORMATS.items():
            if start.startswith(mark):
                raise InputError(f"{path}: this is {advice}")
        if start.startswith(b"PK\x03\x04"):
            from agent.logs.workbook import open_sheets

            yield stack.enter_context(open_sheets(file, str(path), options.sheet))
        else:
            packed = start.startswith(b"\x1f\x8b")
            read = partial(_lines, file, packed, str(path), options.encoding)
            yield [Source(str(path), read)]


def _lines(
    file: IO[bytes], packed: bool, name: str, encoding: str | None, remarks: Remarks
) -> Iterator[Lines]:
    size = max(file.seek(0, os.SEEK_END), 1)
    file.seek(0)
    pieces = _unpacked(file, name) if packed else iter(partial(file.read, CHUNK_BYTES), b"")
    decoder, rest, first = None, "", 1
    try:
        for piece in pieces:
            if decoder is None:
                decoder = io.IncrementalNewlineDecoder(decoder_for(piece, name, encoding), True)
            # A power cut leaves runs of NUL on a memory card.
            texts = (rest + decoder.decode(piece).replace("\0", "")).split("\n")
            if max(map(len, texts)) > LONGEST_LINE:
                line = first + texts.index(max(texts, key=len))
                raise InputError(
                    f"{name}: line {line} is over {LONGEST_LINE:,} characters long. "
                    "A table has one row on each line; is this the right file?"
                )
            rest = texts.pop()
            yield Lines(texts, first, file.tell() / size)
            first += len(texts)
    except EOFError:
        remarks.note(f"the gzip file is cut off after line {first - 1}; the rest is lost")
        if rest:
            remarks.skip_rows(1, "cut off", first, rest)
    else:
        if rest:
            yield Lines([rest], first, 1.0)


def _unpacked(file: IO[bytes], name: str) -> Iterator[bytes]:
    """Everything that can be saved from a gzip file, then EOFError if it is cut off."""
    piece = bytearray()
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as stream:
            while part := stream.read1(CHUNK_BYTES - len(piece)):
                piece += part
                if len(piece) == CHUNK_BYTES:
                    yield bytes(piece)
                    piece.clear()
    except EOFError:
        yield bytes(piece)
        raise
    except (zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name}: the gzip file is damaged ({error}). Copy it again") from None
    yield bytes(piece)
