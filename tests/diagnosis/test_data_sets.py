import pytest

from agent.times import iso
from tests.support.alerts import is_advice
from tests.support.bangkok import BangkokSky
from tests.support.data import needs_data
from tests.support.data_sets import (
    SANDIA_COLUMNS,
    curitiba_classes,
    field_alerts,
    score_log,
    score_measured,
    truths,
)

pytestmark = needs_data


@pytest.mark.parametrize("name", truths("offgrid"))
def test_off_grid_logs(name):
    score = score_log(name)
    assert score.right, score


@pytest.mark.parametrize("name", truths("offgrid"))
def test_off_grid_logs_without_irradiance(name):
    score = score_log(name, without=("poa_global", "ghi"))
    assert score.others == []
    if score.fault in ("array_offline", "module_short", "string_open"):
        assert score.named_after <= 9


@pytest.mark.parametrize("name", truths("rough"))
def test_rough_logs(name):
    score = score_log(name).of_array()
    assert score.right, score


@pytest.mark.parametrize("name", ["hut-b", "hut-c", "campus"])
def test_measured_sites(name):
    windows, missed, false, repeats, _ = score_measured(name)
    assert windows and missed == false == repeats == []


@pytest.fixture(scope="module")
def bangkok(tmp_path_factory):
    return BangkokSky(tmp_path_factory.mktemp("bangkok"))


@pytest.mark.parametrize(("kind", "deadline"), [("string_open", 1.5), ("shading", 3)])
def test_real_satellite_pixels_name_a_fault(bangkok, kind, deadline):
    ((named, days),) = bangkok.alerts(bangkok.spells(22)[0], 22, kind)
    assert named == kind and 0 < days <= deadline


def test_real_satellite_pixels_leave_a_healthy_array_alone(bangkok):
    assert bangkok.alerts(bangkok.spells(61)[0], 61) == []


def test_sandias_dead_string():
    _, (alert,) = field_alerts("sandia.yaml", "sandia_2015_11_11.dat", *SANDIA_COLUMNS)
    assert (alert.kind, alert.evidence["strings_open"]) == ("string_open", 1)


def test_nists_snow_and_outage():
    site, alerts = field_alerts("nist.yaml", "nist_2017_h1.csv", "temp_air=T_GND")
    found = {(alert.kind, iso(alert.raised, site.zone)[5:10]) for alert in alerts}
    assert {("snow", "01-07"), ("snow", "03-14"), ("array_offline", "05-28")} <= found
    assert len(alerts) <= 5


def test_nists_failed_weather_station_is_one_alert_and_the_array_is_not_blamed():
    _, alerts = field_alerts("nist.yaml", "nist_2017_h1.csv", "temp_air=Temp")
    assert [alert.kind for alert in alerts] == ["snow", "snow", "sensor_fault", "array_offline"]


@pytest.mark.parametrize(
    "columns", [("ghi=GHI_GND",), ("poa_global=",), ("poa_global=", "ghi=")], ids=str
)
def test_nist_by_its_other_sensors_raises_nothing_false(columns):
    _, alerts = field_alerts("nist.yaml", "nist_2017_h1.csv", "temp_air=T_GND", *columns)
    assert {alert.kind for alert in alerts if not is_advice(alert)} - {"snow"} == {"array_offline"}


def test_curitibas_labelled_rows():
    pairs = curitiba_classes()
    assert len(pairs) == 177
    assert sum(label == ours for label, ours in pairs) >= 0.92 * len(pairs)
