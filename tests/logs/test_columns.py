import io
import re

import numpy as np
import pytest

from agent.errors import InputError
from agent.logs.writing import RecordWriter, spreadsheet_text
from agent.records import Block
from tests.support.sites import ARRAY, make_site


def one_row(headers, cells):
    return f"time,{headers}\n2024-06-13 12:00,{cells}\n"


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("battery_voltage (mV)", "25330", "battery_voltage", 25.33),
        ("Vbat_mV", "25330", "battery_voltage", 25.33),
        ("PV Current [mA]", "1500", "pv_current", 1.5),
        ("POA (kW/m²)", "0.8", "poa_global", 800),
        ("poa_global_kW", "0.8", "poa_global", 800),
        ("Global Horizontal W/m^2", "700", "ghi", 700),
        ("Air Temp (°F)", "68", "temp_air", 20),
        ("temp_air_F", "68", "temp_air", 20),
        ("Module Temperature（K）", "300.15", "temp_module", 27),
        ("AirTC_Avg", "20", "temp_air", 20),
        ("WS_ms_Avg", "3", "wind_speed", 3),
        ("Wind speed (km/h)", "36", "wind_speed", 10),
        ("Battery V", "25", "battery_voltage", 25),
        ("main.pv_voltage", "70", "pv_voltage", 70),
        ("Charging Status", "Equalisation", "charge_stage", 4),
        ("Charge state", "Not charging", "charge_stage", 0),
        ("controller_fault", "pv_over_voltage pv_short", "controller_fault", 5),
    ],
)
def test_headers_and_units(read, header, cell, name, value):
    assert read(one_row(header, cell)).content[2] == {name: [value]}


@pytest.mark.parametrize(
    "header",
    [
        "Irradiance",
        "Temperature",
        "Current",
        "Vdc",
        "Battery Max. Voltage(V)",
        "GHI_Std",
        "ghi_clear",
        "GHI (kWh/m2)",
        "Battery Voltage (raw)",
        "Battery Current (Ah)",
        "west.pv_voltage",
    ],
)
def test_a_header_in_doubt_is_not_guessed(read, header):
    reading = read(one_row(header, "20"))
    assert reading.content[2] == {}
    assert f"not used: '{header}'" in reading.said


def test_it_says_which_header_became_which_channel(read):
    said = read(one_row("ghi,Vbat (mV)", "5,25000")).said
    assert "read time, ghi, battery_voltage = 'Vbat (mV)' from mV" in said


def test_rival_columns(read):
    assert read(one_row("Vbat,battery_voltage", "12,25"))["battery_voltage"] == [25]
    assert read(one_row("GHI 1,GHI 2", "800,805"))["ghi"] == [800]
    assert "ghi could be 'GHI 1', 'GHI 2'" in read(one_row("GHI 1,GHI 2", "800,400")).said
    with pytest.raises(InputError, match=r"--column pv_current=HEADER, or A\+B for a sum"):
        read(one_row("Ipv1,Ipv2,ghi", "5,5,800"), needs=["pv_current", "ghi"])


def test_groups_above_the_headers(read):
    text = ",Array,,Battery\n" + one_row("Voltage,Current,Voltage", "70,5,25")
    assert read(text).content[2] == {"pv_voltage": [70], "pv_current": [5], "battery_voltage": [25]}


def test_power_stands_in_for_a_current_that_is_not_logged(read):
    assert read(one_row("VPV,PV power (kW)", "50,0.4"))["pv_current"] == [8]
    assert read(one_row("VPV,IPV,PV power (kW)", "50,7,0.4"))["pv_current"] == [7]


def test_several_arrays(read, tmp_path):
    site = make_site(tmp_path, arrays=[ARRAY | {"name": "east"}, ARRAY | {"name": "west"}])
    text = one_row("east.pv_voltage,PV Voltage West,poa_global,I", "70,71,800,5")
    assert read(text, site=site, columns=("west.pv_current=I",)).content[2] == {
        "east.pv_voltage": [70],
        "west.pv_voltage": [71],
        "poa_global": [800],
        "west.pv_current": [5],
    }


