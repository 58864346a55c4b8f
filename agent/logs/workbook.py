"""The sheets of an xlsx workbook as lines of tab-separated text."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import IO, Any

from agent.errors import InputError, require_extra
from agent.logs.remarks import Remarks, listed, quoted
from agent.logs.source import LONGEST_LINE, Lines, Source

_MIB = 1 << 20
_MOST_UNPACKED = 1024 * _MIB
_MOST_HELD = 32 * _MIB  # every part but the sheets is held in memory
_MOST_PACKING = 100  # real sheets pack about 10 to 1
_MOST_COLUMNS = 2000
_MOST_ROWS = 1 << 20  # Excel's own limit
_CHUNK_ROWS = 2000


@contextmanager
def open_sheets(file: IO[bytes], name: str, wanted: str | None) -> Iterator[list[Source]]:
    with _plain_errors(name):
        _check_archive(file, name)
    require_extra("studies", "openpyxl")
    import openpyxl

    with _plain_errors(name):
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    with closing(workbook):
        sheets = [
            sheet
            for sheet in workbook.worksheets
            if wanted is None or sheet.title.casefold() == wanted.casefold()
        ]
        if not sheets:
            raise InputError(
                f"{name}: there is no sheet {quoted(wanted or '')}. "
                f"Give --sheet one of {listed(workbook.sheetnames)}"
            )
        names = [f"{name}, sheet {quoted(sheet.title)}" for sheet in sheets]
        yield [
            Source(place, partial(_lines, sheet, place), "\t")
            for sheet, place in zip(sheets, names, strict=True)
        ]


@contextmanager
def _plain_errors(name: str) -> Iterator[None]:
    """openpyxl has no error class for a damaged file, and warns of styles that we never use."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: the workbook is damaged ({quoted(str(error))}). Save it again, or as CSV"
        ) from None


def _check_archive(file: IO[bytes], name: str) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError(f"{name}: this is a zip archive but no xlsx workbook. Unpack it first")
    unpacked = sum(part.file_size for part in parts)
    held = sum(part.file_size for part in parts if not part.filename.startswith("xl/worksheets/"))
    swollen = any(part.file_size > _MIB + _MOST_PACKING * part.compress_size for part in parts)
    if unpacked > _MOST_UNPACKED or held > _MOST_HELD or swollen:
        raise InputError(
            f"{name}: the workbook would unpack to {unpacked // _MIB} MiB, too much to open "
            "safely. Save the sheet as CSV, which may have any size"
        )


def _lines(sheet: Any, name: str, _remarks: Remarks) -> Iterator[Lines]:
    stated_rows = sheet.max_row or _MOST_ROWS
    sheet.reset_dimensions()  # many programs state them wrongly
    rows = sheet.iter_rows(values_only=True)
    first, width = 1, 1
    while True:
        with _plain_errors(name):
            chunk = [_cells(row, name) for row in islice(rows, _CHUNK_ROWS)]
        if not chunk:
            return
        if first > _MOST_ROWS:
            raise InputError(f"{name}: it has more rows than a sheet can hold. Save it as CSV")
        width = max(width, *map(len, chunk))
        texts = ["\t".join(cells + [""] * (width - len(cells))) if cells else "" for cells in chunk]
        yield Lines(texts, first, min(first / stated_rows, 1.0))
        first += len(chunk)


def _cells(row: tuple[object, ...], name: str) -> list[str]:
    cells = ["" if value is None else _text(value) for value in row[:_MOST_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    if any(row[_MOST_COLUMNS:]) or sum(map(len, cells)) > LONGEST_LINE:
        raise InputError(
            f"{name}: a row has over {_MOST_COLUMNS} columns or {LONGEST_LINE:,} characters. "
            "Delete what is not needed"
        )
    return cells


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, int | float):
        # With an exponent it cannot pass for 1.234 thousand, should text cells have decimal commas.
        return f"{value}e0" if isinstance(value, float) and "e" not in str(value) else str(value)
    return " ".join(str(value).replace('"', "").split())
