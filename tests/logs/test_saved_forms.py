"""A file as people really save it reads like the clean one; a broken one says why."""

import gzip
import io
import os
import re
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.errors import InputError

HEADER = "time,battery_voltage,poa_global,temp_air (°C),charge_stage\n"
BODY = (
    "2024-06-13T12:00:00,25.33,1012.5,-1.5,bulk\n"
    "2024-06-13T12:01:00,25.4,998,,absorption\n"
    "2024-06-13T12:02:00,27.125,1003.25,21,float\n"
)
CLEAN = HEADER + BODY
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
NOON = 1718272800.0


def each_row(change, text=CLEAN):
    return "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


CELLS = [
    HEADER.strip().split(","),
    [datetime.fromisoformat("2024-06-13T12:00"), 25.33, 1012.5, -1.5, "bulk"],
    [datetime.fromisoformat("2024-06-13T12:01"), 25.4, 998, None, "absorption"],
    [datetime.fromisoformat("2024-06-13T12:02"), 27.125, 1003.25, 21, "float"],
]
SPLIT_CELLS = [["Date", "Time", *CELLS[0][1:]]] + [
    [row[0].date(), row[0].time(), *row[1:]] for row in CELLS[1:]
]

FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "big-endian UTF-16": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "GBK": CLEAN.replace("°C", "℃").encode("gbk"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "two gzip members": gzip.compress(HEADER.encode()) + gzip.compress(BODY.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "NULs after a power cut": CLEAN + "\0" * 512,
    "semicolons and decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace(";1012", ";1.012").replace(";1003", ";1\u00a0003"),
    "thousands commas": CLEAN.replace("1012.5", '"1,012.5"'),
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "sep line": "sep=;\n" + SEMICOLONS,
    "bars": CLEAN.replace(",", " | "),
    "quotes": each_row(lambda cells: [f'"{cell}"' for cell in cells]),
    "spaces": CLEAN.replace(",", ", "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "title": "Well 7, June\n\nDate:,2024-07-01\nSerial,1234,,,\n" + CLEAN,
    "comments": "# made by a logger\n#" + HEADER + "# restarted\n" + BODY,
    "units row": HEADER + ",V,W/m²,°C,\n" + BODY,
    "empty rows": CLEAN.replace("bulk\n", "bulk\n\n,,,,\n  \n"),
    "header again": CLEAN.replace("bulk\n", "bulk\n" + HEADER),
    "header with a line break": CLEAN.replace("temp_air (°C)", '"temp_air\n(°C)"'),
    "capitals": CLEAN.upper(),
    "words": "Timestamp,Battery Voltage,POA Irradiance,Ambient Temp.,Charging State\n" + BODY,
    "columns reversed": each_row(reversed),
    "empty first column": each_row(lambda cells: ["", *cells]),
    "unnamed time": CLEAN.removeprefix("time"),
    "no cell for the time's name": CLEAN.removeprefix("time,"),
    "typographic minus": CLEAN.replace("-1.5", "−1.5"),
    "accountant's minus": CLEAN.replace("-1.5", "(1.5)"),
    "units in cells": CLEAN.replace("25.33", "25.33 V").replace(",21,", ",21°C,"),
    "NaN": CLEAN.replace(",,", ",NAN,"),
    "xlsx": workbook(("Log", CELLS)),
    "xlsx with notes first": workbook(("Notes", [["Read me"], ["Visit", 3]]), ("Log", CELLS)),
    "xlsx with a margin": workbook(("Log", [["Well 7"], [], *([None, *row] for row in CELLS)])),
    "xlsx with date and time apart": workbook(("Log", SPLIT_CELLS)),
}


def test_the_clean_file(read):
    assert read(CLEAN).content == (
        [NOON, NOON + 60, NOON + 120],
        [60, 60, 60],
        {
            "battery_voltage": [25.33, 25.4, 27.125],
            "poa_global": [1012.5, 998, 1003.25],
            "temp_air": [-1.5, None, 21],
            "charge_stage": [1, 2, 3],
        },
    )


@pytest.mark.parametrize("form", FORMS)
def test_reads_like_the_clean_file(read, form):
    reading = read(FORMS[form])
    assert reading.content == read(CLEAN).content
    assert reading.skipped == 0


def test_columns_aligned_with_spaces(read):
    reading = read("date        time   ghi\n2024-06-13  12:00  5.5\n2024-06-13  12:01    7\n")
    assert reading.content == ([NOON, NOON + 60], [60, 60], {"ghi": [5.5, 7]})


def test_a_pipe(read):
    out, into = os.pipe()
    os.write(into, gzip.compress(CLEAN.encode()))
    os.close(into)
    assert read(Path(f"/dev/fd/{out}")).content == read(CLEAN).content
    os.close(out)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2024-06-13T12:03:00,2", "with too few cells"),
        ("2024-06-13T12:03:00,22024-06-13T12:09:00,25,1,2,bulk,9", "with too many cells"),
        pytest.param("1" + " " * 90_000 + "and on,1,2,3,bulk", "without a valid time", id="long"),
        ("Total,77.8,3013,19.5,", "without a valid time"),
        ("2024-02-30T12:03:00,25,1,2,bulk", "without a valid time"),
        ('2024-06-13T12:03:00,"25,1,2,bulk', "with too few cells"),
    ],
)
def test_a_bad_row_is_skipped_and_reported(read, line, cause):
    for text, number in (CLEAN + line, 5), (CLEAN.replace("bulk\n", f"bulk\n{line}\n"), 3):
        reading = read(text)
        assert reading.content == read(CLEAN).content
        assert reading.skipped == 1
        assert f"skipped 1 row {cause} (first at line {number}" in reading.said


