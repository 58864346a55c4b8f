from dataclasses import replace

import numpy as np
import pytest

from agent.simulator import random_site, rough_site, simulate
from agent.times import DAY

SEEDS = range(100)
LIGHT_CHANNELS = {"poa_global", "ghi", "ghi_satellite"}


def flaws(scenario):
    return [
        scenario.gaps > 0,
        scenario.coarse,
        bool(scenario.horizon),
        scenario.generator is not None,
        scenario.sweeps or scenario.hunting > 0.006,
        scenario.parks,
        scenario.pwm_reports_battery,
        scenario.clock_error != 0,
        scenario.described is not None,
    ]


@pytest.mark.parametrize("fault", [None, "shading"])
def test_light_changes_only_the_channels_of_the_random_site(fault):
    for seed in range(20):
        plain = random_site(seed, fault)
        sites = [rough_site(seed, light, fault) for light in ("sensor", "satellite", "nothing")]
        assert all(replace(each, channels=sites[0].channels) == sites[0] for each in sites)
        assert (sites[0].site, sites[0].faults) == (plain.site, plain.faults)
        assert set(plain.channels) - set(sites[0].channels) <= {"temp_air"}
        assert [LIGHT_CHANNELS & set(each.channels) for each in sites[1:]] == [
            {"ghi_satellite"},
            set(),
        ]
        assert sites[0].snow_season == (not fault and plain.climate in ("mountain", "maritime"))
        assert not any(flaws(plain))


def test_most_sites_have_a_few_flaws_and_few_thermometers():
    sites = [rough_site(seed, "nothing") for seed in SEEDS]
    has = np.array([flaws(each) for each in sites])
    assert (has.mean(axis=0) > 0.02).all() and (has.mean(axis=0) < 0.4).all()
    assert np.isin(has.sum(axis=1), (1, 2, 3)).mean() > 0.65
    assert np.mean(["temp_module" in each.channels for each in sites]) < 0.3
    assert 0.35 < np.mean(["temp_air" in each.channels for each in sites]) < 0.65
    for site in (each for each in sites if each.described):
        true, guess = site.site.arrays[0], site.site_file.arrays[0]
        assert abs(guess.tilt - true.tilt) <= 15
        assert abs((guess.azimuth - true.azimuth + 180) % 360 - 180) <= 30
        assert guess.rated_power == pytest.approx(true.rated_power, rel=0.082)
        assert guess.max_charge_current is None


def test_a_fault_keeps_the_thermometers_that_show_it():
    for seed in range(20):
        assert "temp_air" in rough_site(seed, "sensor", "snow").channels
        assert "temp_air" in rough_site(seed, "sensor", "probe_detached").channels
        assert "temp_module" in rough_site(seed, "nothing", "probe_frozen").channels


def test_a_second_fault_follows_on_an_array_that_can_have_it():
    for seed in range(20):
        scenario = rough_site(seed, "sensor", "soiling", second="string_open")
        first, second = scenario.faults
        assert (first.kind, second.kind, second.array) == ("soiling", "string_open", first.array)
        assert 4 * DAY <= second.onset - first.onset <= 6 * DAY
        assert 1 <= second.depth < scenario.site.arrays[0].strings


def test_a_wrong_request_is_refused():
    with pytest.raises(ValueError, match="sensor, satellite, nothing"):
        rough_site(0, "pyranometer")
    with pytest.raises(ValueError, match="follows a first fault"):
        rough_site(0, "sensor", second="shading")


@pytest.mark.parametrize("seed", range(16))
def test_a_rough_site_runs_and_stays_sound(seed):
    records, truth = simulate(rough_site(seed, "satellite", days=3))
    assert len(records) == len(truth)
    assert all(np.isfinite(values).all() for values in truth.columns.values())
    broken = {name for name, values in records.columns.items() if not np.isfinite(values).all()}
    assert broken <= {"ghi_satellite"}
    assert truth["soc"].min() > 0.4
