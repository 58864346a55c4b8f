"""`pvwarden run` as a process, with a controller on a pty and a real broker."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading

import pytest

from agent.daemon import service
from agent.site import load_site
from agent.store.store import Store
from firmware_bridge.bridge import Bridge
from tests.support.broker import Broker, Listener, free_port, wait_for
from tests.support.daemons import controller, daemon_process
from tests.support.http import fetch
from tests.support.sites import make_site, write_site
from tests.support.stores import all_records

QUICK = {"poll_interval": "0.1s", "record_interval": "0.2s", "alerts": {"raise_after": "0.4s"}}


@pytest.fixture
def systemd():
    """The socket on which systemd would listen, and the address to give a service."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("")  # an abstract name of the kernel's choosing
        listener.settimeout(60)
        yield listener, "@" + listener.getsockname()[1:].decode()


def test_from_the_wire_to_the_broker_through_a_kill_and_a_clean_stop(tmp_path, pvwarden):
    def events():
        heard = {e["seq"]: e for e in office.json("/events") if e["kind"] == "device_offline"}
        return [event["event"] for event in heard.values()]

    with controller() as (device, entry), Broker(tmp_path) as broker, Listener(broker) as office:
        path = write_site(tmp_path, arrays=None, devices=[entry], mqtt=broker.settings, **QUICK)
        with daemon_process(path):
            wait_for(lambda: any(r.get("battery_voltage") == 26.5 for r in office.records()))
            second = pvwarden("run", path)
            assert (second.exit_code, "already running" in second.stderr) == (1, True)
            device.online = False
            wait_for(lambda: events() == ["raised"])

        assert pvwarden("note", path, "While it was down").exit_code == 0
        with daemon_process(path) as daemon:
            assert wait_for(lambda: office.json("/notes"))[0]["text"] == "While it was down"
            (alert,) = json.loads(pvwarden("alerts", path, "--standing", "--json").stdout)
            assert pvwarden("ack", path, alert["id"]).exit_code == 0
            wait_for(lambda: events() == ["raised", "acknowledged"])
            device.online = True
            wait_for(lambda: events() == ["raised", "acknowledged", "cleared"])
            status = json.loads(pvwarden("status", path, "--json").stdout)
            assert (status["running"], status["broker"]["connected"]) == (True, True)
            daemon.send_signal(signal.SIGTERM)
            assert daemon.wait(60) == 0
        wait_for(lambda: office.payloads("/status")[-1] == b"offline")

    delivered = list(dict.fromkeys(record["seq"] for record in office.records()))
    assert delivered == list(range(1, len(delivered) + 1))
    with Store.open(load_site(path)) as store:
        assert len(delivered) >= len(all_records(store)) - store.waiting()["records"]
    assert "Traceback" not in (tmp_path / "daemon.log").read_text()


def test_under_systemd_with_no_broker_and_no_device(tmp_path, systemd):
    listener, address = systemd
    absent = {"profile": "epever-tracer", "port": str(tmp_path / "ttyUSB0")}
    path = write_site(tmp_path, devices=[absent], mqtt={"port": free_port()}, **QUICK)
    log = tmp_path / "daemon.log"
    log.touch()
    stream = f"{log.stat().st_dev}:{log.stat().st_ino}"
    environment = os.environ | {"NOTIFY_SOCKET": address, "JOURNAL_STREAM": stream}
    with daemon_process(path, env=environment) as daemon:
        said = [listener.recv(99) for _ in range(3)]
        assert said[1:] == [b"READY=1", b"WATCHDOG=1"]
        wait_for(lambda: "<4>Alert 1 raised, device_offline" in log.read_text())
        daemon.send_signal(signal.SIGINT)
        assert daemon.wait(60) == 0
    assert log.read_text().splitlines()[-1] == "<6>Stopped"
    assert Store.open(load_site(path)).waiting()["records"] >= 2


def test_the_watchdog_starves_while_polling_is_stuck(tmp_path, systemd, monkeypatch):
    listener, address = systemd
    absent = {"profile": "epever-tracer", "port": str(tmp_path / "ttyUSB0")}
    path = write_site(tmp_path, devices=[absent], **QUICK)
    progress = [True, False, False, True]

    def progressing(_):
        if len(progress) == 1:
            signal.pthread_kill(threading.get_ident(), signal.SIGTERM)
        return progress.pop()

    monkeypatch.setenv("NOTIFY_SOCKET", address)
    monkeypatch.setattr(Bridge, "progressing", property(progressing))
    service.run(load_site(path), path)
    said = [listener.recv(99) for _ in range(5)]
    assert said[1:] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1", b"STOPPING=1"]


def test_a_site_without_devices_is_refused(tmp_path, pvwarden):
    result = pvwarden("run", write_site(tmp_path))
    assert (result.exit_code, "nothing to poll" in result.stderr) == (2, True)


def test_the_daemon_imports_nothing_heavy():
    heavy = {"scipy", "pandas", "rich", "numpy.random", "numpy.ma", "openpyxl"}
    code = "import sys, agent.cli.run, agent.uplink; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "agent.daemon.loop" in loaded
    assert not heavy & set(loaded.split())


def test_acknowledgements_are_stored_by_the_batch_and_at_a_clean_stop(tmp_path, computer):
    with Broker(tmp_path) as broker:
        site = make_site(tmp_path, mqtt=broker.settings)
        with computer.daemon(site) as daemon:
            writer = daemon.writer
            for _ in range(15):
                computer.run(daemon, 1)
                wait_for(lambda: writer.outbox.delivered("records") == writer.last_seq)
            assert writer.store.database.delivered("records") == 9
            assert writer.store.waiting()["records"] == 0
            (device,) = writer.store.health().devices
            assert (device.polls, device.last_answer) == (10, computer.instant.wall)
        assert Store.open(site).database.delivered("records") == 15


def test_the_dashboard_is_served_while_the_daemon_runs(tmp_path, computer):
    port = free_port()
    with computer.daemon(make_site(tmp_path, web={"listen": f"127.0.0.1:{port}"})) as daemon:
        computer.run(daemon, 2)
        assert str(port) in daemon.web_url
        assert "25.5" in fetch(port, "/api/status").text
    with pytest.raises(ConnectionError):
        fetch(port, "/api/status")
