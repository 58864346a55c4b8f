"""A site's store and uplink without the rest of the daemon."""

import numpy as np

from agent.alerts import Notice, Verdict
from agent.records import Block
from agent.store.writer import Writer
from agent.uplink import Uplink
from tests.support.broker import wait_for
from tests.support.sites import make_site

START = 1_750_000_500.0  # on a quarter of an hour


class Station:
    """It records at once, and publishes inside `with`."""

    def __init__(self, folder, mqtt, subscriptions=None, **sections):
        folder.mkdir(exist_ok=True)
        self.site = make_site(folder, mqtt=mqtt, **sections)
        self.writer = Writer(self.site, durable=False)
        self.store = self.writer.store
        self.uplink = Uplink(self.site, self.writer.outbox, subscriptions)
        self.book = self.store.alerts.book()
        self.time = START + 60 * self.writer.last_seq

    def record(self, count=1, **values):
        columns = {"battery_voltage": 25.4} | values
        arrays = {name: np.full(count, float(value)) for name, value in columns.items()}
        block = Block(self.time + 60.0 * np.arange(count), np.full(count, 60.0), arrays)
        self.time += 60 * count
        with self.writer.outbox.lock:  # so that a state and its record go in one round
            self.writer.add_records(block)
            self._commit([])

    def raise_alert(self, kind="string_open", subject="main", severity="critical"):
        notice = Notice(severity, f"{kind} on {subject}", "Check the fuses.", {"current": 6.1})
        self._commit(self.book.apply([Verdict(self.time, kind, subject, notice)]))

    def clear_alert(self, kind="string_open", subject="main"):
        self._commit(self.book.apply([Verdict(self.time, kind, subject, None)]))

    def wait_until_drained(self):
        wait_for(lambda: not any(self.store.waiting().values()))

    def _commit(self, events):
        assert self.writer.commit(events, {})

    def __enter__(self):
        self.uplink.start()
        return self

    def __exit__(self, *_):
        self.uplink.stop()
        self.writer.close()
