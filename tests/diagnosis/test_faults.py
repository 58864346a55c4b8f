"""Each fault by its signature alone: the last days of ten have the ratios that are given."""

import numpy as np
import pytest

from agent.diagnosis.array.residuals import Witness
from agent.diagnosis.regime import Regime
from agent.times import DAY, HOUR
from tests.support.observations import changed, healthy, named
from tests.support.sites import make_site

AT = healthy(10)
LATE = AT.time > 6 * DAY
MORNING = LATE & (AT.time % DAY < 10 * HOUR)
WINTER = healthy(10, wintry=1.0, after_sun=0.0)


@pytest.fixture
def array(tmp_path):
    return make_site(tmp_path).arrays[0]


SIGNATURES = {
    "string_open": changed(AT, LATE, 0.5),
    "module_short": changed(AT, LATE, voltage=0.75),
    "series_resistance": changed(AT, LATE, voltage=1 - 0.17 * AT.load),
    "array_offline": changed(AT, LATE, 0.0, voltage=np.nan, idle_voltage=0.0),
    "shading": changed(AT, MORNING, 0.7, voltage=0.7),
    "soiling": changed(AT, AT.time > 3 * DAY, 1 - 0.2 * (AT.time - 3 * DAY) / (7 * DAY)),
    "underperformance": changed(AT, LATE, 0.75),
    "snow": changed(WINTER, LATE, 0.1 + 0.1 * AT.suns, voltage=0.9),
    "irradiance_sensor": changed(AT, LATE, 1.35, clearness=0.74),
}


@pytest.mark.parametrize("kind", SIGNATURES)
def test_a_signature_is_named(array, kind):
    assert named(array, SIGNATURES[kind]).kind == kind


@pytest.mark.parametrize(
    "at",
    [
        AT,
        changed(AT, LATE, 0.96, voltage=0.985),
        changed(AT, LATE, 0.2, voltage=1.2, curve=1.19, regime=Regime.REGULATING),
        changed(healthy(10, Witness.CLEAR_SKY), LATE, 0.5, steady=0.0),
        changed(healthy(10, Witness.SATELLITE), AT.time > 9 * DAY + 14.5 * HOUR, 0.5),
    ],
    ids=["healthy", "within the band", "a full battery", "unseen cloud", "a wrong pixel"],
)
def test_what_is_no_fault(array, at):
    assert named(array, at) is None


def test_a_flat_battery_excuses_no_throttling(array):
    assert named(array, changed(WINTER, LATE, 0.05, voltage=1.1, curve=1.2)).kind == "snow"


def test_shade_gets_its_hours(array):
    assert named(array, SIGNATURES["shading"]).slots == tuple(sorted(set(AT.slot[MORNING])))


def test_a_twin_tells_a_lost_string_from_cloud(array):
    cloudy = changed(healthy(10, Witness.CLEAR_SKY, steady=0.0, twin=1.0), LATE, 0.4)
    assert named(array, cloudy) is None
    assert named(array, changed(cloudy, LATE, twin=0.5)).kind == "string_open"
