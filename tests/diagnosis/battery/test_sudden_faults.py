"""Overcharge, a low battery and temperature, on made-up days of a 12 V, 100 Ah battery."""

import numpy as np
import pytest

from tests.support.battery import battery_site, raised, rows, story, watch
from tests.support.sites import make_site


def at(volts, amps, stage=None, temperature=25.0, **more):
    values = {"battery_voltage": volts, "battery_current": amps, "temp_battery": temperature}
    return values | ({"charge_stage": stage} if stage else {}) | more


def day(absorption=14.4, floating=13.8, temperature=25.0, second="absorption", stages=True):
    """Absorption begins at 10:00 and float at 12:00."""
    stretches = [
        (420, (12.7, 12.6), -1.5, "off"),
        (180, (12.7, min(absorption, 14.4)), 8, "bulk"),
        (120, absorption, (4, 0.8), second),
        (300, floating, 0.3, "float"),
        (40, (floating, 12.9), 0, "float"),
        (380, (12.8, 12.7), -1.5, "off"),
    ]
    return [
        (minutes, at(volts, amps, stage if stages else None, temperature))
        for minutes, volts, amps, stage in stretches
    ]


def happenings(*stretches, site=None, **spacing):
    return story(watch(site or battery_site(), rows(*stretches, **spacing))[2])


@pytest.mark.parametrize("stages", [True, False])
@pytest.mark.parametrize("floating", [13.8, 14.5, 15.2])
def test_an_overcharge_is_one_alert_through_nights_and_float(stages, floating):
    bad, good = day(15.2, floating, stages=stages), day(stages=stages)
    first, (event, kind, hour) = happenings(*bad * 3, *good)
    assert first == ("raised", "overcharge", 10.17)
    assert (event, kind) == ("cleared", "overcharge")
    assert 72 + 10 < hour < 72 + 13.1


def test_an_overcharge_clears_after_as_long_a_spell_of_right_voltage():
    wrong, right = at(15.3, 3, "float"), at(13.8, 0.4, "float")
    assert happenings((30, wrong), (30, right)) == [
        ("raised", "overcharge", 0.17),
        ("cleared", "overcharge", 0.67),
    ]


def test_a_brief_overshoot_clears_on_any_lower_voltage(tmp_path):
    battery = {"type": "agm", "nominal_voltage": 12, "capacity_ah": 100}
    site = make_site(tmp_path, battery=battery, alerts={"raise_after": "2min"})
    events = happenings((3, at(15.6, 9, "bulk")), (20, at(13.2, 9, "bulk")), site=site)
    assert events == [("raised", "overcharge", 0.03), ("cleared", "overcharge", 0.08)]


def test_weak_sun_on_a_full_battery_does_not_clear_an_overcharge(tmp_path):
    site = make_site(tmp_path, battery={"type": "agm", "nominal_voltage": 12, "capacity_ah": 100})
    for held_back, events in ((0, 1), (1, 2)):
        later = at(13.8, 0.4, "float", held_back=held_back)
        assert len(happenings((30, at(15.3, 3, "float")), (90, later), site=site)) == events


@pytest.mark.parametrize(
    ("volts", "temperature", "alerts"),
    [
        (15.0, 0, 0),
        (15.0, 25, 1),
        (14.4, 25, 0),
        (14.4, 43, 1),
        (15.0, np.nan, 0),
        (15.6, np.nan, 1),
    ],
)
def test_the_limit_follows_the_temperature(volts, temperature, alerts):
    assert len(happenings((60, at(volts, 2, "absorption", temperature)))) == alerts


def test_the_limit_follows_the_site_file():
    stretch = (60, at(14.8, 2, "absorption"))
    assert happenings(stretch)
    assert not happenings(stretch, site=battery_site(absorption_voltage=14.7))


def test_one_overshoot_in_a_slow_log_is_no_overcharge():
    assert not happenings((15, at(14.9, 2, "absorption")), (60, at(14.4, 1)), spacing=900)


@pytest.mark.parametrize(("volts", "stages"), [(15.6, True), (14.95, False)])
def test_an_equalization_is_no_overcharge_unless_it_comes_daily(volts, stages):
    site, equalizing = battery_site("flooded"), day(volts, second="equalize", stages=stages)
    assert not happenings(*day(), *equalizing, *day(), *equalizing, site=site)
    assert happenings(*equalizing * 4, site=site) == [("raised", "overcharge", 58.17)]


def test_a_gel_battery_is_never_equalized():
    assert happenings(*day(14.6, second="equalize"), site=battery_site("gel"))


def test_a_controller_that_never_drops_to_float_overcharges():
    events = watch(battery_site(), rows(*day(floating=14.4) * 4, *day()))[2]
    (_, _, first), (_, _, last) = story(events)
    assert 24 < first < 48
    assert 96 + 12 < last < 96 + 14
    assert "float should be 13.8 V" in events[0].alert.message


def test_a_low_battery_is_raised_once_and_grows_critical():
    night = [(60, at(12.2, -2)), (120, at((11.9, 11.1), -2)), (300, at(11.7, 0))]
    dull_day = [(240, at((12.1, 13.0), 5)), (240, at(11.9, -2))]
    events = watch(battery_site(), rows(*night, *dull_day, (200, at(14.4, 1.5))))[2]
    assert [(e.event, e.alert.severity) for e in events] == [
        ("raised", "warning"),
        ("updated", "critical"),
        ("cleared", "critical"),
    ]
    assert story(events)[0] == ("raised", "low", 1.17)
    assert story(events)[1][2] > 16


def test_a_low_voltage_alone_is_enough_and_a_new_battery_clears_it():
    assert happenings((30, {"battery_voltage": 11.6}), (30, {"battery_voltage": 12.8})) == [
        ("raised", "low", 0.17),
        ("cleared", "low", 0.67),
    ]


def test_neither_a_pumps_sag_nor_short_dips_are_a_low_battery():
    assert not happenings((60, at(12.8, 0)), (20, at(11.9, -35)), (60, at(12.6, 0)))
    assert not happenings(*[(8, at(11.8, -1)), (8, at(12.5, -1))] * 5)


def test_the_sites_depth_of_discharge_is_a_limit_too():
    drain = [(120, at(13.8, 0.2, "float")), (480, at((12.7, 12.25), -5))]
    assert not happenings(*drain)
    assert happenings(*drain, site=battery_site(max_depth_of_discharge=0.2))


@pytest.mark.parametrize(("extreme", "word"), [(50, "hot"), (-20, "cold")])
def test_a_daily_extreme_of_temperature_is_one_alert(extreme, word):
    mild, harsh = {"temp_battery": 20}, {"temp_battery": extreme}
    block = rows(*[(1200, mild), (240, harsh)] * 3, (1500, mild))
    events = watch(battery_site(), block)[2]
    assert story(events) == [("raised", "temperature", 20.17), ("cleared", "temperature", 96)]
    assert f"too {word} since 20:00" in raised(events)[0].message


def test_an_undercharge_stands_from_the_fifth_day_until_a_full_charge():
    short = [(600, at(12.5, -1.5)), (360, at(13.2, 4)), (480, at(12.6, -1.5))]
    events = watch(battery_site(), rows(*short * 7, *day()))[2]
    (_, kind, first), (_, _, last) = story(events)
    assert (kind, int(first / 24), int(last / 24)) == ("undercharge", 5, 7)
    assert events[0].alert.evidence["highest_voltage_v"] == 13.2


def test_days_that_were_not_seen_are_no_undercharge():
    assert not happenings(*day(), (8 * 1440, {}), (600, at(12.6, -1)))