@pytest.mark.parametrize(
    ("columns", "value"),
    [
        (["pv_current=I1"], 2),
        (["PV_CURRENT=i2"], 3),
        (["pv_current=I1+I2 (mA)"], 5),
        (["pv_current=I1", "pv_current=I2", "pv_current=I1"], 5),
        (["pv_current=-I1"], -2),
        (["pv_current=I1*0.5 + -I2*2"], -5),
        (["pv_current=I+/I-"], 7),
        (["pv_current=#3"], 3),
        (["pv_current="], None),
    ],
)
def test_the_column_flag(read, columns, value):
    text = one_row("I1,I2 (mA),I+/I-,pv_current", "2,3000,7,9")
    assert read(text, columns=tuple(columns))["pv_current"] == [value]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["pv_voltage"], "write CHANNEL=HEADER"),
        (["pv_votlage=U1"], "Did you mean pv_voltage?"),
        (["pv_voltage=U11"], "there is no column 'U11'. Did you mean 'U1'?"),
        (["pv_voltage=U1", "pv_voltage=#3"], "only currents add up"),
        (["ghi=Cell"], "is in mV, but ghi is in W/m²"),
        (["north.pv_voltage=U1"], "'north' is unknown"),
        (["main.ghi=U1"], "belongs to the whole site"),
        (["ghi=X"], "#4 or #5"),
    ],
)
def test_a_wrong_column_flag(read, columns, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(one_row("U1,Cell (mV),X,X", "1,2,3,4"), columns=tuple(columns))


def test_a_factor_turns_a_signal_into_a_channel(read):
    assert read(one_row("Cell (mV)", "8"), columns=("ghi=Cell*100",))["ghi"] == [800]


def test_extra_columns(read):
    text = one_row("Brightness,poa_40_180,px", "127,800,9")
    assert read(text, extra=["brightness", "poa_40_180"]).content[2] == {
        "brightness": [127],
        "poa_40_180": [800],
    }
    assert read(text, extra=["brightness"], columns=("brightness=px",))["brightness"] == [9]


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("battery_current (mA)", "-7999", "that mean 'missing'"),
        ("battery_voltage", "0", "outside 1 to 400 V"),
        ("ghi", "#DIV/0!", "that cannot be read"),
        ("ghi", "about 12", "that cannot be read"),
        ("ghi", "inf", "that cannot be read"),
        ("pv_voltage", "12 mV", "that cannot be read"),
        ("charge_stage", "3", "that cannot be read"),
    ],
)
def test_a_bad_value_is_missing_and_reported(read, header, cell, cause):
    reading, name = read(one_row(header, cell)), header.split()[0]
    assert reading.content[2] == {name: [None]}
    assert f"skipped 1 value of {name} {cause} (first at line 2: '{cell}')" in reading.said


def test_a_needed_channel_must_have_values(read):
    with pytest.raises(InputError, match=r"--column ghi=HEADER \(not recognised: 'Sun'\)"):
        read(one_row("Sun", "5"), needs=["ghi"])
    with pytest.raises(InputError, match="outside 1 to 400 V"):
        read(one_row("battery_voltage", "25330"), needs=["battery_voltage"])


def test_our_own_records_read_back_without_their_derived_columns(read, berlin):
    nan = float("nan")
    measured = {
        "pv_voltage": [70.25, nan],
        "pv_current": [5.125, 0],
        "charge_stage": [3, nan],
        "controller_fault": [0, 6],
        "maintenance": [nan, 1],
    }
    derived = {"pv_power": [360, 0], "poa_estimate": [800, 0], "finding": [2, 0], "soc": [1, 1]}
    columns = {name: np.array(v, dtype=float) for name, v in (measured | derived).items()}
    block = Block(np.array([1.7e9, 1.7e9 + 60]), np.full(2, 60.0), columns)
    stream = io.StringIO()
    RecordWriter(stream, berlin.zone, [*columns, "rc"]).write(block)
    assert stream.getvalue().splitlines()[1] == (
        "2023-11-14T23:13:20+01:00,70.25,5.125,float,none,,360.0,800,healthy,1.000,"
    )
    reading = read(stream.getvalue())
    np.testing.assert_equal(dict(reading.block.columns), {n: columns[n] for n in measured})
    assert reading.block.time.tolist() == block.time.tolist()
    assert "not used" not in reading.said


def test_text_cannot_become_a_formula():
    assert list(map(spreadsheet_text, ["=1+1", " @x", "washed"])) == ["'=1+1", "' @x", "washed"]
