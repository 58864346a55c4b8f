"""The VE.Direct and serial-lines parsers, and what their profiles make of the fields."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_bridge.channels import FAULTS
from firmware_bridge.decoding import Decoder
from firmware_bridge.serial_lines import LineParser
from firmware_bridge.vedirect import VeDirectParser
from tests.support.data import ROOT
from tests.support.wire import install, vedirect_block

FIELDS = {"PID": "0xA053", "V": "12530", "I": "640", "VPV": "32000", "PPV": "16", "CS": "3"}
BLOCK = vedirect_block(FIELDS)
LINE = b"$PVW1,ghi=812.5,temp_air=-3.2*E2D0\r\n"


def in_pieces(parser, data, size):
    return [
        found for at in range(0, len(data), size) for found in parser.feed(data[at : at + size])
    ]


def channels(profile, labels):
    (device,) = install({"profile": profile, "port": "/dev/null"})
    return device.readings(Decoder(device.profile, device.polled_values).from_labels(labels))


def test_every_checksum_byte_is_taken_as_one():
    blocks = [FIELDS | {"SER#": chr(c) + "0" * n} for c in range(64, 91) for n in range(16)]
    stream = [vedirect_block(block) for block in blocks]
    assert len({data[-1] for data in stream}) == 256
    assert VeDirectParser().feed(b"".join(stream)) == blocks


@given(st.integers(0, len(BLOCK) - 2), st.sampled_from([b"\n", b"\xfe"]), st.integers(1, 200))
def test_a_hex_frame_may_interrupt_a_block_anywhere(place, ending, size):
    stream = BLOCK[:place] + b":ADBED00BF0ABA" + ending + BLOCK[place:]
    assert in_pieces(VeDirectParser(), stream * 2, size) == [FIELDS, FIELDS]


@given(st.integers(0, len(BLOCK) - 1), st.integers(1, 255))
def test_a_spoilt_block_is_dropped_and_the_next_is_read(place, flip):
    spoilt = bytearray(BLOCK)
    spoilt[place] ^= flip
    assert VeDirectParser().feed(bytes(spoilt) + BLOCK) == [FIELDS]


@given(st.binary(max_size=300), st.integers(1, 50))
def test_noise_gives_nothing_and_costs_nothing_that_follows(noise, size):
    assert in_pieces(VeDirectParser(), noise + BLOCK, size) == [FIELDS]
    assert in_pieces(LineParser(), noise + LINE, size) == [{"ghi": "812.5", "temp_air": "-3.2"}]


@given(st.integers(0, len(LINE) - 8), st.integers(1, 255))
def test_a_spoilt_line_is_dropped(place, flip):
    spoilt = bytearray(LINE)
    spoilt[place] ^= flip
    assert LineParser().feed(bytes(spoilt)) == []


def test_the_manuals_example_line_is_sound():
    page = (ROOT / "docs" / "devices.md").read_bytes()
    (labels,) = LineParser().feed(re.search(rb"^\$PVW1.*\n", page, re.MULTILINE)[0])
    assert channels("serial-lines", labels) == {"ghi": 812.5, "temp_air": -3.2}


def test_a_line_field_that_is_empty_or_no_number_is_missing():
    labels = {"ghi": "", "dhi": "nan", "dni": "ovf", "temp_air": "inf", "wind_speed": "2", "x": "1"}
    assert channels("serial-lines", labels) == {"wind_speed": 2}


def test_a_victron_with_a_load_output_gives_all_three_currents():
    found = channels("victron-mppt", FIELDS | {"IL": "600"})
    assert (found["charge_current"], found["battery_current"]) == pytest.approx((1.24, 0.64))
    assert (found["load_current"], found["pv_current"]) == pytest.approx((0.6, 0.5))


def test_a_victron_that_sees_no_load_gives_no_net_current():
    assert "battery_current" not in channels("victron-mppt", FIELDS)


def test_a_dark_victron_has_no_array_current():
    assert channels("victron-mppt", FIELDS | {"VPV": "0", "PPV": "0"})["pv_current"] == 0


@pytest.mark.parametrize(("code", "fault"), [("33", "pv_over_voltage"), ("117", "other")])
def test_victron_errors_become_faults(code, fault):
    found = channels("victron-mppt", FIELDS | {"ERR": code})
    assert found["controller_fault"] == 1 << FAULTS.index(fault)


def test_dashes_are_a_missing_temperature():
    assert channels("victron-bmv", {"V": "12000", "T": "---"}) == {"battery_voltage": 12}
