import pytest

from agent.times import iso
from tests.support.data import needs_data
from tests.support.data_sets import (
    SANDIA_COLUMNS,
    curitiba_classes,
    field_alerts,
    offgrid_truth,
    score_offgrid,
)

pytestmark = needs_data


@pytest.mark.parametrize("name", offgrid_truth())
def test_off_grid_logs(name):
    score = score_offgrid(name)
    assert score.right, score


@pytest.mark.parametrize("name", offgrid_truth())
def test_off_grid_logs_without_irradiance(name):
    score = score_offgrid(name, without=("poa_global", "ghi"))
    assert score.others == []
    if score.fault in ("array_offline", "module_short", "string_open"):
        assert score.named_after <= 7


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
    assert {alert.kind for alert in alerts} - {"snow"} == {"array_offline"}


def test_curitibas_labelled_rows():
    pairs = curitiba_classes()
    assert len(pairs) == 177
    assert sum(label == ours for label, ours in pairs) >= 0.92 * len(pairs)
