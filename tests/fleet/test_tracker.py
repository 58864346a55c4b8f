import json
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.fleet.ledger import Ledger
from agent.fleet.sites import worst_first
from agent.fleet.tracker import MOST_ALERTS_A_SITE, Tracker
from tests.support.office import alert, event

NOW = datetime.fromisoformat("2025-06-15T12:00:00+01:00").timestamp()
LATER = "2025-06-15T11:30:00+01:00"
TOPIC = "alerts/string_open/main"


class Office:
    def __init__(self):
        self.news = []
        self.ledger = Ledger(None)
        self.restart()

    def restart(self):
        self.tracker = Tracker(self.ledger, self.news.append)

    def hear(self, name, payload, site="well-7", retained=False, now=NOW):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        self.tracker.hear(f"pvwarden/{site}/{name}", payload, retained, now)
        self.tracker.save()

    def rows(self, now=NOW):
        return worst_first(self.tracker.sites.values(), now, 3600)

    @property
    def told(self):
        return [news.title.partition("main ")[2] or news.title for news in self.news]


@pytest.fixture
def office():
    return Office()


@given(st.lists(st.tuples(st.integers(0, 7), st.booleans()), min_size=8, max_size=8))
def test_no_redelivery_or_restart_repeats_or_loses_news(trouble):
    second = {"id": 2, "raised": LATER}
    story = [
        (TOPIC, alert()),
        ("events", event("raised")),
        ("events", event("acknowledged", acknowledged_by="Amel")),
        ("events", event("cleared")),
        (TOPIC, b""),
        (TOPIC, alert(**second)),
        ("events", event("raised", **second)),
        ("events", event("updated", **second)),
    ]
    office = Office()
    for step, (back, restart) in enumerate(trouble):
        office.hear(*story[step])
        if restart:
            office.restart()
        for message in story[max(step - back, 0) : step + 1]:
            office.hear(*message)
    assert office.told == ["raised (critical)", "cleared", "raised (critical)"]
    assert [standing.id for standing in office.rows()[0].alerts] == [2]


def test_a_replaced_store_starts_its_ids_again_and_is_still_heard(office):
    for name in ("raised", "cleared"):
        office.hear("events", event(name))
    office.hear("events", event("raised", raised=LATER))
    office.hear("events", event("cleared"))
    assert office.told == ["raised (critical)", "cleared", "raised (critical)"]
    assert office.rows()[0].condition == "critical"


def test_an_alert_that_is_re_dated_is_not_new(office):
    office.hear("events", event("raised", raised="2020-01-01T00:00:00Z"))
    office.hear(TOPIC, alert())
    office.restart()
    office.hear(TOPIC, alert(), retained=True)
    office.hear("events", event("cleared"))
    assert office.told == ["raised (critical)", "cleared"]


def test_a_worse_severity_is_news_and_its_end_reaches_the_same_people(office):
    office.hear("events", event("raised", severity="warning"))
    for severity in ("warning", "critical", "warning", "critical", "warning"):
        office.hear("events", event("updated", severity=severity))
    office.hear("events", event("cleared", severity="warning"))
    assert office.told == ["raised (warning)", "worse (critical)", "cleared"]
    assert office.news[-1].severity == "critical"


def test_a_shelved_alert_is_quiet_until_it_comes_off_the_shelf(office):
    office.hear(TOPIC, alert(shelved_until=LATER))
    office.hear("events", event("raised"))
    office.hear("events", event("cleared", shelved_until=LATER))
    office.hear("events", event("raised", id=2, shelved_until=LATER))
    assert (office.told, office.rows()[0].condition) == ([], "ok")
    office.hear("events", event("unshelved", id=2))
    assert office.told == ["raised (critical)"]


def test_an_old_spell_from_a_backlog_does_not_hide_the_standing_one(office):
    office.hear(TOPIC, alert(id=2, raised=LATER))
    office.hear("events", event("raised"))
    office.hear("events", event("cleared"))
    assert office.told[-1] == "cleared earlier, but has come back"
    assert [standing.id for standing in office.rows()[0].alerts] == [2]


