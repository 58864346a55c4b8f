"""What every request passes before it reaches a page: host, origin and login checks."""

import base64
import re
import socket
from collections.abc import Iterable
from http import HTTPStatus
from ipaddress import ip_address
from typing import Any, NamedTuple
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from agent.site.web import WebSettings
from agent.web.login import GUESS_WINDOW, SESSION_SECONDS, Logins, TooManyGuessesError
from agent.web.templating import templates

# Keys that the guard adds to the WSGI environment, for the pages.
MAY_CHANGE = "pvwarden.may_change"
HAS_PASSWORD = "pvwarden.has_password"

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_READING = ("GET", "HEAD")
_WAIT = "Too many wrong passwords. Wait a minute."
_RETRY = (("Retry-After", f"{GUESS_WINDOW:.0f}"),)


class _Reply(NamedTuple):
    status: HTTPStatus
    body: str = ""
    headers: tuple[tuple[str, str], ...] = ()
    content_type: str = "text/plain"


class Guard:
    """WSGI middleware. It answers /login and /logout itself.

    With a password, every method but GET and HEAD needs a session or an Authorization header;
    with `private`, so does everything but /healthz and /static/.
    """

    def __init__(self, app: WSGIApplication, settings: WebSettings, private: bool = False) -> None:
        self._app = app
        self._private = private
        password = settings.password()
        self._logins = None if password is None else Logins(password)
        self._loopback = ip_address(settings.address[0]).is_loopback
        self._names = {"localhost", *(name.lower().rstrip(".") for name in settings.allowed_hosts)}
        if not self._loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], exc_info: Any = None) -> Any:
            given = {name.lower() for name, _ in headers}
            added = [header for header in _HEADERS.items() if header[0].lower() not in given]
            return start_response(status, headers + added, exc_info)

        reply = self._intercept(environ)
        if reply is None:
            return self._app(environ, start)
        body = reply.body.encode()
        headers = [
            ("Content-Type", f"{reply.content_type}; charset=utf-8"),
            ("Content-Length", str(len(body))),
        ]
        start(f"{reply.status.value} {reply.status.phrase}", [*headers, *reply.headers])
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    def _intercept(self, environ: WSGIEnvironment) -> _Reply | None:
        reading, path = environ["REQUEST_METHOD"] in _READING, environ["PATH_INFO"]
        if not self._is_our_host(environ.get("HTTP_HOST", "")):
            return _Reply(HTTPStatus.FORBIDDEN, "Unknown host name. Add it to web.allowed_hosts.\n")
        if not reading and _is_cross_site(environ):
            return _Reply(HTTPStatus.FORBIDDEN, "Requests from other sites are refused.\n")
        environ[HAS_PASSWORD] = self._logins is not None
        if self._logins is None:
            environ[MAY_CHANGE] = True
            return _redirect("/") if path in ("/login", "/logout") else None
        if path == "/login":
            return _login_page(HTTPStatus.OK) if reading else _log_in(self._logins, environ)
        if path == "/logout" and not reading:
            self._logins.close_session(_session(environ))
            return _redirect("/", _cookie(environ, "", 0))
        try:
            environ[MAY_CHANGE] = _is_logged_in(self._logins, environ)
        except TooManyGuessesError:
            return _Reply(HTTPStatus.TOO_MANY_REQUESTS, f"{_WAIT}\n", _RETRY)
        public = not self._private or path == "/healthz" or path.startswith("/static/")
        if environ[MAY_CHANGE] or (reading and public):
            return None
        if "text/html" in environ.get("HTTP_ACCEPT", ""):
            return _redirect("/login")
        return _Reply(HTTPStatus.UNAUTHORIZED, "Log in first.\n", (("WWW-Authenticate", "Bearer"),))

    def _is_our_host(self, header: str) -> bool:
        """Another site can point its own name at this address, but cannot make it one of ours."""
        match = re.fullmatch(r"(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", header.lower())
        if match is None:
            return False
        name = match[1] or match[2]
        try:
            return name in self._names or ip_address(name).is_loopback or not self._loopback
        except ValueError:
            return False


def _is_cross_site(environ: WSGIEnvironment) -> bool:
    """A browser always sends one of these three headers with a change, and a script need not."""
    if "HTTP_SEC_FETCH_SITE" in environ:
        return environ["HTTP_SEC_FETCH_SITE"] not in ("same-origin", "none")
    source = environ.get("HTTP_ORIGIN", environ.get("HTTP_REFERER"))
    ours = rf"https?://{re.escape(environ['HTTP_HOST'])}(/.*)?"
    return source is not None and not re.fullmatch(ours, source, re.IGNORECASE)


def _is_logged_in(logins: Logins, environ: WSGIEnvironment) -> bool:
    if logins.is_open(_session(environ)):
        return True
    scheme, _, credentials = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
    password = credentials.encode("latin-1")
    if scheme.lower() == "basic":
        try:
            password = base64.b64decode(password).partition(b":")[2]
        except ValueError:
            return False
    elif scheme.lower() != "bearer":
        return False
    return logins.check(password.decode(errors="replace"), environ["REMOTE_ADDR"])


def _log_in(logins: Logins, environ: WSGIEnvironment) -> _Reply:
    form = parse_qs(environ["wsgi.input"].read().decode(errors="replace"))
    try:
        if not logins.check(form.get("password", [""])[0], environ["REMOTE_ADDR"]):
            return _login_page(HTTPStatus.FORBIDDEN, "That is not the password.")
    except TooManyGuessesError:
        return _login_page(HTTPStatus.TOO_MANY_REQUESTS, _WAIT)._replace(headers=_RETRY)
    return _redirect("/", _cookie(environ, logins.open_session(), SESSION_SECONDS))


def _login_page(status: HTTPStatus, problem: str = "") -> _Reply:
    page = templates().get_template("login.html").render(problem=problem)
    return _Reply(status, page, content_type="text/html")


def _redirect(path: str, *headers: tuple[str, str]) -> _Reply:
    return _Reply(HTTPStatus.SEE_OTHER, headers=(("Location", path), *headers))


def _cookie_name(environ: WSGIEnvironment) -> str:
    # Browsers share cookies between ports, and one machine may serve a site and a fleet.
    return f"pvwarden_{environ['SERVER_PORT']}"


def _cookie(environ: WSGIEnvironment, token: str, seconds: float) -> tuple[str, str]:
    secure = "; Secure" if environ.get("HTTP_ORIGIN", "").startswith("https:") else ""
    flags = f"Max-Age={seconds:.0f}; Path=/; HttpOnly; SameSite=Lax{secure}"
    return "Set-Cookie", f"{_cookie_name(environ)}={token}; {flags}"


def _session(environ: WSGIEnvironment) -> str:
    cookies = environ.get("HTTP_COOKIE", "")
    match = re.search(rf"(?:^|;)\s*{_cookie_name(environ)}=([\w-]+)", cookies)
    return match[1] if match else ""
