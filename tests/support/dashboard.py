"""A site's dashboard on loopback, over a store that stands still."""

import html
import json
import re
from contextlib import contextmanager

from agent.daemon.service import open_daemon
from agent.simulator import Scenario, simulate
from agent.site.web import WebSettings
from agent.store.store import Store
from agent.times import DAY
from agent.web.app import create_app
from agent.web.server import WebServer
from tests.support.playback import Playback, fill


def fill_simulated(site, end, days, **scenario):
    """Store `days` of the virtual site up to `end`. The last record comes as it would live."""
    records = simulate(Scenario(site, end - days * DAY, days, **scenario)).records
    last = len(records) - 1
    fill(site, records.rows(0, last))
    source = Playback(float(records.time[last]))
    with open_daemon(site, source, source.clock, durable=False) as daemon:
        source.play(daemon, records, last)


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


def words(page):
    """A page's text as one line."""
    visible = re.sub(r"(?s)<(script|style|svg)\b.*?</\1>|<[^>]*>", " ", page)
    return " ".join(html.unescape(visible).split())


def readouts(page):
    """Each chart's read-out by its title: for each heading, the texts by their labels."""
    pattern = r'(?s)<figcaption><h2>([^<]*)</h2>(?:(?!</figure>).)*?json">(.*?)</script>'
    charts = {}
    for title, text in re.findall(pattern, page):
        content = json.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        charts[title] = {
            head: {label: texts[stop] for label, _, texts in content["readings"] if texts[stop]}
            for stop, head in enumerate(content["heads"])
        }
    return charts
