"""The formats of particular loggers."""

import numpy as np
import pytest

from agent.errors import InputError
from agent.site import load_site
from agent.times import iso
from firmware_bridge.channels import FAULTS
from tests.support.data import DATA, needs_data

TOA5 = (
    '"TOA5","Well","CR1000","1234","CR1000.Std.32","CPU:well.CR1","5678","Minute"\n'
    '"TIMESTAMP","RECORD","BattV_Avg","POA_Avg","AirT_Avg"\n'
    '"TS","RN","Volts","kW/m^2","Deg F"\n'
    '"","","Avg","Avg","Avg"\n'
    '"2024-06-13 12:01:00",7,13.1,0.8,68\n'
    '"2024-06-13 12:02:00",8,13.1,"NAN",77\n'
)
ELOG = (
    "Record Num.,Array Current(A) ,Load Current(A),Battery Current(A),Battery Voltage(V),"
    "Battery Temp.(℃),Charging Status,Battery Status,Device Status\n"
)


def elog(*times, status="Normal,Normal", order=list):
    rows = [
        f"{n},1.0,3.0,1.5,{12 + n / 100},{24 + n}.00,RaisingCharge,{status},{time}\n"
        for n, time in enumerate(times, 1)
    ]
    return ELOG + "".join(order(rows))


def test_toa5_rows_are_stamped_at_their_end(read, berlin):
    reading = read(TOA5)
    assert iso(reading.block.time[0], berlin.zone) == "2024-06-13T12:00:00+02:00"
    assert reading.content[2] == {"poa_global": [800, None], "temp_air": [20, 25]}
    assert read(TOA5, stamp="start").block.time[0] == reading.block.time[1]


def test_files_stamped_differently_need_the_flag(read):
    with pytest.raises(InputError, match="--stamp"):
        read(TOA5, "time,ghi\n2024-06-13 12:00,5\n")


def test_an_elog_gives_the_charge_current_and_not_the_net(read):
    reading = read(elog("2024/6/13  9:0:0", "2024/6/13  9:11:0"))
    assert reading["charge_current"] == [1.5, 1.5]
    assert "battery_current" not in reading.block.columns
    assert reading["charge_stage"] == [2, 2]
    assert reading["temp_battery"] == [None, 26]
    assert reading["clock_unset"] == [None, None]
    assert reading.block.instant


@pytest.mark.parametrize(
    ("status", "faults"),
    [
        ("Overdischarge,Normal", []),
        ("OverVoltage,Over Temp.", ["controller_hot", "battery_over_voltage"]),
    ],
)
def test_elog_statuses(read, status, faults):
    [mask] = read(elog("2024/6/13  9:0:0", status=status))["controller_fault"]
    assert [fault for bit, fault in enumerate(FAULTS) if int(mask) >> bit & 1] == faults


@pytest.mark.parametrize("order", [list, reversed, lambda rows: rows[3:] + rows])
def test_elog_rows_after_a_power_cut_follow_on_until_the_clock_is_set(read, order):
    before = ["2024/6/13  9:0:0", "2024/6/13  9:10:0", "2024/6/13  9:20:0"]
    restarted = ["2017/2/14  0:10:0", "2017/2/14  0:20:0"]
    reading = read(elog(*before, *restarted, "2024/6/13  15:0:0", order=order))
    assert ((reading.block.time - reading.block.time[0]) / 60).tolist() == [0, 10, 20, 30, 40, 360]
    assert reading["battery_voltage"] == [12.01, 12.02, 12.03, 12.04, 12.05, 12.06]
    assert reading["clock_unset"] == [None, None, None, 1, 1, None]
    assert "the clock stepped back 1 time" in reading.said


@needs_data
@pytest.mark.parametrize(
    ("name", "rows", "channel", "first"),
    [
        ("battery/epever_elog_float.csv", 920, "battery_voltage", 13.29),
        ("battery/epever_elog_low.csv", 153, "charge_current", 0.46),
        ("field/nist_2017_h1.csv", 2405, "pv_voltage", 372.5069),
        ("field/sandia_2015_11_11.dat", 1351, "poa_global", -1.158749),
        ("logger-files/midc_20181014.txt", 1440, "ghi", -7.69272),
        ("logger-files/midc_raw_20181018.txt", 1440, "temp_air", 16.1),
        ("irradiance/desertrock1998.csv", 6970, "dni", 193),
        ("offgrid/mppt.healthy.csv.gz", 34560, "battery_current", -5.42),
    ],
)
def test_real_files_read_without_flags(read, name, rows, channel, first):
    reading = read(DATA / name, site=load_site(DATA / "field/nist.yaml"))
    assert (reading.rows, reading.skipped) == (rows, 0)
    assert reading[channel][0] == pytest.approx(first)
    assert np.ptp(reading.block.duration) <= 60
