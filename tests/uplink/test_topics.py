import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.uplink.topics import alert_topic
from tests.support.broker import Broker, Listener, wait_for
from tests.support.uplinked_site import Station

ALERT = "pvwarden/well-7/alerts/string_open/main"


def retained(broker):
    """What a newcomer is given; the marker comes after all of it."""
    with Listener(broker) as newcomer:
        newcomer.publish("marker", "end")
        wait_for(lambda: newcomer.payloads("marker"))
    return {heard.topic: heard.payload for heard in newcomer.messages if heard.retained}


@pytest.mark.parametrize("embedded", [False, True], ids=["installed", "embedded"])
def test_a_fault_is_told_on_every_topic(tmp_path, embedded):
    with Broker(tmp_path, embedded=embedded) as broker, Listener(broker) as office:
        with Station(tmp_path, broker.settings | {"home_assistant": False}) as station:
            station.record(3, pv_power=412.5)
            station.raise_alert()
            wait_for(lambda: office.json("/events") and len(office.records()) == 3)
            wait_for(lambda: office.json("/state")[-1]["alerts"] == [1])
            assert set(retained(broker)) == {
                ALERT,
                "pvwarden/well-7/status",
                "pvwarden/well-7/state",
            }
            station.clear_alert()
            station.store.notes.add("Changed the fuse", "Amel", station.time, "repaired")
            station.wait_until_drained()
        wait_for(lambda: office.payloads("/status") == [b"online", b"offline"])
        assert ALERT not in retained(broker)
    assert office.records()[0] == {
        "seq": 1,
        "time": "2025-06-15T16:15:00+01:00",
        "battery_voltage": 25.4,
        "pv_power": 412.5,
    }
    raised, cleared = office.json("/events")
    assert [(e["seq"], e["event"]) for e in (raised, cleared)] == [(1, "raised"), (2, "cleared")]
    assert (raised["cleared"], cleared["cleared"]) == (None, "2025-06-15T16:18:00+01:00")
    assert office.json(ALERT)[0].items() <= raised.items()
    assert office.payloads(ALERT)[-1] == b""
    assert office.json("/state")[-1]["time"] == office.records()[-1]["time"]
    assert office.json("/state")[-1]["alerts"] == []
    assert [(n["by"], n["text"]) for n in office.json("/notes")] == [("Amel", "Changed the fuse")]


def test_standing_alerts_go_before_a_backlog(tmp_path, broker, office):
    station = Station(tmp_path, broker.settings)
    for _ in range(12):
        station.record(25)
        station.raise_alert("shading")
        station.clear_alert("shading")
    station.raise_alert()
    with station:
        wait_for(lambda: len(office.records()) == 300)
    topics = [heard.topic.removeprefix("pvwarden/well-7/") for heard in office.messages]
    assert topics[:3] == ["status", "alerts/string_open/main", "events"]
    assert "events" not in topics[topics.index("records") :]
    assert [event["seq"] for event in office.json("/events")] == list(range(1, 26))
    assert [record["seq"] for record in office.records()] == list(range(1, 301))


def test_an_alert_that_a_lost_store_left_on_the_broker_is_emptied(tmp_path, broker, office):
    with Station(tmp_path, broker.settings) as station:
        station.raise_alert()
        station.wait_until_drained()
    shutil.rmtree(station.site.storage.path)
    with Station(tmp_path, broker.settings):
        wait_for(lambda: office.payloads(ALERT)[-1:] == [b""])


def test_a_subject_with_wildcards_stays_one_level(tmp_path, broker, office):
    with Station(tmp_path, broker.settings) as station:
        station.raise_alert("device_offline", "/dev/tty #1+2")
        alerts = wait_for(lambda: office.json("device_offline/%2Fdev%2Ftty %231%2B2"))
    assert alerts[0]["subject"] == "/dev/tty #1+2"


@given(st.text(), st.text())
def test_different_subjects_never_share_a_topic(one, other):
    topic = alert_topic("well-7", "kind", one)
    assert topic.count("/") == 4
    assert topic.isprintable() and not set(topic) & set("+#")
    assert (topic == alert_topic("well-7", "kind", other)) == (one == other)


def test_acknowledging_is_off_by_default(tmp_path, broker, office):
    heard = []
    with Station(tmp_path, broker.settings, {"marker": heard.append}) as station:
        station.raise_alert()
        station.wait_until_drained()
        office.publish("pvwarden/well-7/ack", {"id": 1, "by": "Amel"})
        office.publish("marker", "after the request")
        wait_for(lambda: heard)
        assert station.store.alerts.get(1).acknowledged is None


def test_when_allowed_only_a_live_and_sound_request_acknowledges(tmp_path, broker, office, caplog):
    topic = "pvwarden/well-7/ack"
    office.publish(topic, {"id": 1, "by": "retained"}, retain=True)
    station = Station(tmp_path, broker.settings | {"allow_ack": True})
    station.raise_alert()
    unsound = [b"\xff", "[]", {"id": 9}, {"id": 10**30}, {"id": 1, "until": "soon"}, "x" * 2000]
    with station:
        station.wait_until_drained()
        for request in [*unsound, {"id": 1, "by": "Amel"}]:
            office.publish(topic, request)
        event = wait_for(lambda: office.json("/events")[1:])[0]
    assert (event["event"], event["acknowledged_by"]) == ("acknowledged", "Amel")
    assert office.json(ALERT)[-1]["acknowledged_by"] == "Amel"
    assert caplog.text.count("was ignored") == len(unsound)
