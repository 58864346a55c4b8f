import pytest

from agent.errors import InputError
from tests.support.sites import SITE, make_site


def battery(folder, **keys):
    return make_site(folder, battery=SITE["battery"] | keys).battery


def test_the_defaults_follow_the_type_and_the_nominal_voltage(tmp_path):
    assert battery(tmp_path, type="gel").set_points == (22.2, 24.0, 25.2, 27.6, 28.4, None)
    assert battery(tmp_path, type="flooded", nominal_voltage=48).set_points[-2:] == (58.4, 59.2)


def test_a_default_gives_way_to_a_voltage_that_is_given(tmp_path):
    points = battery(tmp_path, absorption_voltage=29.4, disconnect_voltage=24.2).set_points
    assert (points.low, points.equalize) == (24.2, 29.4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"absorption_voltage": 14.4}, "for the whole bank"),
        ({"float_voltage": 29.5}, "must not be above absorption_voltage"),
        ({"nominal_voltage": 12.6}, "not the measured voltage"),
        ({"max_depth_of_discharge": 50}, "max_depth_of_discharge"),
        ({"full_charge_every": "1h"}, "at least 2d"),
    ],
)
def test_an_impossible_battery_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        battery(tmp_path, **keys)
