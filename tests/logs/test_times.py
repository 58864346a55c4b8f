import random
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.errors import InputError
from agent.logs import ordering, source, stamps
from agent.logs.spacing import durations, with_durations

BERLIN = ZoneInfo("Europe/Berlin")
MOMENT = datetime(2024, 6, 13, 14, 5, tzinfo=BERLIN).timestamp()
AUTUMN = datetime(2024, 10, 26, 22, tzinfo=UTC).timestamp()
SPRING = datetime(2024, 3, 30, 22, tzinfo=UTC).timestamp()


def local_rows(times, zone=BERLIN):
    return [
        f"{datetime.fromtimestamp(t, zone):%Y-%m-%d %H:%M:%S},{n}\n" for n, t in enumerate(times)
    ]


def log_of(rows):
    return "time,ghi\n" + "".join(rows)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "2024-06-13T14:05"),
        ("time", "2024-06-13 12:05:00.000Z"),
        ("time", "2024-06-13T17:35:00+0530"),
        ("time", "2024-06-13 05:05:00-07"),
        ("time", "2024/6/13  14:5:0"),
        ("time", "13.06.2024 14:05"),
        ("time", "13/06/2024 14:05"),
        ("time", "6/13/24 2:05 PM"),
        ("time", "13-Jun-2024 14:05:00"),
        ("time", '"Thu, Jun 13, 2024 2:05:00 pm"'),
        ("time", "202406131405"),
        ("time", "20240613T120500Z"),
        ("time", "1718280300"),
        ("epoch_ms", "1718280300000"),
        ("", "1718280300000000000"),
        ("Date", "45456.586806"),
        ("Time (UTC)", "2024-06-13 12:05"),
        ('"Date Time, GMT-07:00"', "2024-06-13 05:05"),
        ("Datum,Uhrzeit", "13.06.2024,14:05:00"),
        ("Time,Date", "14:05,2024-06-13"),
        ("Date,Time", "45456,14:05"),
        ("Date,Time", "2024-06-13,1405"),
        ("Year,Month,Day,Hour,Minute", "2024,6,13,14,5"),
        ("Year,DOY,MST", "2024,165,505"),
        ("uptime,time", "99,2024-06-13 14:05"),
    ],
)
def test_ways_to_write_a_time(read, header, cells):
    assert read(f"{header},ghi\n{cells},5\n").block.time.tolist() == [MOMENT]


def test_midnight_as_24_00_or_a_bare_date(read):
    rows = ["2024-06-12 23:00,1\n", "2024-06-13,2\n", "2024-06-13 24:00,3\n"]
    assert np.diff(read(log_of(rows)).block.time).tolist() == [3600, 86400]


def test_naming_the_time_columns(read):
    text = "sent,a,b,ghi\n2020-01-01 00:00,2024-06-13,14:05,5\n"
    assert read(text, columns=("time=a+b",)).block.time.tolist() == [MOMENT]
    with pytest.raises(InputError, match="--column time=HEADER"):
        read("seconds,ghi\n0,5\n60,6\n")


def test_dates_without_their_time_of_day_are_refused(read):
    text = "date,part,ghi\n" + "".join(f"2024-06-13,{n / 9},5\n" for n in range(9))
    with pytest.raises(InputError, match="no date with a time of day"):
        read(text)


def test_an_ambiguous_date_order_names_the_flag(read):
    text = log_of(["03/04/2024 12:00,1\n", "04/04/2024 12:00,2\n"])
    with pytest.raises(InputError, match=r"3 April 2024 or 4 March 2024.*--date-order dmy"):
        read(text)
    assert np.diff(read(text, date_order="dmy").block.time).tolist() == [86400]
    assert read(text.replace("time", "time (MM/DD/YYYY)")).content == (
        read(text, date_order="mdy").content
    )


def test_a_late_date_settles_the_order(read, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 64)
    rows = [f"06/{day:02}/2024 12:00,1\n" for day in range(6, 14)]
    assert set(np.diff(read(log_of(rows)).block.time)) == {86400}


@pytest.mark.parametrize("start", [AUTUMN, SPRING])
@pytest.mark.parametrize("step", [60, 660, 3600])
@pytest.mark.parametrize(
    "arrange",
    [list, reversed, lambda rows: [row for row in rows for _ in "ab"], lambda rows: rows * 2],
    ids=["in order", "newest first", "each row twice", "the file twice"],
)
def test_daylight_saving_changes(read, monkeypatch, start, step, arrange):
    monkeypatch.setattr(source, "CHUNK_BYTES", 1000)
    times = np.arange(start, start + 6 * 3600, step).tolist()
    reading = read(log_of(arrange(local_rows(times))))
    assert reading.content == (times, [step] * len(times), {"ghi": list(range(len(times)))})


