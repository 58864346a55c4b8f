import pytest

from agent.errors import InputError
from agent.store.store import Store
from agent.times import DAY, HOUR
from tests.support.stores import START, tell, verdict


def events(writer):
    return [(event["seq"], event["event"]) for event in writer.outbox.pending("events", 0, 99)]


def test_an_ack_from_another_connection_outlasts_an_update_but_not_a_worsening(writer, site):
    tell(writer, verdict())
    with Store.open(site) as crew:
        crew.alerts.acknowledge(1, "  Amina ", START + 5)
        tell(writer, verdict(message="Reworded"))
        (alert,) = crew.alerts.standing()
        assert (alert.message, alert.acknowledged_by) == ("Reworded", "Amina")
        assert alert.acknowledged == START + 5
        tell(writer, verdict(severity="critical"))
        assert crew.alerts.get(1).acknowledged is None
    assert events(writer) == [(1, "raised"), (2, "acknowledged"), (3, "updated"), (4, "updated")]


def test_a_shelf_covers_the_return_of_the_alert_and_ends_by_itself(writer):
    alerts = writer.store.alerts
    tell(writer, verdict(), verdict("soiling"))
    alerts.acknowledge(1, "Amina", START, until=START + DAY)
    tell(writer, verdict(severity=None, time=START + HOUR), verdict(time=START + 2 * HOUR))
    assert [(a.id, a.shelved_until) for a in alerts.standing()] == [(2, None), (3, START + DAY)]
    alerts.end_shelves(START + DAY - 1)
    assert events(writer)[-1] == (5, "raised")
    alerts.end_shelves(START + DAY)
    alerts.end_shelves(START + DAY + 1)
    assert events(writer)[-1] == (6, "unshelved")
    assert alerts.get(3).shelved_until is None


def test_an_alert_that_returns_after_its_shelf_is_not_shelved(writer):
    tell(writer, verdict())
    writer.store.alerts.acknowledge(1, "Amina", START, until=START + DAY)
    tell(writer, verdict(severity=None), verdict(time=START + DAY))
    assert writer.store.alerts.get(2).shelved_until is None


@pytest.mark.parametrize(
    ("kind", "baseline"),
    [
        ("cleaned", None),
        ("repaired", None),
        ("battery_replaced", "battery"),
        ("watered", None),
        (None, None),
    ],
)
def test_a_note_is_published_with_the_baseline_that_it_restarts(writer, kind, baseline):
    writer.store.notes.add("Done\r\nat last", "Amina", START, kind)
    (note,) = writer.outbox.pending("notes", 0, 9)
    assert note == {
        "seq": 1,
        "time": "2025-06-02T00:00:00+01:00",
        "by": "Amina",
        "type": kind,
        "text": "Done\nat last",
        "baseline": baseline,
        "array": None,
        "until": None,
    }


def test_maintenance_ends_by_itself_or_when_told(writer):
    notes = writer.store.notes
    assert notes.end_maintenance("Amina", START) is None
    notes.start_maintenance(HOUR, "Amina", START)
    assert notes.maintenance_until(START + HOUR - 1) == START + HOUR
    assert notes.maintenance_until(START + HOUR) is None
    assert notes.maintenance_until(START - 400 * DAY) is None
    assert notes.end_maintenance("Amina", START + 1)
    assert notes.maintenance_until(START + 2) is None


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda s: s.notes.add(" ", "A", START), "empty"),
        (lambda s: s.notes.add("x" * 4001, "A", START), "4001 characters"),
        (lambda s: s.notes.add("x", "\n", START), "name is empty"),
        (lambda s: s.notes.add("x", "A", START, "painted"), "not a type"),
        (lambda s: s.notes.add("x", "A", START, "cleaned", "west"), "Use main"),
        (lambda s: s.notes.restart_baseline("battery", "A", START, "main"), "no array"),
        (lambda s: s.notes.start_maintenance(4 * DAY, "A", START), "at most 3d"),
        (lambda s: s.alerts.acknowledge(10**30, "A", START), "no alert"),
        (lambda s: s.alerts.acknowledge(1, "A", START, START - 1), "within the next year"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(writer, action, cause):
    tell(writer, verdict())
    with pytest.raises(InputError, match=cause):
        action(writer.store)
    assert writer.store.waiting() == {"records": 0, "events": 1, "notes": 0}
