"""Each profile against registers written out from its maker's map, on pymodbus's own server."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.commissioning.probe import probe
from firmware_bridge.channels import CHANNELS, FAULTS, STAGES
from firmware_bridge.decoding import Decoder
from firmware_bridge.profile import load_profile, profile_files
from tests.support.wire import install, pymodbus_server


def faults(*names):
    return sum(1 << FAULTS.index(name) for name in names)


def controller(pv, battery, stage, **others):
    values = {"pv_voltage": pv, "battery_voltage": battery, "charge_stage": STAGES.index(stage)}
    return values | {"controller_fault": 0} | others


EPEVER = {
    0x3100: [7130, 620, 44206, 0, 2640, 1610, 42504, 0],
    0x310C: [2640, 210, 5544, 0, -350, 3000],
    0x3200: [0, 0x000B, 1],
}
EPEVER_READS = controller(
    71.3, 26.4, "absorption", pv_current=6.2, charge_current=16.1, load_current=2.1,
    temp_battery=-3.5,
)  # fmt: skip
ROVER = {
    0x0100: [80, 132, 512, 0x148A, 132, 75, 10, 345, 201, 68],
    0x0120: [0x8005, 0x0020, 0x0008],
}
ROVER_READS = controller(
    34.5, 13.2, "float", pv_current=2.01, charge_current=5.12, load_current=0.75, temp_battery=-10
)
TRISTAR = {0: [180, 0, 80, 0], 0x18: [4512, 0, 0, 16384, 8192, 2048], 0x2C: [0x10], 0x32: [6]}
TRISTAR_READS = controller(
    90, 24.785, "absorption", pv_current=5, charge_current=20,
    controller_fault=faults("pv_over_voltage"),
)  # fmt: skip

CASES = {
    "epever without net current": ("epever-tracer", EPEVER, EPEVER_READS),
    "epever discharging": (
        "epever-tracer",
        EPEVER | {0x331A: [2640, 0xFF38, 0xFFFF]},
        EPEVER_READS | {"battery_current": -2.0},
    ),
    "epever faults": (
        "epever-tracer",
        EPEVER | {0x3200: [0x0011, 0x8019, 0x0800]},
        EPEVER_READS
        | {
            "controller_fault": faults(
                "battery_over_voltage", "battery_hot", "pv_short", "pv_over_voltage", "load_short"
            )
        },
    ),
    "rover": ("renogy-rover", ROVER, ROVER_READS | {"controller_fault": faults("controller_hot")}),
    "srne": ("srne", ROVER, ROVER_READS | {"controller_fault": faults("load_short")}),
    "tristar": (
        "morningstar-tristar-mppt",
        TRISTAR | {0x23: [30, -4, -4]},
        TRISTAR_READS | {"temp_battery": -4},
    ),
    "tristar without a probe": (
        "morningstar-tristar-mppt",
        TRISTAR | {0x23: [30, 0x80, 25]},
        TRISTAR_READS,
    ),
    "sunsaver": (
        "morningstar-sunsaver-mppt",
        {8: [4096, 8192, 4096, 2048, 1024, 20, -2, 20, 128, 5, 0]},
        controller(25, 12.5, "bulk", charge_current=4.9475, load_current=2.47375, temp_battery=-2),
    ),
    "prostar": (
        "morningstar-prostar-mppt",
        {0x10: [0x4900, 0x4400, 0x4A80, 0x5040, 0x4A80, 0, 0x3E00], 0x1B: [0xC500], 0x21: [8, 0]},
        controller(
            34, 13, "equalize", charge_current=10, pv_current=4, load_current=1.5, temp_battery=-5
        ),
    ),
    "pzem": (
        "pzem-017",
        {0: [7130, 620, 4421, 0, 9, 0, 0, 0]},
        {"pv_voltage": 71.3, "pv_current": 6.2},
    ),
    "kipp in tenths": ("kipp-zonen-smp", {2: [1, 0, 1, 9973, 0, 0, 248, 234]}, {"ghi": 997.3}),
    "kipp in tens": ("kipp-zonen-smp", {2: [1, 0, -1, 99, 0, 0, 248, 234]}, {"ghi": 990}),
    "kipp after power-up": ("kipp-zonen-smp", {2: [1, 0x108, 0, -2, 0, 0, 248, 234]}, {"ghi": -2}),
    "kipp with void data": ("kipp-zonen-smp", {2: [1, 1, 0, 500, 0, 0, 248, 234]}, {}),
    "kipp in error mode": ("kipp-zonen-smp", {2: [5, 0, 0, 500, 0, 0, 248, 234]}, {}),
    "sr05": ("hukseflux-sr05", {0: [1, 5, 1, 31823], 6: [2500]}, {"ghi": 973.59}),
    "sr05 -pv": ("hukseflux-sr05", {0: [9736] * 9, 0x1000: [1, 5, 1, 31823]}, {"ghi": 973.59}),
    "eko": ("eko-ms", {2: [0x4145, 0x851E]}, {"ghi": 12.345}),
    "eko giving NaN": ("eko-ms", {2: [0x7FC0, 0]}, {}),
    "apogee": ("apogee-sp522", {0: [0x4448, 0x2000]}, {"ghi": 800.5}),
    "renke": ("renke", {0: [640]}, {"ghi": 640}),
    "imt with every option": (
        "imt-si",
        {0: [8123, 700], 3: [34], 7: [450, -52]},
        {"poa_global": 812.3, "temp_module": 45, "wind_speed": 3.4, "temp_air": -5.2},
    ),
    "imt with no option": ("imt-si", {0: [8123] + [0] * 8}, {"poa_global": 812.3}),
    "imt with old firmware": ("imt-si", {0: [0, 200, 0, 0]}, {"poa_global": 0, "temp_module": -5}),
    "imt at freezing": ("imt-si", {0: [0, 250] + [0] * 7}, {"poa_global": 0, "temp_module": 0}),
}


def read(profile, port, **keys):
    devices = install({"profile": profile, "port": port, "pause": "0ms", "timeout": "20s"} | keys)
    return probe(devices)[0].readings


@pytest.fixture(autouse=True)
def no_wait_for_a_twin(monkeypatch):
    monkeypatch.setattr("agent.commissioning.probe.answers_twice", lambda *_: False)


@pytest.mark.parametrize("case", CASES)
def test_documented_registers_give_these_channels(case):
    profile, registers, expected = CASES[case]
    with pymodbus_server({1: registers}) as port:
        assert read(profile, port) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("kind", ["serial", "rtu+tcp"])
def test_rtu_framing(kind):
    with pymodbus_server({7: EPEVER}, kind) as port:
        assert read("epever-tracer", port, unit=7) == pytest.approx(EPEVER_READS)


def test_every_modbus_profile_has_a_case():
    modbus = {name for name in profile_files() if load_profile(name).protocol == "modbus"}
    assert {case[0] for case in CASES.values()} == modbus


@pytest.mark.parametrize("name", sorted({case[0] for case in CASES.values()}))
def test_any_registers_decode_to_plausible_channels_or_none(name):
    (device,) = install({"profile": name, "port": "/dev/null"})
    decoder = Decoder(device.profile, device.profile.values)
    keys = [(span.function, span.start + at) for span in decoder.spans for at in range(span.size)]

    @given(st.binary(min_size=2 * len(keys), max_size=2 * len(keys)))
    def check(data):
        registers = {key: data[2 * i] << 8 | data[2 * i + 1] for i, key in enumerate(keys)}
        for channel, value in device.readings(decoder.from_registers(registers)).items():
            assert CHANNELS[channel].low <= value <= CHANNELS[channel].high

    check()