def test_a_logger_on_standard_time(read):
    winter = ZoneInfo("Etc/GMT-1")
    times = np.arange(SPRING, SPRING + 6 * 3600, 600).tolist()
    text = log_of(local_rows(times, winter))
    assert read(text).skipped == 6
    assert "give --timezone" in read(text).said
    assert read(text, zone=winter).block.time.tolist() == times


def test_stamps(read):
    text = log_of(local_rows([MOMENT, MOMENT + 600]))
    assert read(text).block.middle.tolist() == [MOMENT + 300, MOMENT + 900]
    assert read(text, stamp="end").block.middle.tolist() == [MOMENT - 300, MOMENT + 300]
    assert read(text, stamp="instant").block.middle.tolist() == [MOMENT, MOMENT + 600]


@given(st.integers(1, 200), st.integers(1, 3), st.integers(0, 999))
def test_order_repeats_files_and_chunks_change_nothing(read, count, files, seed):
    chance = random.Random(seed)
    rows = local_rows(MOMENT + np.cumsum(chance.choices([60, 60, 60, 61, 3600], k=count)))
    clean = read(log_of(rows))
    mixed = rows + chance.choices(rows, k=9)
    chance.shuffle(mixed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "CHUNK_BYTES", chance.randrange(100, 2000))
        patch.setattr(ordering, "_PAGE_ROWS", 4)
        patch.setattr(ordering, "BLOCK_ROWS", chance.randrange(4, 64))
        reading = read(*(log_of(mixed[part::files]) for part in range(files)))
    assert reading.content == clean.content
    assert (reading.rows, reading.skipped) == (count, 9)


def test_files_with_other_channels_are_joined_by_time(read):
    weather = log_of(local_rows([MOMENT, MOMENT + 60]))
    battery = "time,U\n2024-06-13 14:06,25\n2024-06-13 14:07,26\n"
    reading = read(weather, battery, columns=("battery_voltage=U",))
    assert reading.content[2] == {"ghi": [0, 1, None], "battery_voltage": [None, 25, 26]}
    assert reading.skipped == 0


def lasting(*steps):
    return durations(np.cumsum([0.0, *steps]), 5).tolist()


def test_a_gap_is_not_a_long_row():
    assert lasting(*[60] * 20, 120, *[60] * 3, 86400, *[60] * 20) == [60] * 46
    assert lasting(86400, 60, 60) == [60] * 4


def test_durations_follow_jitter_and_a_change_of_rate():
    assert lasting(*[660] * 20, 720, *[660] * 20)[20] == 720
    assert lasting(*[60] * 20, *[600] * 20) == [60] * 20 + [600] * 21
    assert lasting() == [5]


@given(
    st.lists(st.sampled_from([1, 59, 60, 600, 9000]), min_size=40, max_size=200),
    st.integers(1, 50),
    st.booleans(),
)
def test_durations_do_not_depend_on_chunks(steps, size, at_end):
    rows = np.cumsum(steps, dtype=float)[:, None]
    chunks = [rows[start : start + size] for start in range(0, len(rows), size)]
    [(_, whole)] = with_durations([rows], at_end, 60)
    parts = [part for _, part in with_durations(chunks, at_end, 60)]
    assert np.concatenate(parts).tolist() == whole.tolist()
    assert ((whole[1:] if at_end else whole[:-1]) <= steps[1:]).all()


@given(
    moments=st.lists(st.datetimes(datetime(1971, 1, 1), datetime(2099, 1, 1)), min_size=1),  # noqa: DTZ001
    suffix=st.sampled_from(["", "Z", "+01:00", "-0730"]),
)
def test_the_quick_iso_reader_agrees_with_python(moments, suffix):
    cells = [f"{moment:%Y-%m-%dT%H:%M:%S}{suffix}" for moment in moments]
    clock, offset = stamps.iso_moments(cells)
    expected = [
        datetime.fromisoformat(cell if suffix else f"{cell}Z").timestamp() for cell in cells
    ]
    assert (clock - np.nan_to_num(offset)).tolist() == expected
    assert np.isnan(offset).all() == (not suffix)


@pytest.mark.parametrize(
    "odd",
    [
        "",
        "2025-02-30T10:00:00Z",
        "2025-03-01T10:00",
        "2025-03-01T10:00:00.5",
        "2025-03-01T10:00:00é",
    ],
)
def test_the_quick_iso_reader_leaves_anything_odd_to_the_careful_one(odd):
    assert stamps.iso_moments(["2025-03-01T09:00:00Z", odd]) is None
