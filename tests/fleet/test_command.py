import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from agent.fleet.ledger import Ledger
from tests.support.broker import free_port
from tests.support.http import fetch
from tests.support.office import alert, event, stamp


@pytest.fixture
def two_sites(sites):
    sites.publish("pvwarden/clinic-2/status", "online", retain=True)
    state = {"time": stamp(), "soc": 0.81, "battery_voltage": 25.42, "pv_power": 412.5}
    sites.publish("pvwarden/clinic-2/state", state, retain=True)
    topic = "pvwarden/well-7/alerts/string_open/%1B[2J[red]"
    sites.publish(topic, alert(subject="\x1b[2J[red]"), retain=True)


def test_once_lists_the_worst_first_and_keeps_nothing(tmp_path, broker, two_sites, pvwarden):
    result = pvwarden("fleet", "--port", broker.port, "--once")
    worst, best = [" ".join(line.split()) for line in result.stdout.splitlines() if "-" in line]
    assert worst == "well-7 critical never string_open ( [2J[red])"
    assert best.startswith("clinic-2 ok ") and best.endswith("81 % 25.4 V 412 W")
    assert not (tmp_path / "pvwarden").exists()


def test_json_and_flags_over_the_file(tmp_path, broker, two_sites, pvwarden):
    (tmp_path / "fleet.yaml").write_text("mqtt: {port: 1}\nsilent_after: 1ms\n")
    result = pvwarden("fleet", tmp_path / "fleet.yaml", "--port", broker.port, "--json")
    worst, best = json.loads(result.stdout)["sites"]
    assert worst["alerts"][0]["raised"] == "2025-06-15T09:40:00+01:00"
    assert (best["condition"], best["online"], best["soc"]) == ("silent", True, 0.81)


def test_flags_alone_give_a_list_a_page_and_notifications(broker, sites, two_sites, hook):
    port = free_port()
    flags = ["--port", str(broker.port), "--listen", f"127.0.0.1:{port}", "--notify", hook.url]
    command = [sys.executable, "-m", "agent", "fleet", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as fleet:
        try:
            assert "1 critical, 1 ok" in fleet.stdout.readline()
            sites.publish("pvwarden/clinic-2/events", event("raised"))
            hook.titles(2)
            assert 'pvwarden_fleet_sites{condition="critical"} 2' in fetch(port, "/metrics").text
        finally:
            fleet.terminate()
        assert fleet.wait() == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--listen", "0.0.0.0:8081"], "needs a password"),
        (["--silent-after", "soon"], "--silent-after: 'soon' is not a duration"),
        (["--silent-after", "0s"], "above zero"),
        (["--host", "mqtt://localhost"], "bare name"),
        (["--notify", "nonsense://user:s3cret@localhost"], "notify[0]: Apprise does not"),
        (["--username", "a", "--password-file", "absent"], "absent"),
        (["absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_input_gets_one_line(pvwarden, flags, words):
    result = pvwarden("fleet", "--port", free_port(), *flags)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert words in result.stderr
    assert "s3cret" not in result.stderr


def test_once_says_when_the_broker_is_away(pvwarden):
    result = pvwarden("fleet", "--once", "--port", free_port())
    assert (result.exit_code, "refused" in result.stderr) == (1, True)


def test_a_state_file_that_is_not_ours_to_use_is_left_alone(tmp_path, pvwarden):
    def refusal(name):
        result = pvwarden("fleet", "--port", free_port(), "--state-file", tmp_path / name)
        assert result.exit_code == 1
        return result.stderr

    Ledger(tmp_path / "fleet.db").close()
    with closing(Ledger(tmp_path / "fleet.db")):
        assert "Another fleet" in refusal("fleet.db")
    for name, sql in [("fleet.db", "PRAGMA user_version = 2"), ("other.db", "CREATE TABLE t (a)")]:
        with closing(sqlite3.connect(tmp_path / name)) as database:
            database.execute(sql)
    assert "newer pvwarden" in refusal("fleet.db")
    assert "not a fleet's file" in refusal("other.db")
    (tmp_path / "notes.txt").write_text("Not a database at all, but someone's notes.")
    assert "Move it away" in refusal("notes.txt")
    assert (tmp_path / "notes.txt").read_text().startswith("Not a")