def test_a_missed_end_is_learned_from_a_later_state_only(office):
    office.hear(TOPIC, alert())
    office.hear("state", {"time": "2025-06-15T09:39:00+01:00", "alerts": []}, retained=True)
    office.hear("state", {"time": LATER, "alerts": [1]})
    assert office.told == ["raised (critical)"]
    office.hear("state", {"time": LATER, "alerts": []}, retained=True)
    assert (office.told[1:], office.rows()[0].alerts) == (["cleared"], [])


def test_an_emptied_topic_takes_the_alert_off_the_list(office):
    office.hear(TOPIC, alert())
    office.hear(TOPIC, b"")
    assert office.rows()[0].condition == "ok"


def test_silence_is_told_once_and_so_is_its_end(office):
    state = {"time": LATER}
    office.hear("state", state)
    for later in (3000, 4000, 5000):
        office.tracker.notice_silence(NOW + later, 3600)
        office.tracker.save()
        if later > 3000:
            office.restart()
        office.hear("state", state, retained=True, now=NOW + later)
        office.hear("status", b"offline", now=NOW + later)
    assert office.told == ["well-7: site_silent on link raised (warning)"]
    assert office.rows(NOW + 5000)[0].condition == "silent"
    office.hear("status", b"online", now=NOW + 6000)
    assert office.told[1:] == ["well-7: site_silent on link cleared"]


def test_the_worst_come_first(office):
    office.hear("status", b"online", "a-fine")
    office.hear("status", b"offline", "b-away")
    office.hear("state", {"time": "2025-06-14T12:00:00Z"}, "c-quiet", retained=True)
    for site, severity in [("d", "info"), ("e", "warning"), ("f", "critical"), ("g", "critical")]:
        office.hear(TOPIC, alert(severity=severity), site)
    office.hear("events", event("raised", id=2, kind="soiling", severity="info"), "g")
    assert [row.site for row in office.rows()] == [
        "g",
        "f",
        "c-quiet",
        "e",
        "b-away",
        "d",
        "a-fine",
    ]


def test_arrays_add_up_and_an_emptied_status_retires_the_site(office):
    office.hear("state", {"time": LATER, "east.pv_power": 100, "west.pv_power": 50.5})
    assert office.rows()[0].pv_power == 150.5
    office.hear("status", b"")
    office.hear("state", b"")
    office.restart()
    assert office.rows() == []


@pytest.mark.parametrize(
    ("name", "payload"),
    [
        ("status", b"maybe"),
        ("state", b"\xff\xfe"),
        ("state", b'{"a":' + b"[" * 30000),
        ("state", b'{"time": "2025-06-15T12:00:00Z", "soc": 1e999}'),
        ("state", {"time": "0001-01-01T00:00:00+12:00"}),
        ("state", {"time": LATER, "a.pv_power": "much"}),
        ("state", {"time": LATER, "padding": "x" * 70000}),
        ("events", [event("raised")]),
        ("events", alert()),
        ("events", event("raised", id=2**70)),
        ("events", event("raised", severity="fatal")),
        ("events", event("raised", raised="2025-06-15T12:00:00")),
        ("events", event("raised", message="\ud800")),
        ("alerts/other/main", alert()),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_malformed_message_is_counted_and_changes_nothing(office, name, payload):
    office.hear(TOPIC, alert(), "clinic-2")
    before = office.rows()
    office.hear(name, payload)
    assert (office.tracker.malformed, office.rows(), len(office.news)) == (1, before, 1)


VALUES = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.text())


@given(st.dictionaries(st.sampled_from([*event("raised"), "soc", "alerts"]), VALUES, max_size=2))
def test_no_value_in_any_field_raises(changes):
    office = Office()
    office.hear("events", event("raised") | changes)
    office.hear("state", {"time": LATER} | changes)
    office.restart()
    assert all(news.title.isprintable() for news in office.news)
    assert len(office.rows()) <= 1


def test_one_site_cannot_grow_without_bound(office):
    for number in range(MOST_ALERTS_A_SITE + 5):
        office.hear("events", event("raised", id=number, subject=f"array-{number}"))
    assert len(office.rows()[0].alerts) == MOST_ALERTS_A_SITE
