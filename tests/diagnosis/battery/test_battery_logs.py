"""The battery's monitor on measured logs, and on logs from a model that is not ours."""

import json

import pytest

from agent.logs import read_whole
from agent.site import load_site
from agent.times import DAY, parse_time
from tests.support.battery import OXFORD_ERRORS, epever_alerts, oxford_error, raised, watch
from tests.support.data import DATA, needs_data

pytestmark = needs_data


@pytest.mark.parametrize(("gain", "offset"), OXFORD_ERRORS)
def test_the_state_of_charge_follows_the_oxford_count(gain, offset):
    assert oxford_error(gain, offset) < 0.05


@pytest.mark.parametrize("capacity_ah", [35, 100, 200])
def test_the_epever_logs_whatever_their_unknown_capacity(capacity_ah):
    assert not epever_alerts("float", capacity_ah)
    (alert,) = epever_alerts("low", capacity_ah)
    assert alert.kind == "battery_low"
    assert alert.evidence["bypassing_load"] == "noticed"


def test_the_offgrid_logs():
    folder = DATA / "offgrid"
    for name, truth in json.loads((folder / "truth.json").read_text()).items():
        site = load_site(folder / truth["site"])
        alerts = raised(watch(site, read_whole([folder / name], site))[2])
        allowed = {truth["fault"]}
        if truth["lowest_soc"] < 0.5 or truth["longest_days_without_full_charge"] > 4:
            allowed |= {"battery_low", "battery_undercharge"}
        assert {alert.kind for alert in alerts} <= allowed, name
        if ".battery_" in name:
            (alert,) = (alert for alert in alerts if alert.kind == truth["fault"])
            delay = alert.raised - parse_time(truth["onset"], site.zone)
            assert 0 < delay < truth["deadline_days"] * DAY, name
