import re

import numpy as np
import pytest

from agent.errors import InputError
from agent.logs import LogOptions, read_table


@pytest.fixture
def table(tmp_path):
    def run(text, *names, **keywords):
        (tmp_path / "table.csv").write_bytes(text.encode("cp1252"))
        return read_table(tmp_path / "table.csv", *names, **keywords)

    return run


def test_a_table_from_a_european_spreadsheet(table):
    text = 'Stations\n\nName;Latitude;Temp cell (°F)\nBéchar;31,62;77\n;;\n"In; Salah";27,2;\n'
    result = table(text, ["latitude", "temp_cell", "altitude"], ["name"], optional=["altitude"])
    assert result.texts == {"name": ["Béchar", "In; Salah"]}
    np.testing.assert_equal(result.numbers, {"latitude": [31.62, 27.2], "temp_cell": [25, np.nan]})
    assert result.lines == [4, 6]


def test_one_column_chosen_by_flag(table):
    options = LogOptions(columns=("load_watts=mean load*1000",))
    result = table("mean load\n0.5\n0.25\n", ["load_watts"], options=options)
    assert result.numbers["load_watts"].tolist() == [500, 250]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,c\n1,2\n", "there is no column b among 'a', 'c'"),
        ("a,b\n1,2\n3,many\n", "line 3: b is 'many', which is not a number"),
        ("a,b\nsome,many\n1,2\n", "line 2: a is 'some', which is not a number"),
        ("a,b\n1,2\n#DIV/0!,3\n", "line 3: a is '#DIV/0!', which is not a number"),
        ("a,b\n1,2\n3\n4,5\n", "too few cells (first at line 3"),
    ],
)
def test_no_row_is_dropped_silently(table, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        table(text, ["a", "b"])
