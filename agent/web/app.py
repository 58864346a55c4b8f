"""The site's web application: which address does what, and how a failure is answered."""

from collections.abc import Callable
from functools import partial
from importlib.resources import files
from wsgiref.types import WSGIApplication

import bottle

from agent.errors import InputError, OperationError
from agent.store.overview import patience
from agent.store.store import LOW_BYTES, Store
from agent.web import actions, prometheus
from agent.web.api import Api, as_json
from agent.web.memory import frugal
from agent.web.metrics import metrics
from agent.web.pages import Pages
from agent.web.parameters import form, query
from agent.web.report import report_page
from agent.web.wording import sentence

Page = Callable[..., str]

_PAGES: dict[str, Page] = {
    "/": Pages.overview,
    "/array": Pages.array,
    "/battery": Pages.battery,
    "/alerts": Pages.alerts,
    "/alerts/<alert_id:int>": Pages.alert,
    "/log": Pages.log,
    "/devices": Pages.devices,
}
# Where a form is sent, what it does, and the page that it is on.
_FORMS: dict[str, tuple[Callable[..., object], str]] = {
    "/alerts/<alert_id:int>/ack": (actions.acknowledge, "/alerts/<alert_id:int>"),
    "/log/notes": (actions.add_note, "/log"),
    "/log/maintenance": (actions.start_maintenance, "/log"),
    "/log/maintenance/end": (actions.end_maintenance, "/log"),
}
_REPORT_DAYS = 400  # a longer one would outgrow the daemon's memory
_STATIC = str(files("agent.web") / "static")


def create_app(store: Store) -> WSGIApplication:
    """Serve it with a WebServer, whose guard decides who may change things."""
    app = bottle.Bottle()
    app.install(_plain_errors)
    app.default_error_handler = partial(_error_page, store)
    for path, page in _PAGES.items():
        app.get(path, callback=partial(_show, store, page))
    for path, (action, origin) in _FORMS.items():
        app.post(path, callback=partial(_change, store, action, origin))
    Api(store).mount(app)
    app.get("/report", callback=partial(_report, store))
    app.get("/healthz", callback=partial(_health, store))
    app.get("/metrics", callback=partial(_metrics, store))
    app.get("/static/<name>", callback=_static)
    return frugal(app)


def _show(store: Store, page: Page, **address: int) -> str:
    return page(Pages(store), **address)


def _change(store: Store, action: Callable[..., object], origin: str, **address: int) -> str:
    """Go back to the form's page; if the change is refused, with what was typed still in it."""
    try:
        action(store, form, **address)
    except (InputError, OperationError) as error:
        bottle.response.status = _status(error)
        return _PAGES[origin](Pages(store, str(error)), **address)
    back = origin.replace("<alert_id:int>", str(address.get("alert_id")))
    raise bottle.HTTPResponse(status=303, Location=back)


def _report(store: Store) -> str:
    return report_page(store, *query("since", "until").period(store.site.zone), _REPORT_DAYS)


def _health(store: Store) -> str:
    """Whether the daemon records. The site's alerts are no part of it."""
    bottle.response.content_type = "text/plain; charset=utf-8"
    health, latest = store.health(), store.records.latest()
    since = max(health.started if health else 0.0, float(latest.end[0]) if latest else 0.0)
    if store.free_bytes() < LOW_BYTES:
        problem = "the disk is full"
    elif since and store.now() - since >= patience(store.site):
        problem = "records have stopped"
    else:
        return "ok\n"
    bottle.response.status = 503
    return f"{problem}\n"


def _metrics(store: Store) -> str:
    bottle.response.content_type = prometheus.CONTENT_TYPE
    return prometheus.exposition(metrics(store))


def _static(name: str) -> object:
    if not name.isprintable():
        raise bottle.HTTPError(404, "there is no such file")
    # The browser keeps its copy, but asks whether an upgrade has changed it.
    return bottle.static_file(name, _STATIC, headers={"Cache-Control": "no-cache"})


def _status(error: InputError | OperationError) -> int:
    return 400 if isinstance(error, InputError) else 503


def _plain_errors(callback: Callable[..., object]) -> Callable[..., object]:
    def guarded(**address: object) -> object:
        try:
            return callback(**address)
        except (InputError, OperationError) as error:
            raise bottle.HTTPError(_status(error), str(error)) from None

    return guarded


def _error_page(store: Store, error: bottle.HTTPError) -> str | bytes:
    path = bottle.request.path
    if path.startswith("/api/"):
        return as_json({"error": error.body})
    if error.status_code < 500 and not path.startswith("/static/"):
        return Pages(store).notice(error.status_line[4:].capitalize(), sentence(error.body))
    # The store may be what failed, and every page reads it.
    bottle.response.content_type = "text/plain; charset=utf-8"
    return f"{error.body}\n"
