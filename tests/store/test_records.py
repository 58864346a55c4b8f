from math import nan

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agent.records import DERIVED, Block, concatenate
from agent.store.database import Database
from agent.store.packing import Packer, as_stored
from agent.store.records import CHUNK, Records
from firmware_bridge.channels import CHANNELS
from tests.support.stores import START, all_records, records, write

NAMES = [*CHANNELS, *DERIVED, "east.pv_current"]
ROW = st.dictionaries(st.sampled_from(NAMES), st.floats(-1e6, 1e6) | st.just(nan), max_size=6)


@given(st.lists(ROW, min_size=1, max_size=5))
def test_records_read_back_exactly_while_columns_come_and_go(rows):
    table = Records(Database(None))
    blocks = [records(1, START + 60 * index, **row) for index, row in enumerate(rows)]
    for block in blocks:
        table.append(block)
    seqs, read = table.after(0)
    expected = as_stored(concatenate(blocks))
    assert seqs == list(range(1, len(rows) + 1))
    assert read.time.tolist() == expected.time.tolist()
    for name in NAMES:
        np.testing.assert_array_equal(read[name], expected[name])


def test_values_keep_their_decimals_and_infinity_is_missing(writer):
    write(writer, records(1, battery_voltage=25.12349, resistance=0.012345678, rc=np.inf, ghi=0))
    (record,) = writer.store.records.latest().dicts(writer.store.site.zone)
    assert record == {
        "time": "2025-06-02T00:00:00+01:00",
        "battery_voltage": 25.123,
        "resistance": 0.01235,
        "ghi": 0,
    }


def test_a_column_may_gain_decimals_in_a_later_release():
    database = Database(None)
    old, new = (Packer(database, "records", lambda name, d=d: d) for d in (1, 3))
    rows = [(0, 60, packer.pack(records(1, ghi=1.2345))[0]) for packer in (old, new)]
    assert new.unpack(rows)["ghi"].tolist() == [1.2, 1.234]


def test_a_period_is_read_in_time_order_across_chunks_and_repeated_times(writer):
    count = CHUNK + 10
    write(writer, records(5, START + 60, ghi=-1))
    write(writer, Block(np.full(count, START), np.ones(count), {"ghi": np.arange(count) * 1.0}))
    assert all_records(writer.store)["ghi"].tolist() == [*range(count), *[-1] * 5]
    (block,) = writer.store.records.between(START + 60, START + 180)
    assert block.time.tolist() == [START + 60, START + 120]


def test_a_rotten_row_reads_as_missing(writer):
    write(writer, records(3, ghi=[1, 2, 3]))
    writer.store.database.change("UPDATE records SET packed = x'c1c1' WHERE seq = ?", (2,))
    assert [r.get("ghi") for r in writer.outbox.pending("records", 0, 9)] == [1, None, 3]


@given(st.lists(st.tuples(st.integers(1, 70), st.integers(0, 100)), min_size=1, max_size=5))
def test_no_record_is_missed_by_time_whatever_the_batches_and_gaps_in_seq(batches):
    database, total = Database(None), 0
    table = Records(database)
    for count, lost in batches:
        database.mark_delivered("records", database.last_seq("records") + lost)
        table.append(records(count, START - total * 90, ghi=1))
        total += count
        times = concatenate(list(table.between())).time.tolist()
        assert (len(times), times, table.first_time()) == (total, sorted(times), times[0])
