"""What the site file gets wrong is learned, and told once with the line to write."""

import pytest
import yaml

from agent.diagnosis.engine import Diagnosis
from agent.diagnosis.setup.orientation import angle_between
from agent.simulator import Fault
from agent.times import DAY, HOUR, MINUTE
from tests.support.alerts import SIDE_EFFECTS, diagnose, is_advice
from tests.support.scenes import at, play
from tests.support.sites import ARRAY, MODULE, SITE, make_site

HORIZONTAL = {"without": ["poa_global"], "plus": ["ghi"], "load_watts": 190}
BLIND = {"without": ["poa_global"], "load_watts": 190}
LOW_MODULE = MODULE | {"v_oc": 20.3, "v_mp": 16.3}


def alerts(site, records):
    return [alert for alert in diagnose(site, records) if alert.kind not in SIDE_EFFECTS]


def lines(alert):
    assert (alert.kind, alert.severity) == ("setup", "info")
    assert all(line in alert.action for line in alert.evidence["lines"])
    return yaml.safe_load("{" + ", ".join(alert.evidence["lines"]) + "}")


@pytest.mark.parametrize("sensors", [HORIZONTAL, BLIND], ids=["horizontal sensor", "none"])
def test_a_wrong_direction_is_learned_and_the_line_clears_it(tmp_path, sensors):
    true = make_site(tmp_path, arrays=[ARRAY | {"tilt": 45, "azimuth": 215}])
    records = play(true, 24, spacing=10 * MINUTE, **sensors)
    diagnosis = Diagnosis(make_site(tmp_path))
    events = diagnosis.step(records.rows(0, 20 * 144)).events
    *shade, alert = {
        x.alert.id: x.alert for x in events if x.alert.kind not in SIDE_EFFECTS
    }.values()
    assert all(is_advice(one) and one.cleared < alert.raised + DAY for one in shade)
    assert angle_between((45, 215), (lines(alert)["tilt"], lines(alert)["azimuth"])) < 15

    site = make_site(tmp_path, arrays=[ARRAY | lines(alert)])
    corrected = Diagnosis(site, state=diagnosis.snapshot(), book=diagnosis.book)
    corrected.step(records.rows(20 * 144, len(records)))
    assert {kind for kind, _ in corrected.book.standing} <= SIDE_EFFECTS


def test_a_module_guessed_low_is_learned_and_hides_no_short(tmp_path):
    records = play(make_site(tmp_path), 14, Fault("module_short", at(10), depth=0.25))
    setup, short = alerts(make_site(tmp_path, arrays=[ARRAY | {"module": LOW_MODULE}]), records)
    assert lines(setup) == pytest.approx({"v_oc": 22.1, "v_mp": 17.7}, rel=0.04)
    assert short.kind == "module_short"


def test_a_twin_shows_a_module_that_was_lost_before_the_first_day(tmp_path):
    def twins(module):
        array = ARRAY | {"modules_per_string": 6, "strings": 1, "module": module}
        return make_site(tmp_path, arrays=[array, array | {"name": "twin"}])

    short = Fault("module_short", at(-1), depth=1 / 6)
    records = play(twins(MODULE), 12, short, without=["poa_global", "temp_module"])
    found = {(alert.kind, alert.subject) for alert in alerts(twins(LOW_MODULE), records)}
    assert found - {("setup", "site")} == {("module_short", "main")}


def test_a_controllers_limit(tmp_path):
    limited = make_site(tmp_path, arrays=[ARRAY | {"max_charge_current": 18}])
    (alert,) = alerts(make_site(tmp_path), play(limited, 8, load_watts=170))
    assert lines(alert) == pytest.approx({"max_charge_current": 18}, abs=1.5)


def test_a_clock_that_is_two_hours_ahead(tmp_path):
    site = make_site(tmp_path)
    (alert,) = alerts(site, play(site, 8, clock_error=2 * HOUR, **HORIZONTAL))
    assert (alert.variant, alert.evidence["hours"]) == ("clock_ahead", 2)


def test_hills_are_learned_and_are_no_shade_once_written(tmp_path):
    site, hills = make_site(tmp_path), (0, 20, 25, 20, 0, 0, 0, 0)
    records = play(site, 30, horizon=hills, spacing=10 * MINUTE, **BLIND)
    *shade, alert = sorted(alerts(site, records), key=lambda alert: alert.kind == "setup")
    assert all((x.kind, x.severity) == ("shading", "info") for x in shade)
    assert 15 < max(lines(alert)["horizon"]) < 30
    assert alerts(make_site(tmp_path, site=SITE["site"] | lines(alert)), records) == []
