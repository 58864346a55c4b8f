import base64
import socket
from urllib.parse import urlencode

import pytest

from agent.errors import InputError, OperationError
from agent.site.web import WebSettings
from agent.web.login import SESSION_SECONDS, Logins, TooManyGuessesError
from agent.web.security import MAY_CHANGE, Guard
from agent.web.server import MAX_BODY, MAX_HEADERS, WebServer
from tests.support.http import fetch
from tests.support.sites import make_site

PASSWORD = "sésame ouvre-toi"


def app(environ, start_response):
    start_response("200 OK", [("Content-Type", "text/plain")])
    return [b"crew" if environ[MAY_CHANGE] else b"visitor"]


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("WEB_PASSWORD", PASSWORD)
    servers = []

    def start(private=False, **settings):
        servers.append(WebServer(app, WebSettings("127.0.0.1:0", **settings), private))
        servers[-1].start()
        return servers[-1].port

    yield start
    for server in servers:
        server.stop()


def log_in(port, password=PASSWORD):
    return fetch(port, "/login", "POST", urlencode({"password": password}))


@pytest.mark.parametrize("listen", ["0.0.0.0:8080", "[::]:8080", "192.0.2.7:80"])
def test_another_address_needs_a_password(tmp_path, listen):
    with pytest.raises(InputError, match="needs a password"):
        make_site(tmp_path, web={"listen": listen})
    assert make_site(tmp_path, web={"listen": listen, "password_file": "secret"}).web


@pytest.mark.parametrize("listen", ["8080", ":8080", "127.0.0.1", "127.0.0.1:70000", "pi:80"])
def test_a_malformed_address_is_explained(tmp_path, listen):
    with pytest.raises(InputError, match="not an address and a port"):
        make_site(tmp_path, web={"listen": listen})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_password_file_reads_alike_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "secret").write_bytes(f"{PASSWORD}\r\n".encode(encoding))
    assert WebSettings(password_file=tmp_path / "secret").password() == PASSWORD


@pytest.mark.parametrize("content", [b"", b"\n", b"hunter2\nhunter3", b"x" * 5000])
def test_an_unusable_password_file_is_refused_without_quoting_it(tmp_path, content):
    (tmp_path / "secret").write_bytes(content)
    with pytest.raises(InputError, match=r"web\.password_file") as error:
        WebServer(app, WebSettings("127.0.0.1:0", password_file=tmp_path / "secret"))
    assert "hunter" not in str(error.value).rpartition("secret:")[2]


def test_an_unset_variable_is_refused():
    with pytest.raises(InputError, match="password_env"):
        WebSettings(password_env="PVWARDEN_NOT_SET").password()


def test_a_busy_port_is_explained(serve):
    with pytest.raises(OperationError, match="already in use"):
        WebServer(app, WebSettings(f"127.0.0.1:{serve()}"))


def test_only_our_own_host_names_are_served(serve):
    port = serve(allowed_hosts=("Well-7.example",))
    for host in [f"127.0.0.1:{port}", "localhost", "LOCALHOST.:80", "[::1]:1", "well-7.example"]:
        assert fetch(port, Host=host).status == 200, host
    for host in ["other.example", "localhost.other.example", "localhost@x", "192.0.2.7", ""]:
        assert fetch(port, Host=host).status == 403, host


def test_on_a_network_any_address_is_ours_but_not_any_name(monkeypatch):
    monkeypatch.setenv("WEB_PASSWORD", PASSWORD)
    guard = Guard(app, WebSettings("0.0.0.0:8080", password_env="WEB_PASSWORD"))
    statuses = []
    for host in ["192.0.2.7:8080", f"{socket.gethostname()}.local", "other.example"]:
        request = {"REQUEST_METHOD": "GET", "PATH_INFO": "/", "SERVER_PORT": "8080"}
        guard(request | {"HTTP_HOST": host}, lambda status, *_: statuses.append(status[:3]))
    assert statuses == ["200", "200", "403"]


def test_changes_from_other_sites_are_refused_even_without_a_password(serve):
    port = serve()
    ours = f"http://127.0.0.1:{port}"
    for headers in [{}, {"Origin": ours}, {"Referer": f"{ours}/a"}, {"Sec-Fetch-Site": "none"}]:
        assert fetch(port, "/", "POST", **headers).text == "crew", headers
    for headers in [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": f"{ours}.other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Referer": "http://other.example/"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ]:
        assert fetch(port, "/", "POST", **headers).status == 403, headers


def test_with_a_password_changes_need_a_login_and_reading_does_not(serve):
    port = serve(password_env="WEB_PASSWORD")
    assert fetch(port).text == "visitor"
    assert fetch(port, "/", "POST").status == 401
    assert fetch(port, "/", "POST", Accept="text/html").headers["Location"] == "/login"
    assert log_in(port, "wrong").status == 403
    cookie, _, flags = log_in(port).headers["Set-Cookie"].partition(";")
    assert "HttpOnly" in flags
    assert fetch(port, "/", "POST", Cookie=f"other=1; {cookie}").text == "crew"
    assert fetch(port, "/", "POST", Cookie=cookie, Origin="http://other.example").status == 403
    fetch(port, "/logout", "POST", Cookie=cookie)
    assert fetch(port, "/", "POST", Cookie=cookie).status == 401


def test_a_private_server_takes_the_password_from_scripts(serve):
    port = serve(private=True, password_env="WEB_PASSWORD")
    assert [fetch(port, path).status for path in ["/", "/metrics", "/healthz"]] == [401, 401, 200]
    basic = base64.b64encode(f"anyone:{PASSWORD}".encode()).decode()
    assert fetch(port, Authorization=f"Basic {basic}").text == "crew"
    assert fetch(port, Authorization=f"Bearer {PASSWORD}".encode()).text == "crew"
    assert fetch(port, Authorization="Basic x").status == 401


def test_guessing_is_limited_on_both_ways_in(serve):
    port = serve(password_env="WEB_PASSWORD")
    assert [log_in(port, "wrong").status for _ in range(3)] == [403] * 3
    guesses = [fetch(port, "/", "POST", Authorization="Bearer wrong") for _ in range(3)]
    assert [answer.status for answer in guesses] == [401, 401, 429]
    assert log_in(port).status == 429


def test_limits_and_sessions_end_with_time():
    now = [0.0]
    logins = Logins("right", lambda: now[0])
    token = logins.open_session()
    assert not any(logins.check("wrong", f"client {number}") for number in range(30))
    with pytest.raises(TooManyGuessesError):
        logins.check("right", "another client")
    now[0] = 61
    assert logins.check("right", "client 1")
    assert logins.is_open(token)
    now[0] = SESSION_SECONDS
    assert not logins.is_open(token)


def test_large_requests_are_refused_unread(serve):
    port = serve()
    assert fetch(port, "/", "POST", Content_Length=str(MAX_BODY + 1)).status == 413
    assert fetch(port, Padding="x" * MAX_HEADERS).status == 431


def test_stalled_clients_hold_up_nobody(serve):
    port = serve()
    stalled = [socket.create_connection(("127.0.0.1", port)) for _ in range(10)]
    for client in stalled:
        client.sendall(b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nhalf")
    answer = fetch(port)
    for client in stalled:
        client.close()
    assert answer.status == 200
    assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]
