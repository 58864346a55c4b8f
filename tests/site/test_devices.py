import pytest

from agent.errors import InputError
from tests.support.sites import ARRAY
from tests.support.wire import install

EPEVER = {"profile": "epever-tracer", "port": "/dev/a"}
SENSOR = {"profile": "imt-si", "port": "/dev/b"}
TWO_ARRAYS = [ARRAY | {"name": "east"}, ARRAY | {"name": "west"}]
OWN = "title: Mine\nchannels:\n  temp_air: {address: 0x10, type: s16, scale: 0.1}\n"


def columns(device):
    return {output.column for output in device.outputs}


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([EPEVER | {"profile": "epever"}], "Did you mean epever-tracer"),
        ([EPEVER | {"port": "COM3"}], "full path"),
        ([EPEVER | {"port": "tcp://127.0.0.1:99999"}], "not understood"),
        ([EPEVER | {"port": "tcp://a..b"}], "not understood"),
        ([EPEVER | {"unit": 0}], "unit"),
        ([EPEVER | {"name": "a/b"}], "MQTT topics"),
        ([EPEVER | {"timeout": "0s"}], "timeout must be"),
        ([EPEVER | {"array": "roof"}], "no array 'roof'"),
        ([EPEVER | {"measures": "ghi"}], "channels are fixed"),
        ([SENSOR | {"measures": "dni"}], "Use one of poa_global"),
        ([SENSOR | {"profile": "pzem-017", "measures": "battery_current"}], "cannot give"),
        ([SENSOR | {"prefer": ["ghi"]}], "prefer cannot name 'ghi'"),
        ([SENSOR | {"calibrate": {"poa_global": {"gain": 0}}}], "gain cannot be 0"),
        ([EPEVER | {"calibrate": {"charge_stage": {"gain": 2}}}], "calibrate cannot"),
        ([SENSOR | {"profile": "renke", "ignore": ["ghi"]}], "no channel"),
        ([EPEVER, SENSOR | {"port": "/dev/a"}], r"devices\[1\].*two devices on one id"),
        ([EPEVER, EPEVER | {"profile": "victron-bmv"}], "only Modbus devices can share"),
        ([EPEVER | {"name": "x"}, SENSOR | {"name": "x"}], "two devices are named"),
        (
            [SENSOR | {"prefer": ["temp_air"]}, SENSOR | {"prefer": ["temp_air"], "unit": 2}],
            "preferred for temp_air too",
        ),
    ],
)
def test_a_wrong_entry_is_refused_in_one_line(entries, words):
    with pytest.raises(InputError, match=words) as caught:
        install(*entries, arrays=[ARRAY])
    assert "\n" not in str(caught.value)


def test_the_site_file_overrides_the_profiles_line():
    (device,) = install(EPEVER | {"baudrate": 9600, "parity": "even", "stopbits": 2})
    assert str(device.line) == "9600 8E2"


@pytest.mark.parametrize("word", ["N", "none", "None"])
def test_no_parity_is_not_taken_for_no_setting(word):
    (device,) = install(SENSOR | {"profile": "kipp-zonen-smp", "parity": word})
    assert device.line.parity == "N"


def test_devices_of_one_kind_get_names_of_their_own():
    devices = install(SENSOR, SENSOR | {"unit": 2}, SENSOR | {"unit": 3, "name": "imt-si-2"})
    assert [device.name for device in devices] == ["imt-si", "imt-si-3", "imt-si-2"]


def test_measures_chooses_the_channels():
    meter = {"profile": "pzem-017", "port": "/dev/c", "measures": "load_current"}
    level, load = install(SENSOR | {"measures": "ghi"}, meter)
    assert columns(level) == {"ghi", "temp_air", "wind_speed"}
    assert columns(load) == {"load_current", "battery_voltage"}


def test_among_several_arrays_a_controller_must_name_its_own():
    with pytest.raises(InputError, match="Add array: east or west"):
        install(EPEVER, arrays=TWO_ARRAYS)
    east, _, sensor = install(
        EPEVER | {"array": "east"}, EPEVER | {"array": "west", "unit": 2}, SENSOR, arrays=TWO_ARRAYS
    )
    assert {"east.pv_voltage", "east.charge_stage", "battery_voltage"} <= columns(east)
    assert "battery_current" not in columns(east)
    assert "poa_global" in columns(sensor)


def own_device(folder, text):
    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    return install({"profile": "mine", "port": "/dev/a"}, bridge={"profiles": str(folder)})[0]


def test_a_profile_is_taken_from_the_users_folder(tmp_path):
    stage = "  charge_stage: {address: 1, codes: {0: off, 1: bulk}}\n"
    device = own_device(tmp_path, OWN + stage)
    assert columns(device) == {"temp_air", "charge_stage"}
    assert device.profile.channels["charge_stage"].codes[0] == "off"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OWN + "function: 6\n", "function"),
        (OWN.replace("temp_air", "air"), "'air' is not a channel"),
        (OWN.replace("address", "adress"), "adress"),
        (OWN.replace("address: 0x10", "label: T"), "a value has an address"),
        (OWN.replace("scale: 0.1", "over: nothing"), "'nothing' is referred to"),
        (OWN.replace("scale: 0.1", "plus: temp_air"), "circle"),
        (OWN + "  charge_stage: {address: 1, codes: {0: idle}}\n", "'idle' is unknown"),
        ("title: Mine\n", "gives no channel"),
    ],
)
def test_a_wrong_profile_is_refused_with_its_file_named(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"mine\.yaml.*{words}"):
        own_device(tmp_path, text)
