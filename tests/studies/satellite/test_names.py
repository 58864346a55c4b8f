from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.studies.satellite.names import time_in

MOMENT = datetime(2025, 2, 16, 11, 7, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("20250216T110733Z", 33),
        ("2025-02-16T11:07:33Z", 33),
        ("2025-02-16T11-07-33", 33),
        ("msg4_vis006_2025-02-16 11.07.33 UTC", 33),
        ("vis_2025_02_16_11h07m33s", 33),
        ("MSG4-SEVI-MSG15-0100-NA-20250216110733.123000000Z-NA", 33),
        ("HS_H09_20250216_1107_B03_FLDK", 0),
        ("202502161107", 0),
        ("2025-02-16_1107-0001", 0),
        ("20250216-1107 (1)", 0),
        ("2025021611", -420),
        ("2025-02-16T11Z", -420),
        ("20250216T1807+0700", 0),
        ("2025-02-16T06:07:33-05:00", 33),
        ("20250216T0607-0500", 0),
        ("goes13.2025.047.110733.BAND_01", 33),
        ("20250471107_GOES16-ABI-FD-02-1808x1808", 0),
        ("OR_ABI-L1b-RadC-M6C02_G16_s20250471107331_e20250471109504", 33),
        ("frame_1739704020", 0),
        ("1739704020000", 0),
    ],
)
def test_the_usual_spellings(name, seconds):
    assert time_in(name) == MOMENT + seconds


@pytest.mark.parametrize(
    "name", ["map", "2025-02-16", "20250216", "20250216T2507", "16-02-2025 11.07"]
)
def test_a_name_without_a_whole_time_has_none(name):
    assert time_in(name) is None


def test_a_stated_zone_yields_to_the_names_own():
    bangkok = ZoneInfo("Asia/Bangkok")
    assert time_in("20250216T1807", bangkok) == time_in("20250216T1107Z", bangkok) == MOMENT


@given(st.text("0129T-_:+Zs.", max_size=30))
def test_any_name_gives_a_time_of_the_satellite_age_or_none(name):
    time = time_in("20" + name)
    assert time is None or -1e5 < time < 4.2e9
