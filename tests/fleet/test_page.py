import json
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from agent.fleet import page as fleet_page
from agent.site.web import WebSettings
from agent.web.server import WebServer
from tests.support.broker import wait_for
from tests.support.http import fetch
from tests.support.office import alert, event, stamp, watching

CHROMIUM = shutil.which("chromium")
MARKUP = '<img src=x onerror="alert(1)">"\\'


@contextmanager
def serving(watch, **settings):
    app = fleet_page.fleet_app(watch)
    server = WebServer(app, WebSettings("127.0.0.1:0", **settings), private=True)
    server.start()
    try:
        yield server
    finally:
        server.stop()


@pytest.fixture
def fleet(tmp_path, broker, sites):
    readings = {"time": stamp(), "soc": 0.81, "battery_voltage": 25.42, "pv_power": 412.5}
    sites.publish("pvwarden/mast-3/state", readings | {"time": stamp(86400)}, retain=True)
    sites.publish("pvwarden/clinic-2/status", "online", retain=True)
    sites.publish("pvwarden/clinic-2/state", readings, retain=True)
    sites.publish("pvwarden/well-7/alerts/string_open/main", alert(), retain=True)
    with watching(tmp_path, broker) as watch:
        marked = event("raised", id=2, severity="info", subject=MARKUP, message=MARKUP + "x" * 200)
        sites.publish("pvwarden/well-7/events", marked)
        wait_for(lambda: len(watch.rows()) == 3 and len(watch.rows()[0].alerts) == 2)
        yield watch


def test_metrics_json_and_health(fleet, broker):
    with serving(fleet) as server:
        lines = fetch(server.port, "/metrics").text.splitlines()
        listed = json.loads(fetch(server.port, "/api/sites").text)["sites"]
        assert fetch(server.port, "/healthz").status == 200
        broker.stop()
        wait_for(lambda: fetch(server.port, "/healthz").status == 503)
        assert "out of reach" in fetch(server.port).text
    assert [site["site"] for site in listed] == ["well-7", "mast-3", "clinic-2"]
    assert {line.removeprefix("pvwarden_fleet_") for line in lines} >= {
        "broker_connected 1",
        'sites{condition="silent"} 1',
        'site_online{site="clinic-2"} 1',
        'site_soc_ratio{site="clinic-2"} 0.81',
        'alert{site="well-7",kind="string_open",subject="main",severity="critical"} 1',
    }


def test_odd_queries_and_other_hosts_get_plain_answers(fleet, monkeypatch):
    monkeypatch.setattr(fleet_page, "SITES_A_PAGE", 2)
    with serving(fleet) as server:
        for query in ("page=2", "page=" + "9" * 5000, "page=%D9%A2", "condition=ok&page=-1"):
            text = fetch(server.port, f"/?{query}").text
            assert "<h2>clinic-2" in text and "<h2>well-7" not in text
        assert "No site matches" in fetch(server.port, "/?q=%22%3E%3Cb%3E").text
        assert '"><b>' not in fetch(server.port, "/?q=%22%3E%3Cb%3E").text
        assert fetch(server.port, "/?q=%ff").status == 200
        assert fetch(server.port, "/static/..%2Flogin.py").status == 404
        assert fetch(server.port, Host="other.example").status == 403


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_in_a_browser(fleet, monkeypatch):
    monkeypatch.setenv("FLEET_PASSWORD", "s3cret")
    with serving(fleet, password_env="FLEET_PASSWORD") as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        console = []
        page.on("console", lambda message: console.append(message))
        page.goto(server.url)
        page.get_by_label("Password").fill("s3cret")
        page.get_by_role("button", name="Log in").click()
        page.wait_for_url(server.url)
        assert page.locator("h1").inner_text() == "2 of 3 sites need attention"
        assert page.locator("h2").all_inner_texts() == ["well-7", "mast-3", "clinic-2"]
        assert MARKUP in page.locator("main").inner_text()
        backgrounds = set()
        for width, scheme in [(360, "light"), (360, "dark"), (1280, "light"), (1280, "dark")]:
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(color_scheme=scheme)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            backgrounds.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert len(backgrounds) == 2
        page.get_by_role("link", name="silent").click()
        page.wait_for_url("**condition=silent**")
        assert page.locator("h2").all_inner_texts() == ["mast-3"]
        assert [line.text for line in console if line.type in ("error", "warning")] == []
