import sqlite3
from contextlib import closing

import pytest

from agent.errors import OperationError
from agent.store import outbox as outbox_module
from agent.store.store import Store
from agent.store.writer import MOST_UNSAVED, Writer
from agent.times import DAY, HOUR
from tests.support.sites import make_site
from tests.support.stores import (
    START,
    all_records,
    fill_disk,
    free_disk,
    records,
    tell,
    verdict,
    write,
)


def seqs(outbox, stream):
    return [message["seq"] for message in outbox.pending(stream, outbox.delivered(stream), 999)]


def test_rows_leave_the_outbox_only_when_acknowledged_also_across_a_restart(site):
    with closing(Writer(site)) as writer:
        write(writer, records(5, ghi=1))
        tell(writer, verdict())
        assert seqs(writer.outbox, "records") == seqs(writer.outbox, "records") == [1, 2, 3, 4, 5]
        writer.outbox.acknowledge("records", 3)
        writer.outbox.acknowledge("records", 2)
    with closing(Writer(site)) as writer:
        write(writer, records(1, START + HOUR, ghi=1))
        assert seqs(writer.outbox, "records") == [4, 5, 6]
        assert seqs(writer.outbox, "events") == [1]


def test_nothing_waits_at_a_site_without_mqtt(tmp_path):
    with closing(Writer(make_site(tmp_path))) as writer:
        write(writer, records(5, ghi=1))
        tell(writer, verdict())
        assert writer.store.waiting() == {"records": 0, "events": 0, "notes": 0}
    assert not any(Store.open(make_site(tmp_path, mqtt={})).waiting().values())


def test_a_second_daemon_is_refused_until_the_first_has_gone(site):
    with closing(Writer(site)) as writer:
        assert writer.store.daemon_running()
        with pytest.raises(OperationError, match="already running"):
            Writer(site)
    assert not Store.open(site).daemon_running()
    Writer(site).close()


def test_a_full_disk_stores_nothing_by_halves_and_alerts_flow_from_memory(writer):
    outbox, book = writer.outbox, writer.store.alerts.book()
    fill_disk(writer)
    writer.add_records(records(3, ghi=[1, 2, 3]))
    assert not writer.commit(book.apply([verdict(message="x" * 5000)]), {})
    assert "full" in writer.failure
    assert writer.store.records.latest() is None
    assert seqs(outbox, "events") == [1]
    assert [alert["kind"] for alert in outbox.standing()] == ["snow"]
    assert outbox.state()["ghi"] == 3
    outbox.acknowledge("events", 1)
    assert not writer.commit(book.apply([verdict(severity=None)]), {})
    assert outbox.standing() == []

    free_disk(writer)
    assert writer.commit([], {})
    assert seqs(outbox, "records") == [1, 2, 3]
    assert seqs(outbox, "events") == [2]
    assert writer.store.waiting()["events"] == 1


def test_an_ack_that_takes_a_number_sent_from_memory_is_still_delivered(writer, site):
    tell(writer, verdict())
    fill_disk(writer)
    news = writer.store.alerts.book().apply([verdict("soiling", message="x" * 5000)])
    assert not writer.commit(news, {})
    writer.outbox.acknowledge("events", seqs(writer.outbox, "events")[-1])
    with Store.open(site) as crew:
        crew.alerts.acknowledge(1, "Amina", START)
    free_disk(writer)
    assert writer.commit([], {})
    again = writer.outbox.pending("events", writer.outbox.delivered("events"), 9)
    assert [(e["seq"], e["event"]) for e in again] == [(2, "acknowledged"), (3, "raised")]


def test_memory_is_bounded_while_the_disk_is_full_and_seq_keeps_no_gap(writer):
    writer.add_records(records(MOST_UNSAVED + 7, ghi=1))
    assert writer.commit([], {})
    assert writer.records_dropped == 7
    assert writer.last_seq == len(all_records(writer.store)) == MOST_UNSAVED
    assert writer.store.records.first_time() == START + 7 * 60


def test_another_programs_write_lock_delays_records_but_loses_none(writer):
    writer.store.database.value("PRAGMA busy_timeout = 1")
    with closing(sqlite3.connect(writer.store.database.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        writer.add_records(records(1, ghi=1))
        assert not writer.commit([], {})
    assert writer.commit([], {})
    assert seqs(writer.outbox, "records") == [1]


def test_redating_moves_records_alerts_notes_and_rollups_but_not_the_totals(writer):
    store, since = writer.store, START + HOUR
    write(writer, records(60, pv_power=100))
    tell(writer, verdict(time=START + 60))
    write(writer, records(90, since, pv_power=200, clock_unset=1))
    tell(writer, verdict(severity=None, time=since + 60), verdict("soiling", time=since + 120))
    store.notes.start_maintenance(HOUR, "Amina", since + 5)
    writer.redate(60, since, 3 * DAY)
    assert writer.commit([], {})

    block = all_records(store)
    assert block.time[[59, 60]].tolist() == [since - 60, since + 3 * DAY]
    assert "clock_unset" not in block.columns
    times = [(alert.raised, alert.cleared) for alert in store.alerts.between()]
    assert times == [(START + 60, since + 60 + 3 * DAY), (since + 120 + 3 * DAY, None)]
    last = writer.outbox.pending("events", 2, 1)[0]
    assert last["time"] == last["raised"] == "2025-06-05T01:02:00+01:00"
    assert store.notes.maintenance_until(since + 3 * DAY + 9) == since + 5 + HOUR + 3 * DAY
    days = store.rollups.between("day")
    assert days.time.tolist() == [START, START + 3 * DAY]
    assert days["pv_energy"] == pytest.approx([100, 300], abs=0.01)
    assert store.rollups.totals() == {"pv_energy": 0.4}


def test_provisional_records_are_held_back_but_not_for_ever(writer, monkeypatch):
    write(writer, records(4, ghi=1))
    writer.outbox.hold_records(after=2)
    assert seqs(writer.outbox, "records") == [1, 2]
    monkeypatch.setattr(outbox_module, "_LONGEST_HOLD", 0)
    assert seqs(writer.outbox, "records") == [1, 2, 3, 4]
