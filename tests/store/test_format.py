import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from agent.errors import OperationError
from agent.store import database
from agent.store.migrations import MIGRATIONS
from agent.store.store import Store
from agent.store.writer import Writer
from tests.support.stores import START, records, write


@pytest.fixture
def path(site):
    site.storage.path.mkdir()
    path = site.storage.path / "pvwarden.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(Path(__file__).with_name("format_1.sql").read_text())
    return path


def test_a_store_of_the_first_release_opens_and_carries_on(site, path):
    with closing(Writer(site)) as writer:
        store = writer.store
        write(writer, records(1, START + 120, pv_power=599.5))
        assert writer.set_aside is None
        assert writer.outbox.pending("records", 0, 1) == [
            {
                "seq": 1,
                "time": "2025-06-02T00:00:00+01:00",
                "pv_power": 600,
                "battery_voltage": 25.123,
                "charge_stage": "float",
            }
        ]
        assert store.waiting() == {"records": 2, "events": 2, "notes": 1}
        assert store.alerts.standing()[0].acknowledged_by == "Amina"
        assert store.notes.between()[0][2:6] == ("Amina", "cleaned", "Dusty", "array")
        assert store.rollups.between("day")["pv_energy"] == pytest.approx([40], abs=0.01)
        assert store.rollups.totals() == {"pv_energy": 0.04}


def test_a_newer_store_is_refused_and_left_as_it_is(site, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    for opener in (Store.open, Writer):
        with pytest.raises(OperationError, match=r"newer pvwarden.*format 99"):
            opener(site)
    assert path.read_bytes() == before


def test_a_migration_runs_once_and_whole_or_not_at_all(site, path, monkeypatch):
    step = ("ALTER TABLE notes ADD COLUMN photo TEXT", "UPDATE notes SET text = text || '!'")
    monkeypatch.setattr(database, "MIGRATIONS", (*MIGRATIONS, (*step, "SELECT * FROM absent")))
    with pytest.raises(OperationError):
        Store.open(site)
    monkeypatch.setattr(database, "MIGRATIONS", (*MIGRATIONS, step))
    for _ in range(2):
        with Store.open(site) as store:
            assert store.database.query("SELECT text, photo FROM notes") == [("Dusty!", None)]
