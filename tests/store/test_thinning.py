import numpy as np
import pytest
from msgspec.structs import replace

from agent.store.store import Store
from agent.store.thinning import backlog_is_thinned, thin
from agent.times import HOUR
from tests.support.stores import START, all_records, records, tell, verdict, write

COUNT = 6000


@pytest.fixture
def filled(writer):
    minute = np.arange(COUNT) % 60
    stage, fault = np.where(minute < 40, 3, 1), np.select([minute == 5, minute == 6], [1, 4], 0)
    columns = {"pv_power": minute * 10, "charge_stage": stage, "controller_fault": fault}
    write(writer, records(COUNT, ghi=np.where(minute < 30, 100, np.nan), **columns))
    tell(writer, verdict())
    writer.store.notes.add("Kept", "Amina", START)
    return writer


def squeeze(writer, share, needed_after=COUNT):
    """Thin to a budget that leaves the database `share` of its size; returns the records lost."""
    site, database = writer.store.site, writer.store.database
    target = database.used_bytes() * share
    storage = replace(site.storage, max_megabytes=1.5 + target / 1e6)
    store = Store(replace(site, storage=storage), database)
    lost = sum(thin(store, needed_after) for _ in range(3))
    assert share == 0 or database.used_bytes() <= target
    return lost


def test_a_store_within_its_budget_is_left_alone(filled):
    assert squeeze(filled, 1.01) == 0
    assert len(all_records(filled.store)) == COUNT


def test_the_oldest_delivered_records_become_hourly_means(filled):
    store = filled.store
    filled.outbox.acknowledge("records", 5000)
    pages = store.database.value("PRAGMA page_count")
    assert squeeze(filled, 0.6) == 0
    block = all_records(store)
    assert next(block.dicts(store.site.zone)) == {
        "time": "2025-06-02T00:00:00+01:00",
        "ghi": 100,
        "pv_power": 295,
        "charge_stage": "float",
        "controller_fault": ["pv_over_voltage", "pv_short"],
    }
    assert block.duration[0] == HOUR
    assert (block.time[1:] == block.end[:-1]).all()
    assert store.records.after(5000).seqs == list(range(5001, COUNT + 1))
    assert store.database.value("PRAGMA page_count") < 0.7 * pages
    assert not backlog_is_thinned(store)


def test_the_backlog_goes_last_and_is_reported(filled):
    filled.outbox.acknowledge("records", 600)
    assert squeeze(filled, 0.6) > 0
    assert filled.store.records.first_time() == START + 10 * HOUR
    assert backlog_is_thinned(filled.store)


def test_alerts_notes_rollups_and_what_a_restart_needs_outlast_any_budget(filled):
    store = filled.store
    filled.outbox.acknowledge("records", COUNT)
    assert squeeze(filled, 0, needed_after=COUNT - 100) == 0
    assert store.records.after(COUNT - 100).seqs == list(range(COUNT - 99, COUNT + 1))
    assert len(all_records(store)) <= 160
    assert store.rollups.between("hour")["pv_energy"] == pytest.approx([295] * 100, abs=0.01)
    assert store.rollups.totals() == {"pv_energy": 29.5}
    assert (len(store.alerts.standing()), store.notes.between()[0].text) == (1, "Kept")
