"""The fleet's page, its JSON and its metrics. Nothing here changes anything."""

import time
from collections import Counter
from importlib.resources import files
from wsgiref.types import WSGIApplication

import bottle
import msgspec

from agent.fleet.metrics import metrics
from agent.fleet.sites import CONDITIONS, Row, ago
from agent.fleet.watch import Watch
from agent.web import prometheus
from agent.web.security import HAS_PASSWORD
from agent.web.templating import templates

SITES_A_PAGE = 100


def fleet_app(watch: Watch) -> WSGIApplication:
    def sites() -> object:
        body = msgspec.json.encode({"sites": [row.as_dict() for row in watch.rows()]})
        return _reply(body, "application/json")

    def health() -> object:
        if watch.connected:
            return _reply("ok\n", "text/plain")
        return _reply("the broker is out of reach\n", "text/plain", 503)

    def exposition() -> object:
        return _reply(prometheus.exposition(metrics(watch)), prometheus.CONTENT_TYPE)

    app = bottle.Bottle()
    app.get("/", callback=lambda: _page(watch))
    app.get("/api/sites", callback=sites)
    app.get("/healthz", callback=health)
    app.get("/metrics", callback=exposition)
    app.get("/static/fleet.css", callback=lambda: _static("agent.fleet", "fleet.css"))
    app.get("/static/<name>", callback=lambda name: _static("agent.web", name))
    served: WSGIApplication = app
    return served


def _page(watch: Watch) -> str:
    query = bottle.request.query
    words, condition = query.getunicode("q", "").strip(), query.getunicode("condition", "")
    rows = watch.rows()
    found = [row for row in rows if _matches(row, words.casefold(), condition)]
    pages = max(-(-len(found) // SITES_A_PAGE), 1)
    asked = query.getunicode("page", "")[:9]
    page = min(max(int(asked), 1), pages) if asked.isdecimal() else 1
    now = time.time()
    return (
        templates("agent.fleet")
        .get_template("fleet.html")
        .render(
            rows=found[(page - 1) * SITES_A_PAGE : page * SITES_A_PAGE],
            total=len(rows),
            counts=Counter(row.condition for row in rows),
            conditions=CONDITIONS,
            condition=condition,
            words=words,
            page=page,
            pages=pages,
            ago=lambda then: ago(then, now),
            broker_error=watch.error,
            undelivered=watch.notifier.waiting,
            has_password=bottle.request.environ[HAS_PASSWORD],
        )
    )


def _matches(row: Row, words: str, condition: str) -> bool:
    names = [row.site, *(alert.kind for alert in row.alerts)]
    return condition in ("", row.condition) and any(words in name.casefold() for name in names)


def _static(package: str, name: str) -> object:
    return bottle.static_file(name, str(files(package) / "static"))


def _reply(body: str | bytes, content_type: str, status: int = 200) -> object:
    return bottle.HTTPResponse(body, status, {"Content-Type": content_type})
