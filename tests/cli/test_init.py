import pytest

from agent.site import load_site

PLACE = ["--id", "007", "--latitude", "-12.5", "--longitude", "28.25"]
ARRAY = (
    "--tilt 15 --azimuth 0 --modules-per-string 2 "
    "--v-oc 22.1 --i-sc 8.37 --v-mp 17.7 --i-mp 7.63 --cells-in-series 36"
)
BATTERY = "--battery-type gel --nominal-voltage 24 --capacity-ah 200"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.yaml"


def test_flags_give_a_commented_file_that_loads(pvwarden, path):
    device = "imt-si,tcp://127.0.0.1:5020,unit=2,measures=ghi"
    flags = *PLACE, *ARRAY.split(), *BATTERY.split(), "--device", device, "--mqtt-host", "localhost"
    assert pvwarden("init", path, *flags).exit_code == 0
    site = load_site(path)
    assert (site.id, site.location.latitude, site.battery.type) == ("007", -12.5, "gel")
    assert (site.arrays[0].module.v_mp, site.mqtt.host) == (17.7, "localhost")
    assert (site.devices[0].unit, site.devices[0].measures) == (2, "ghi")
    assert "# Modules in series" in path.read_text()


def test_a_scans_block_can_be_appended(pvwarden, path):
    pvwarden("init", path, *PLACE)
    path.write_text(path.read_text() + "devices:\n  - {profile: renke, port: /dev/a}\n")
    assert len(load_site(path).devices) == 1


def test_questions_are_asked_again_after_an_impossible_answer(pvwarden, path):
    place = ["well-7", "32.48", "3.67", "", "Africa/Algiers"]
    swapped = ["y", "32", "180", "", "4", "2", "17.7", "8.37", "22.1", "7.63", "36", "2"]
    mended = [""] * 5 + ["22.1", "", "17.7", "", "", ""]
    rest = ["y", "agm", "24", "300", "n", "kipp-zonen-smp", "/dev/a", "", "poa_global", ""]
    result = pvwarden("init", path, stdin="\n".join(place + swapped + mended + rest) + "\n")
    assert "That cannot be used: arrays[0].module" in result.stderr
    site = load_site(path)
    assert (site.arrays[0].module.v_oc, site.arrays[0].strings) == (22.1, 2)
    assert (site.devices[0].measures, site.mqtt) == ("poa_global", None)


def test_a_file_is_replaced_only_when_asked(pvwarden, path):
    path.write_text("mine")
    assert pvwarden("init", path, *PLACE).exit_code == 2
    assert pvwarden("init", path, *PLACE, "--latitude", "95", "--force").exit_code == 2
    assert path.read_text() == "mine"
    assert pvwarden("init", path, *PLACE, "--force").exit_code == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([*PLACE, "--tilt", "30"], "--azimuth"),
        ([*PLACE, "--device", "renke"], "not understood"),
        ([*PLACE, "--device", "renky,/dev/a"], "Did you mean renke"),
        ([*PLACE, "--id", "a\nb: c"], "MQTT topics"),
        (["--id", "x"], "Nothing was written"),
    ],
)
def test_bad_flags_write_nothing(pvwarden, path, flags, words):
    result = pvwarden("init", path, *flags, stdin="")
    assert (result.exit_code, list(path.parent.iterdir())) == (2, [])
    assert words in result.stderr
