"""Frames and streams from real hardware and from makers' manuals."""

import json
import struct

import pytest

from agent.commissioning.probe import probe
from agent.simulator.devices import VirtualBus
from firmware_bridge.decoding import Decoder
from firmware_bridge.link import Link
from firmware_bridge.modbus import ExceptionReply, read_registers
from firmware_bridge.profile import Span, load_profile
from firmware_bridge.vedirect import VeDirectParser
from tests.support.data import DATA, needs_data
from tests.support.wire import FaultyBus, Recording, install

pytestmark = needs_data

FILE = DATA / "devices" / "frames.json"
CONTENT = json.loads(FILE.read_text()) if FILE.exists() else {}
FRAMES = {frame["id"]: frame for frame in CONTENT.get("frames", [])}
REGISTER_SETS = {found["id"]: found for found in CONTENT.get("register_sets_unverified", [])}
STREAMS = [name for name, frame in FRAMES.items() if "stream_hex" in frame]
# Function 0x2B, for the model's name, is in no profile.
REPLIES = [name for name in FRAMES if name not in STREAMS and name != "epever-device-id"]

PROFILES = {
    "epever": "epever-tracer",
    "rover": "renogy-rover",
    "srne": "srne",
    "pzem": "pzem-017",
    "pzem017": "pzem-017",
    "smp": "kipp-zonen-smp",
    "sr05": "hukseflux-sr05",
    "tristar": "morningstar-tristar-mppt",
    "sunsaver": "morningstar-sunsaver-mppt",
}
UNITS = ("_V", "_A", "_C", "_W_m2", "_W", "_Ah", "_Wh", "_kWh", "_percent")
OUR_NAMES = {
    "battery_temperature": "temp_battery",
    "soc": "state_of_charge",
    "equalize": "equalize_voltage",
    "boost": "boost_voltage",
    "float": "float_voltage",
    "supply": "supply_voltage",
    "stdev": "deviation",
    "heatsink": "heatsink_temperature",
    "brightness": "load_brightness",
    "serial_setting": "pv_serial_setting",
    "model_full": "model",
}
# Where the source's words or raw registers stand for ours.
OUR_VALUES = {
    "epever-clock": {
        "clock_year": 2015, "clock_month": 6, "clock_day": 19,
        "clock_hour": 1, "clock_minute": 6, "clock_second": 51,
    },
    "epever-status": {"charge_stage": "off", "charger_faults": (), "load_on": 1},
    "rover-live-block": {"charge_stage": "absorption"},
    "rover-manual-stage": {"charge_stage": "bulk"},
    "rover-manual-faults": {"fault_word": ("pv_short",), "over_discharged": 1},
    "srne-manual-faults": {"fault_word": ("controller_hot",), "over_discharged": 1},
}  # fmt: skip
IN_OUR_VALUES = {"clock", "faults", "battery_status", "charger_status", "load_status"}
NOT_VALUES = {"word", "irradiance_high_word", "irradiance_low_word"}


def expected_values(frame):
    expected = {}
    for key, value in (frame["stated"] | frame.get("derived", {})).items():
        name = next((key.removesuffix(unit) for unit in UNITS if key.endswith(unit)), key)
        if name not in IN_OUR_VALUES | NOT_VALUES:
            expected[OUR_NAMES.get(name, name)] = value
    return expected | OUR_VALUES.get(frame["id"], {})


def assert_decodes(frame, registers):
    profile = load_profile(PROFILES[frame["id"].partition("-")[0]])
    values = Decoder(profile, profile.values).from_registers(registers)
    if "torn" in frame["id"]:
        assert values == {}
    else:
        assert expected_values(frame)
    for name, value in expected_values(frame).items():
        assert values[name] == (pytest.approx(value, 1e-3) if type(value) is float else value)


@pytest.mark.parametrize("name", REPLIES)
def test_a_captured_reply_decodes_to_its_stated_values(name):
    frame = FRAMES[name]
    reply = bytes.fromhex(frame["response_hex"])
    request = bytes.fromhex(frame["request_hex"] or "")
    span = Span(reply[1], frame["start_address"], reply[2] // 2)
    if request:
        span = Span(*struct.unpack(">BHH", request[1:6]))
    with FaultyBus([], lambda *_: [reply]) as bus:
        (device,) = install(
            {"profile": "srne", "port": bus.port, "unit": reply[0], "timeout": "9s"}
        )
        with Link(device.port) as link:
            if "exception_code" in frame["derived"]:
                with pytest.raises(ExceptionReply, match="exception 02"):
                    read_registers(link, device, span, 0)
            else:
                words = enumerate(read_registers(link, device, span, 0), span.start)
                assert_decodes(frame, {(span.function, at): word for at, word in words})
    assert not request or bus.requests == [request]


@pytest.mark.parametrize("name", REGISTER_SETS)
def test_a_drivers_registers_decode_to_their_stated_values(name):
    found = REGISTER_SETS[name]
    assert_decodes(found, {(3, int(at, 16)): word for at, word in found["registers"].items()})


@pytest.mark.parametrize("name", STREAMS)
def test_a_captured_stream_gives_its_blocks_and_channels(name):
    stream, blocks = bytes.fromhex(FRAMES[name]["stream_hex"]), FRAMES[name]["blocks"]
    assert VeDirectParser().feed(stream) == blocks
    last = {label: text for block in blocks for label, text in block.items()}
    profile = "victron-mppt" if "VPV" in last else "victron-bmv"
    with VirtualBus([Recording(stream)], interval=0.02) as bus:
        readings = probe(install({"profile": profile, "port": bus.port}))[0].readings
    current = "charge_current" if "VPV" in last else "battery_current"
    assert readings["battery_voltage"] == pytest.approx(int(last["V"]) / 1000)
    assert readings[current] == pytest.approx(int(last["I"]) / 1000)
    if "VPV" in last:
        assert readings["pv_voltage"] == pytest.approx(int(last["VPV"]) / 1000)
        assert readings["pv_voltage"] * readings["pv_current"] == pytest.approx(int(last["PPV"]))
        assert readings["controller_fault"] == 0


@pytest.mark.parametrize("name", ["bluesolar_1.23.dump", "bvm702.dump"])
def test_every_whole_block_of_a_recording_is_read(name):
    stream = (DATA / "devices" / name).read_bytes()
    parser = VeDirectParser()
    blocks = [b for at in range(0, len(stream), 61) for b in parser.feed(stream[at : at + 61])]
    # The recording may start in the middle of a block.
    assert stream.count(b"\r\nChecksum\t") - len(blocks) in (0, 1)
    assert all(11000 < int(block["V"]) < 15000 for block in blocks if "V" in block)
