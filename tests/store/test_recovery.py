import random
import shutil
from contextlib import closing

import pytest

from agent.errors import OperationError
from agent.store.store import Store
from agent.store.writer import Writer
from agent.times import DAY
from tests.support.stores import START, all_records, records, tell, verdict, write


@pytest.fixture
def path(site):
    with closing(Writer(site, durable=False)) as writer:
        tell(writer, verdict())
        writer.store.notes.add("Kept", "Amina", START)
        write(writer, records(1000, pv_power=60, ghi=123.4))
        writer.outbox.acknowledge("records", 900)
        return writer.store.database.path


def spoil(path, page, junk=b"\xff" * 1024):
    with path.open("r+b") as file:
        file.seek(page * 1024)
        file.write(junk)


def page_of_records(path):
    """One from the middle of the table, found by a packed ghi of 123.4."""
    data = path.read_bytes()
    pages = [n for n in range(len(data) // 1024) if b"\xcd\x04\xd2" in data[n * 1024 :][:1024]]
    return pages[len(pages) // 2]


def test_a_file_that_is_no_database_is_kept_and_a_new_one_begins(site, path):
    for attempt in (1, 2):
        spoil(path, 0)
        damaged = path.read_bytes()
        with pytest.raises(OperationError, match=r"damaged.*pvwarden run"):
            Store.open(site)
        with closing(Writer(site)) as writer:
            assert writer.set_aside.read_bytes() == damaged
            write(writer, records(1, ghi=1))
        assert len(list(path.parent.glob("*corrupt*.db"))) == attempt


def test_what_can_be_read_is_rescued_and_the_numbering_goes_on(site, path):
    spoil(path, page_of_records(path))
    with closing(Writer(site)) as writer:
        store = writer.store
        assert writer.set_aside.exists()
        assert 850 < len(all_records(store)) < 1000
        assert (store.alerts.standing()[0].kind, store.notes.between()[0].text) == ("snow", "Kept")
        assert (writer.last_seq, writer.outbox.delivered("records")) == (1000, 900)
        assert store.rollups.totals() == {"pv_energy": 1.0}


def test_damage_found_while_running_is_mended_and_readers_follow(site, path):
    with closing(Writer(site)) as writer, Store.open(site) as reader:
        spoil(path, page_of_records(path))
        assert writer.outbox.pending("records", 0, 1000) == []
        write(writer, records(1, START + DAY, ghi=7))
        assert writer.set_aside.exists()
        assert reader.records.latest()["ghi"] == 7
        assert writer.outbox.pending("records", 1000, 9)[0]["ghi"] == 7
        write(writer, records(1, START + 2 * DAY, ghi=8))
    assert Store.open(site).records.latest()["ghi"] == 8


def test_a_store_that_is_removed_under_the_daemon_is_begun_again(site, path):
    with closing(Writer(site)) as writer:
        path.unlink()
        write(writer, records(1, ghi=7))
        assert [r["seq"] for r in writer.outbox.pending("records", 900, 9)] == [901]


def test_the_daemon_carries_on_whichever_page_is_spoiled(site, path):
    whole = path.read_bytes()
    chance = random.Random(1)
    for page in [*range(16), *range(16, len(whole) // 1024, 9)]:
        shutil.rmtree(path.parent)
        path.parent.mkdir()
        path.write_bytes(whole)
        spoil(path, page, chance.randbytes(1024))
        with closing(Writer(site, durable=False)) as writer:
            write(writer, records(1, START + DAY, ghi=7))
            writer.store.database.check()
            assert writer.outbox.pending("records", writer.last_seq - 1, 9)[0]["ghi"] == 7


def test_a_file_cut_short_is_set_aside(site, path):
    path.write_bytes(path.read_bytes()[:30000])
    with closing(Writer(site)) as writer:
        assert writer.set_aside.stat().st_size == 30000
        assert [alert.kind for alert in writer.store.alerts.standing()] == ["snow"]
