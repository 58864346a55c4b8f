import pytest

from tests.support.sites import ARRAY, MODULE, write_site


def expect(pvwarden, folder, text, *flags, **sections):
    (folder / "in.csv").write_text(text, encoding="utf-8")
    return pvwarden("expect", write_site(folder, **sections), folder / "in.csv", *flags)


def test_gives_the_datasheet_for_the_whole_first_array(pvwarden, tmp_path):
    arrays = [ARRAY, ARRAY | {"name": "east", "strings": 9}]
    result = expect(
        pvwarden, tmp_path, "poa_global,temp_cell\n1000,25\n-2,5\n800,\n", arrays=arrays
    )
    header, standard, night, missing = result.stdout.splitlines()
    assert header == "v_mp,i_mp,p_mp,v_oc,i_sc"
    wanted = [4 * 17.7, 2 * 7.63, 8 * 17.7 * 7.63, 4 * 22.1, 2 * 8.37]
    assert [float(cell) for cell in standard.split(",")] == pytest.approx(wanted, rel=1e-6)
    assert (night, missing) == ("0,0,0,0,0", ",,,,")


def test_reads_a_spreadsheet_with_its_own_headers(pvwarden, tmp_path):
    clean = expect(pvwarden, tmp_path, "poa_global,temp_cell\n812.5,50\n")
    saved = "\ufeffTemp_Cell (°F);Light\r\n122;812,5\r\n"
    assert expect(pvwarden, tmp_path, saved, "--column", "poa_global=Light").stdout == clean.stdout
    assert clean.exit_code == 0


@pytest.mark.parametrize(
    ("text", "sections", "words"),
    [
        ("poa_global,temp_cell\n800,25\n800,318\n", {}, "line 3: temp_cell (318) must be from"),
        ("poa_global,temp_cell\n800,warm\n", {}, "line 2: temp_cell"),
        ("poa_global,temp_air\n800,25\n", {}, "no column temp_cell"),
        ("poa_global,temp_cell\n800,25\n", {"arrays": None}, "arrays is missing"),
        (
            "poa_global,temp_cell\n800,25\n",
            {"arrays": [ARRAY | {"module": MODULE | {"v_mp": 21.68, "v_oc": 21.4}}]},
            "arrays[0].module: v_mp (21.68) must be below v_oc (21.40). Are the two swapped?",
        ),
    ],
)
def test_bad_input_gets_one_line(pvwarden, tmp_path, text, sections, words):
    result = expect(pvwarden, tmp_path, text, **sections)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr
