"""A link that fails, and the traps in paho-mqtt that come with one."""

import gc
import socket
import threading

import pytest
from paho.mqtt.client import Client, MQTTMessage

from agent.uplink import connection, drain, uplink
from agent.uplink.backoff import Backoff
from tests.support.broker import Broker, Listener, needs_mosquitto, wait_for
from tests.support.relay import Relay
from tests.support.uplinked_site import Station

real_next = Backoff.next


def seqs(office):
    return [record["seq"] for record in office.records()]


def alive(kind):
    gc.collect()
    return sum(type(thing) is kind for thing in gc.get_objects())


@pytest.mark.filterwarnings("error::DeprecationWarning")
@needs_mosquitto
def test_an_absent_broker_costs_no_memory_and_makes_no_duplicates(tmp_path, caplog):
    with Broker(tmp_path, persistent=True) as broker:
        Listener(broker, session="office").close()
        broker.stop()
        messages, clients = alive(MQTTMessage), alive(Client)
        with Station(tmp_path, broker.settings) as station:
            for _ in range(50):
                station.record(10)
            wait_for(lambda: "refused" in (station.uplink.health().error or ""))
            assert alive(MQTTMessage) <= messages
            assert alive(Client) <= clients + 2
            assert station.store.waiting()["records"] == 500
            broker.start()
            station.wait_until_drained()
        with Listener(broker, session="office") as office:
            wait_for(lambda: b"offline" in office.payloads("/status") and 500 in seqs(office))
    assert seqs(office) == list(range(1, 501))
    assert caplog.text.count("refused") == 1


def test_a_row_stays_until_it_is_acknowledged_even_past_a_restart(tmp_path, broker, office):
    with Relay(broker.port) as relay, Station(tmp_path, {"port": relay.port}) as station:
        station.record()
        station.wait_until_drained()
        relay.swallow("down")
        station.record()
        wait_for(lambda: 2 in seqs(office))
        station.record(300)
        assert station.store.waiting()["records"] == 301
        relay.__exit__()
    assert seqs(office) == [1, 2]
    with Station(tmp_path, broker.settings):
        wait_for(lambda: 302 in seqs(office))
    assert seqs(office) == [1, 2, *range(2, 303)]


def test_a_link_that_dies_without_a_word_is_replaced(tmp_path, broker, office, monkeypatch):
    with Relay(broker.port) as relay, Station(tmp_path, {"port": relay.port}) as station:
        station.record()
        station.wait_until_drained()
        relay.swallow("up", "down")
        monkeypatch.setattr(connection, "PATIENCE", 0.1)
        station.raise_alert()
        wait_for(lambda: station.uplink.wake() or relay.connections > 1)
        monkeypatch.setattr(connection, "PATIENCE", 60)
        assert wait_for(lambda: office.json("/events"))[0]["event"] == "raised"


def test_a_lost_connection_leaves_the_will_until_we_are_back(tmp_path, broker, office):
    with Relay(broker.port) as relay, Station(tmp_path, {"port": relay.port}):
        wait_for(lambda: office.payloads("/status"))
        relay.cut()
        wait_for(lambda: office.payloads("/status")[-2:] == [b"offline", b"online"])


def test_a_will_that_comes_late_is_corrected(tmp_path, broker, office):
    with Station(tmp_path, broker.settings):
        wait_for(lambda: office.payloads("/status"))
        office.publish("pvwarden/well-7/status", "offline", retain=True)
        wait_for(lambda: office.payloads("/status") == [b"online", b"offline", b"online"])


def test_a_stop_sends_what_was_just_stored_and_then_says_offline(tmp_path, broker, office):
    with Station(tmp_path, broker.settings) as station:
        wait_for(lambda: office.payloads("/status"))
        station.record(5)
    wait_for(lambda: b"offline" in office.payloads("/status"))
    assert seqs(office) == [1, 2, 3, 4, 5]
    assert office.payloads("/status") == [b"online", b"offline"]


def test_a_broker_that_forgot_all_is_told_again_and_subscribed_to_again(tmp_path, broker):
    heard = []
    with Station(tmp_path, broker.settings, {"sky": heard.append}) as station:
        station.record()
        station.raise_alert()
        station.wait_until_drained()
        broker.stop()
        broker.start()
        with Listener(broker) as office:
            for ending in ["/status", "/state", "/alerts/string_open/main", "/config"]:
                wait_for(lambda ending=ending: office.payloads(ending))
            office.publish("sky", "clear")
            assert wait_for(lambda: heard) == [b"clear"]


def test_a_subscriber_that_raises_harms_nothing(tmp_path, broker, office, caplog):
    with Station(tmp_path, broker.settings, {"sky": float}) as station:
        wait_for(lambda: office.payloads("/status"))
        office.publish("sky", "not a number")
        wait_for(lambda: "could not be handled" in caplog.text)
        station.record()
        wait_for(office.records)
        assert office.payloads("/status") == [b"online"]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize(
    ("error", "logged"), [(KeyError, "unexpected KeyError"), (SystemExit, "thread has died")]
)
def test_a_failing_or_dead_thread_is_noticed(
    tmp_path, broker, office, monkeypatch, caplog, error, logged
):
    step, failed = drain.Drain.step, threading.Event()

    def fail_once(self):
        if not failed.is_set():
            failed.set()
            raise error
        return step(self)

    monkeypatch.setattr(drain.Drain, "step", fail_once)
    with Station(tmp_path, broker.settings) as station:
        wait_for(lambda: station.record() or office.records())
    assert logged in caplog.text


def test_a_server_that_never_answers_holds_up_neither_records_nor_the_stop(tmp_path, monkeypatch):
    monkeypatch.setattr(uplink, "_FLUSH_SECONDS", 0)
    monkeypatch.setattr(uplink, "_GOODBYE_SECONDS", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        with Station(tmp_path, {"port": mute.getsockname()[1]}) as station:
            client = mute.accept()[0]
            station.record(3)
            assert station.store.waiting()["records"] == 3
            assert not station.uplink.health().connected
        client.close()


def test_batches_shrink_on_a_slow_link(tmp_path, broker, office, monkeypatch):
    monkeypatch.setattr(drain, "_ROUND_SECONDS", 0)
    station = Station(tmp_path, broker.settings)
    station.record(19)
    with station:
        wait_for(lambda: 19 in seqs(office))
    assert [len(batch) for batch in office.json("/records")] == [10, 5, 2, 1, 1]


def test_retries_slow_down_to_a_limit():
    backoff = Backoff(30)
    delays = [real_next(backoff) for _ in range(2000)]
    assert delays[0] <= 0.5
    assert 15 <= min(delays[10:]) < max(delays[10:]) <= 30
    backoff.reset()
    assert real_next(backoff) <= 0.5
