"""A site's dashboard on loopback, over a store that stands still."""

from contextlib import contextmanager

from agent.simulator import Scenario, simulate
from agent.site.web import WebSettings
from agent.store.store import Store
from agent.times import DAY
from agent.web.app import create_app
from agent.web.server import WebServer
from tests.support.playback import fill


def fill_simulated(site, end, days, **scenario):
    """Diagnose and store `days` of the virtual site that end at `end`; gives the truth."""
    records, truth = simulate(Scenario(site, end - days * DAY, days, **scenario))
    fill(site, records)
    return truth


@contextmanager
def dashboard(site, now=None, **settings):
    """The server, with its `store`. The clock stays at `now`, or just after the last record."""
    with Store.open(site, create=True) as store:
        latest = store.records.latest()
        if now or latest:
            store.now = lambda: now or float(latest.end[0]) + 20
        server = WebServer(create_app(store), WebSettings(listen="127.0.0.1:0", **settings))
        server.store = store
        server.start()
        try:
            yield server
        finally:
            server.stop()
