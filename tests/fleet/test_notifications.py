import email
import email.policy
import logging
import threading

import pytest
from aiosmtpd.controller import Controller

from agent.fleet import courier
from agent.fleet.settings import Rule
from agent.site.section import Duration
from tests.support.broker import Broker, Listener, free_port, needs_mosquitto, wait_for
from tests.support.office import Webhook, event, watching
from tests.support.uplinked_site import Station

RAISED = "well-7: string_open on main raised (critical)"
CLEARED = "well-7: string_open on main cleared"


def tell(sites, name, site="well-7", **fields):
    sites.publish(f"pvwarden/{site}/events", event(name, **fields))


@pytest.fixture
def mailbox():
    class Handler:
        async def handle_DATA(self, server, session, envelope):
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    mails = []
    server = Controller(
        Handler(), "127.0.0.1", free_port(), server_hostname="mail", ready_timeout=60
    )
    server.start()
    yield f"mailto://127.0.0.1:{server.port}?from=fleet@example.org&to=crew@example.org", mails
    server.stop()


def test_a_real_sites_alert_reaches_mail_and_a_webhook(tmp_path, broker, hook, mailbox):
    url, mails = mailbox
    with (
        watching(tmp_path, broker, Rule(url), Rule(hook.url)),
        Station(tmp_path, broker.settings) as station,
    ):
        station.raise_alert(subject="<b>main</b>")
        hook.titles(1)
        station.record()
        station.clear_alert(subject="<b>main</b>")
        wait_for(lambda: len(mails) == len(hook.received) == 2)
    titles = [title.replace("main", "<b>main</b>") for title in (RAISED, CLEARED)]
    assert hook.titles() == [mail["Subject"] for mail in mails] == titles
    assert [body["type"] for body in hook.received] == ["failure", "success"]
    assert "Check the fuses.\nRaised 2025-06-15 16:15 UTC+01:00" in hook.received[0]["message"]
    html = mails[0].get_body(("html",))
    assert html is None or "<b>" not in html.get_content()


def test_rules_choose_by_severity_and_site(tmp_path, broker, sites, hook):
    rules = Rule(hook.url, "critical"), Rule(hook.url, "warning", ("well-*",))
    with watching(tmp_path, broker, *rules):
        tell(sites, "raised", "well-1", severity="info")
        tell(sites, "raised", "clinic-2", severity="warning")
        sites.publish("pvwarden/mast-3/events", b"\x00garbled")
        tell(sites, "raised", "well-4", severity="warning")
        tell(sites, "raised", "well-5")
        tell(sites, "raised", "clinic-6")
        wait_for(lambda: "clinic-6" in "".join(hook.titles()))
    assert [title.partition(":")[0] for title in hook.titles()] == ["well-4", "well-5", "clinic-6"]


@needs_mosquitto
def test_a_restart_repeats_nothing_and_misses_nothing(tmp_path, broker, hook):
    with Station(tmp_path, broker.settings) as station:
        with watching(tmp_path, broker, Rule(hook.url)):
            station.raise_alert()
            hook.titles(1)
        station.raise_alert("shading")
        station.clear_alert("shading")
        station.wait_until_drained()
        with watching(tmp_path, broker, Rule(hook.url)):
            hook.titles(3)
            station.clear_alert()
            titles = hook.titles(4)
    meanwhile = [title.replace("string_open", "shading") for title in (RAISED, CLEARED)]
    assert titles == [RAISED, *meanwhile, CLEARED]


def test_a_broker_that_lost_the_queue_still_yields_what_stands(tmp_path, broker, hook):
    with Station(tmp_path, broker.settings) as station:
        with watching(tmp_path, broker, Rule(hook.url)):
            station.raise_alert()
            hook.titles(1)
        station.clear_alert()
        station.raise_alert("shading")
        station.record(2)
        station.wait_until_drained()
        broker.stop()
        broker.start()
        with watching(tmp_path, broker, Rule(hook.url)):
            assert set(hook.titles(3)[1:]) == {CLEARED, RAISED.replace("string_open", "shading")}


def test_a_failed_delivery_is_retried_in_order_even_after_a_restart(
    tmp_path, broker, sites, caplog
):
    caplog.set_level(logging.INFO)
    status = [503]
    with Webhook(lambda _: status[0]) as hook:
        with watching(tmp_path, broker, Rule(hook.url)) as watch:
            tell(sites, "raised")
            tell(sites, "cleared")
            (target,) = watch.notifier.couriers.values()
            wait_for(lambda: target.failures >= 2 and target.waiting == 2)
        status[0] = 200
        with watching(tmp_path, broker, Rule(hook.url)):
            assert hook.titles(2) == [RAISED, CLEARED]
    assert "tried again" in caplog.text
    assert "s3cret" not in caplog.text
    assert b"s3cret" not in (tmp_path / "fleet.db").read_bytes()


def test_a_slow_target_delays_no_other(tmp_path, broker, sites, hook):
    release = threading.Event()
    with (
        Webhook(lambda _: release.wait(60) and 200) as slow,
        watching(tmp_path, broker, Rule(f"{slow.url}?rto=60"), Rule(hook.url)),
    ):
        tell(sites, "raised")
        tell(sites, "cleared")
        assert (hook.titles(2), slow.titles()) == ([RAISED, CLEARED], [])
        release.set()
        assert slow.titles(2) == [RAISED, CLEARED]


def test_a_letter_that_is_always_refused_blocks_no_other_site(
    tmp_path, broker, sites, monkeypatch, caplog
):
    with (
        Webhook(lambda body: 400 if "mast-3" in body["title"] else 200) as hook,
        watching(tmp_path, broker, Rule(hook.url)),
    ):
        tell(sites, "raised", "mast-3")
        tell(sites, "raised")
        assert hook.titles(1) == [RAISED]
        monkeypatch.setattr(courier, "GIVE_UP_AFTER", 0)
        wait_for(lambda: "gave up on 'mast-3" in caplog.text)


def test_a_silent_site_and_a_lost_broker_are_told_apart(tmp_path, hook):
    def told_last(title):
        wait_for(lambda: hook.titles()[-1:] == [title])

    with (
        Broker(tmp_path) as broker,
        watching(tmp_path, broker, Rule(hook.url), silent_after=Duration(0.1)),
    ):
        with Listener(broker) as site:
            site.publish("pvwarden/well-7/status", "online")
        told_last("well-7: site_silent on link raised (warning)")
        broker.stop()
        told_last("fleet: broker out of reach")
        broker.start()
        told_last("fleet: broker reached again")
    assert sum("site_silent" in title for title in hook.titles()) == 1