def test_a_cut_off_gzip_keeps_its_whole_rows(read):
    packed = gzip.compress(CLEAN.encode(), compresslevel=0)
    reading = read(packed[: packed.index(b"27.125") + 1])
    assert reading["battery_voltage"] == [25.33, 25.4]
    assert reading.skipped == 1
    assert "cut off after line 3" in reading.said


def swollen(content):
    bomb = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(bomb, "w", 8) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name) + b" " * 4_000_000 * ("sheet1" in name))
    return bomb.getvalue()


BROKEN = {
    "the file is empty": b"",
    "no rows of data": HEADER,
    "no header": re.sub("[a-z]+", "1", BODY),
    "not a text file": bytes(range(256)) * 8,
    "line 2 is over 100,000 characters": HEADER + "1," * 60_000,
    "gzip file is damaged": gzip.compress(CLEAN.encode())[:-8] + bytes(8),
    "Save it as .xlsx": b"\xd0\xcf\x11\xe0" + bytes(600),
    "workbook is damaged": FORMS["xlsx"][:900],
    "would unpack to": swollen(FORMS["xlsx"]),
    "separate the cells with semicolons": CLEAN.replace(".", ","),
    "--decimal comma": "time;ghi\n2024-06-13 12:00;1,234\n",
    "line 5 starts a table with other columns": CLEAN
    + CLEAN.replace("battery_voltage,poa_global", "poa_global,battery_voltage"),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_gets_one_line(read, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as error:
        read(BROKEN[cause])
    assert "log0.csv" in str(error.value)
    assert "\n" not in str(error.value)


def test_a_folder_and_an_absent_file(read, tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")


def test_flags_settle_what_the_file_leaves_open(read):
    text = "time;ghi\n2024-06-13 12:00;1,234\n"
    assert read(text, decimal="comma")["ghi"] == [1.234]
    assert read(text, decimal="point")["ghi"] == [1234]
    russian = text.replace("ghi", "Свет").replace("1,234", "7").encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(russian, columns=("ghi=Свет",))
    assert read(russian, columns=("ghi=Свет",), encoding="cp1251")["ghi"] == [7]


def test_choosing_a_sheet(read):
    book = workbook(("May", CELLS[:2]), ("June", CELLS))
    assert "Choose with --sheet" in read(book).said
    assert read(book, sheet="june").rows == 3
    with pytest.raises(InputError, match="one of 'May', 'June'"):
        read(book, sheet="July")


@given(st.sampled_from(sorted(FORMS)), st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4))))
def test_damage_is_read_or_refused_but_never_crashes(read, form, edits):
    content = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    for share, patch in edits:
        at = int(share * len(content))
        content = content[:at] + patch + content[at + 2 :]
    with suppress(InputError):
        times = read(content).block.time
        assert (times[1:] > times[:-1]).all()
