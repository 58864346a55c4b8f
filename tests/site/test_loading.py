from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.errors import InputError
from agent.site import load_site

SITE = """\
# Près du puits
site:
  id: forêt-7
  latitude: 32.48
  longitude: -3.67
arrays:
  - name: main
    tilt: 32
    azimuth: 180
    modules_per_string: 4
    strings: 2
    module: {v_oc: 22.1, i_sc: 8.37, v_mp: 17.7, i_mp: 7.63, cells_in_series: 36}
battery: {type: agm, nominal_voltage: 24, capacity_ah: 300}
poll_interval: 5s
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.yaml"

    def run(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_site(path)

    return run


def message(load, content):
    with pytest.raises(InputError) as error:
        load(content)
    [line] = str(error.value).splitlines()
    return line.partition("site.yaml: ")[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(load, encoding):
    site = load(SITE.replace("\n", "\r\n").encode(encoding))
    assert site == load(SITE)
    assert site.id == "forêt-7"


def test_another_code_page_is_harmless_in_a_comment_and_refused_in_a_value(load):
    plain = SITE.replace("forêt", "well").replace("Près du puits", "У колодца")
    assert load(plain.encode("cp1251")).id == "well-7"
    assert "site.id: its letters" in message(load, plain.replace("well", "лес").encode("cp1251"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("300", "3e2"),
        ("300", "'300'"),
        ("tilt: 32", "tilt: 032"),
        ("strings: 2", "strings: 2.0"),
        ("agm", "AGM"),
        ("-3.67", "−3.67"),
        ("tilt: 32", "tilt:\u00a032\t# steep"),
        ("site:", "---\nsite:"),
        ("poll_interval", "alerts:\n  # raise_after: 1h\ndevices:\npoll_interval"),
    ],
)
def test_other_spellings_mean_the_same(load, old, new):
    assert load(SITE.replace(old, new)) == load(SITE)


@pytest.mark.parametrize("name", ["007", "12", "no", "1e3", "2024-06-13", "0x1F"])
def test_a_name_stays_as_typed(load, name):
    site = load(SITE.replace("forêt-7", name).replace("main", name))
    assert site.id == site.arrays[0].name == name


def test_anchors_and_merge_keys(load):
    text = SITE.replace("  - name", "  - &first\n    name").replace(
        "battery:", "  - {name: west, <<: *first, azimuth: 270}\nbattery:"
    )
    main, west = load(text).arrays
    assert (west.name, west.azimuth, west.tilt, west.module) == ("west", 270, 32, main.module)


def test_paths_start_at_the_file(load, tmp_path_factory):
    default = load(SITE).storage.path
    assert default.is_relative_to(tmp_path_factory.getbasetemp())
    assert load(SITE + "storage: {path: 2024}").storage.path == default.with_name("2024")


@pytest.mark.parametrize(
    ("old", "new", "start"),
    [
        ("tilt", "tlit", "arrays[0]: 'tlit' is not a key here. Did you mean tilt?"),
        ("capacity_ah", "Capacity", "battery: 'Capacity' is not a key here. Did you mean capac"),
        (
            "  latitude",
            "latitude: 1\nx:\n  y",
            "'latitude' is not a key here. It belongs under site",
        ),
        ("    tilt: 32\n", "", "arrays[0]: tilt is missing. Add it ("),
        ("type: agm, ", "", "battery: type is missing. Add it, as one of"),
        ("tilt: 32", "tilt:", "arrays[0].tilt: it has no value"),
        ("tilt: 32", "tilt: steep", "arrays[0].tilt: 'steep' is not a number"),
        ("tilt: 32", "tilt: yes", "arrays[0].tilt: 'yes' is not a number"),
        ("tilt: 32", "tilt: [32]", "arrays[0].tilt: one value is needed, not a list"),
        ("24,", "24V,", "battery.nominal_voltage: '24V' is not a number. Write 24 without a unit"),
        ("strings: 2", "strings: 2.5", "arrays[0].strings: '2.5' is not a whole number"),
        ("32.48", "132", "site.latitude: 132 is out of range. It must be at least -90 and at"),
        ("32.48", ".nan", "site.latitude: '.nan' is not a number"),
        ("32.48", "-.inf", "site.latitude: '-.inf' is not a number"),
        ("32.48", "1e999", "site.latitude: '1e999' is not a number"),
        ("32.48", "32:29", "site.latitude: '32:29' is not a number"),
        ("32.48", "32,48", "site.latitude: '32,48' has a comma. Write decimals with a point"),
        ("22.1, i_sc: 8.37", "22,1, i_sc: 8,1", "arrays[0].module: '1' is not a key here. Is it"),
        ("agm", "amg", "battery.type: 'amg' is unknown. Did you mean agm?"),
        ("v_mp: 17.7", "v_mp: 23", "arrays[0].module: v_mp (23"),
        ("5s", "5", "poll_interval: '5' is not a duration"),
        ("5s", "5min", "poll_interval must be"),
        ("  - name", "    name", "arrays: a list is needed, not keys"),
        ("type: agm", "type:agm", "battery: 'type:agm' is not a key here. Write key: value"),
        (
            "tilt: 32",
            "tilt: 32\n    tilt: 3",
            "arrays[0]: 'tilt' is a duplicate key, on lines 8 and 9",
        ),
        ("    tilt", "\ttilt", "line 8: it is indented with a tab"),
        ("    tilt", "     tilt", "line 8: bad YAML"),
        ("36}", "36", "line 12: bad YAML"),
        ("main", '"main', "line 7: bad YAML"),
        ("main", "*main", "line 7: bad YAML (found undefined alias"),
        ("main", "ma\x07in", "line 7: it has a control character"),
        ("main", "!!python/name:os.system ''", "arrays[0].name: the tag"),
        ("5s", '5s\nstorage: {path: "a\\0b"}', "storage.path: 'a\\x00b' is not a path"),
    ],
)
def test_a_mistake_gets_its_place_cause_and_mend(load, old, new, start):
    assert message(load, SITE.replace(old, new)).startswith(start)


def merge_bomb():
    bomb = "&m0 {id: a}"
    for n in range(1, 12):
        bomb = f"&m{n} {{<<: [{bomb}{f', *m{n - 1}' * 9}]}}"
    return f"site: {bomb}"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing yet\n", "the file is empty"),
        ("time,ghi\n2024-06-13,5\n", "keys are needed (site)"),
        (bytes(range(256)), "not a text file"),
        (SITE + "#" * 300_000, "over 256 KiB"),
        ("site:\n" + "- " * 2000, "nests too deeply"),
        ("site: &a {<<: *a}", "an alias holds itself"),
        (merge_bomb(), "over 20,000 values"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_is_no_site_file(load, content, cause):
    assert cause in message(load, content)


def test_a_folder_and_an_absent_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        load_site(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        load_site(tmp_path / "site.yaml")


@given(
    st.integers(0, len(SITE)),
    st.integers(0, 9),
    st.text(":-[]{},&*!|>'\"#?%\\\t\n 0e.", max_size=5),
)
def test_a_slip_of_the_finger_never_crashes(load, at, cut, typed):
    with suppress(InputError):
        assert load(SITE[:at] + typed + SITE[at + cut :]).id
