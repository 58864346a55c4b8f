import json

import numpy as np
import pytest

from agent.diagnosis.engine import Diagnosis
from agent.logs.writing import RecordWriter
from agent.records import Block
from agent.site import load_site
from agent.store.writer import Writer
from agent.studies.sizing.hours import modelled
from tests.support.sites import SITE, write_site


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path)


def records(site, days):
    year = modelled(load_site(site), None).rows(0, 24 * days)
    steady = {"battery_voltage": 25.0, "load_current": 6.0}
    return year.with_columns({name: np.full(len(year), value) for name, value in steady.items()})


def write_log(site, block):
    path = site.with_name("log.csv")
    with path.open("w", newline="") as stream:
        RecordWriter(stream, load_site(site).zone, list(block.columns)).write(block)
    return path


def answer(pvwarden, *arguments):
    result = pvwarden("size", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_a_log_with_its_measured_load_equals_the_same_year_from_the_models(pvwarden, site):
    logged = answer(pvwarden, site, write_log(site, records(site, 365)))
    model = answer(pvwarden, site, "--load-watts", 150)
    assert (logged["source"], model["source"], logged["mean_load_w"]) == ("log", "daily_model", 150)
    assert 0 < logged["llp"] == pytest.approx(model["llp"], abs=1e-3)


def test_the_store_is_used_once_it_has_enough_days(pvwarden, site):
    block, loaded = records(site, 100), load_site(site)
    writer = Writer(loaded)
    years_back = (writer.store.now() - block.time[-1]) // (365 * 86400)
    block = Block(block.time + years_back * 365 * 86400, block.duration, block.columns)
    writer.store.records.append(Diagnosis(loaded).step(block).block)
    writer.commit([], {})
    writer.close()
    stored, logged = answer(pvwarden, site), answer(pvwarden, site, write_log(site, block))
    assert (stored["source"], stored["days"]) == ("store", 100)
    assert stored["llp"] == pytest.approx(logged["llp"], abs=0.005)
    assert "May, Jun" in pvwarden("size", site).stderr


def test_a_load_by_day_fares_better_than_the_same_by_night(pvwarden, site):
    found = []
    for text in ("hour,watts\n06:00,400\n18:00,0\n", "Hour;Watts\n6;0\n18;400,0\n"):
        site.with_name("load.csv").write_text(text)
        found.append(answer(pvwarden, site, "--load-profile", site.with_name("load.csv")))
    assert [each["mean_load_w"] for each in found] == [200, 200]
    assert found[0]["llp"] < found[1]["llp"]


def test_the_example_catalogue_gives_a_system_an_addition_and_a_plot(pvwarden, site):
    own, plot = site.with_name("prices.yaml"), site.with_name("curves.png")
    own.write_text(pvwarden("size", "--print-example").stdout)
    found = answer(pvwarden, site, "--load-watts", 150, "--catalogue", own, "--plot", plot)
    new, more = found["cheapest"], found["addition"]
    assert max(new["llp"], more["llp"]) <= 0.01 < found["llp"]
    assert 0 < more["yearly_cost"] < new["yearly_cost"]
    assert len(found["curves"]) == 40
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_site_that_is_good_enough_needs_no_addition(pvwarden, site):
    text = pvwarden("size", site, "--load-watts", 20, "--catalogue", "example", "--curves").stdout
    assert "cheapest addition none none 0 0" in " ".join(text.split())
    assert "usable kWh" in text


def test_a_site_with_nothing_built_yet(pvwarden, tmp_path):
    site = write_site(tmp_path, arrays=None, battery=None)
    assert pvwarden("size", site, "--load-watts", 50).exit_code == 2
    found = answer(
        pvwarden, site, "--load-watts", 50, "--catalogue", "example", "--bus-voltage", 48
    )
    assert (found["llp"], found["addition"]) == (None, None)
    assert (found["cheapest"]["panels_per_string"], found["cheapest"]["batteries_per_string"]) == (
        2,
        4,
    )


def test_a_polar_winter_is_out_of_reach(pvwarden, tmp_path):
    site = write_site(tmp_path, site=SITE["site"] | {"latitude": 79})
    result = pvwarden("size", site, "--load-watts", 300, "--catalogue", "example")
    assert result.exit_code == 1
    assert "out of reach" in result.stderr


def test_a_log_from_another_longitude_is_refused(pvwarden, site):
    year = records(site, 120)
    elsewhere = Block(year.time + 7 * 3600, year.duration, year.columns)
    result = pvwarden("size", site, write_log(site, elsewhere), "--load-watts", 50)
    assert result.exit_code == 2
    assert "longitude" in result.stderr


def test_a_short_log_is_explained(pvwarden, site):
    result = pvwarden("size", site, write_log(site, records(site, 20)), "--load-watts", 50)
    assert result.exit_code == 2
    assert "too short" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "content", "words"),
    [
        ((), "", "Give --load-watts"),
        (("--load-watts", "nan"), "", "not a number"),
        (("--load-profile", "FILE"), "hour,watts\n25,10\n", "line 2"),
        (("--load-profile", "FILE"), "hour,watts\n1,-10\n", "line 2"),
        (("--load-profile", "FILE"), "hour,watts\n1,0\n", "no load"),
        (("--load-watts", 9, "--catalogue", "FILE"), "panels: []\nbatteries: []", "panels"),
        (("--load-watts", 9, "--catalogue", "example", "--bus-voltage", 18), "", "18 V"),
        (("--load-watts", 9, "--plot", "curves.doc"), "", ".png"),
    ],
)
def test_bad_input(pvwarden, site, arguments, content, words):
    path = site.with_name("given.txt")
    path.write_text(content)
    result = pvwarden("size", site, *(path if each == "FILE" else each for each in arguments))
    assert result.exit_code == 2
    assert words in result.stderr
