import csv
import io
import json
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from agent.records import FINDINGS
from agent.site import load_site
from agent.store.store import Store
from agent.store.writer import Writer
from agent.times import DAY
from tests.support.daemons import Computer
from tests.support.sites import write_site
from tests.support.stores import START, all_records, records, tell, verdict, write


@pytest.fixture
def path(tmp_path):
    return write_site(tmp_path)


@pytest.fixture
def writer(path):
    with closing(Writer(load_site(path), durable=False)) as writer:
        yield writer


def table(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout.removeprefix("\ufeff"))))


def test_a_site_that_never_ran_reads_as_empty_and_gets_no_store(pvwarden, path):
    assert "no records yet" in pvwarden("status", path).stdout
    assert json.loads(pvwarden("status", path, "--json").stdout)["condition"] == "unknown"
    assert json.loads(pvwarden("alerts", path, "--json").stdout) == []
    assert pvwarden("export", path).stdout.startswith("time")
    assert "No maintenance" in pvwarden("maintenance", path, "--end").stdout
    assert pvwarden("backup", path, path.parent).exit_code == 1
    assert not path.with_name("state").exists()


def test_status_says_what_is_wrong_and_what_to_do(pvwarden, path, writer):
    throttled = FINDINGS.index("throttled")
    now = time.time()
    write(writer, records(1, now - 60, pv_power=310, finding=throttled, soc=0.964))
    text = pvwarden("status", path).stdout
    assert text.startswith("well-7: no alerts\n")
    assert "throttled, giving 310 W" in text
    assert "96% charged" in text

    tell(writer, verdict(), verdict("battery_low", "battery", "critical", message="Flat\x1b[2J."))
    text = pvwarden("status", path).stdout
    assert text.startswith("well-7: 2 alerts stand\n\nAlert 2: battery_low")
    assert "Look at it." in text
    assert "[2J" in text
    status = json.loads(pvwarden("status", path, "--json").stdout)
    assert (status["condition"], status["record"]["pv_power"]) == ("critical", 310)


def test_status_says_when_the_charge_is_a_guess(pvwarden, path, writer):
    write(writer, records(1, soc=0.0, soc_uncertainty=0.32))
    assert "0% charged; the charge is only a rough guess" in pvwarden("status", path).stdout
    write(writer, records(1, START + 60, soc=0.9, soc_uncertainty=0.03))
    assert "guess" not in pvwarden("status", path).stdout


def test_status_puts_a_shelved_alert_last(pvwarden, path, writer):
    tell(writer, verdict("battery_low", "battery", "critical"), verdict())
    pvwarden("ack", path, 1, "--until", datetime.now(UTC).date() + timedelta(days=9))
    status = json.loads(pvwarden("status", path, "--json").stdout)
    assert [alert["id"] for alert in status["alerts"]] == [2, 1]


def test_status_does_not_call_a_site_well_when_its_records_have_stopped(pvwarden, path, writer):
    write(writer, records(1, pv_power=310))
    assert "nothing recorded since 2025-06-02 00:01" in pvwarden("status", path).stdout


def test_alerts_lists_the_standing_and_the_recent(pvwarden, path, writer):
    def kinds(*flags):
        return [a["kind"] for a in json.loads(pvwarden("alerts", path, "--json", *flags).stdout)]

    for kind, day in (("snow", 0), ("soiling", 50)):
        tell(writer, verdict(kind), verdict(kind, severity=None, time=START + day * DAY))
    tell(writer, verdict("shading"))
    write(writer, records(1, START + 60 * DAY, ghi=0))
    assert kinds() == ["soiling", "shading"]
    assert kinds("--standing") == ["shading"]
    assert kinds("--since", "2025-01-01") == ["snow", "soiling", "shading"]
    assert kinds("--until", "2025-06-01") == []
    assert kinds("--since", "2025-07-01", "--until", "2025-07-02") == ["soiling", "shading"]
    assert "cleared 2025-07-22 00:00" in pvwarden("alerts", path).stdout


def test_ack_and_shelving_say_who_and_when(pvwarden, path, writer, monkeypatch):
    monkeypatch.setenv("SUDO_USER", "amina")
    tell(writer, verdict())
    assert pvwarden("ack", path, 1, 2).exit_code == 2
    assert writer.store.alerts.get(1).acknowledged is None
    assert pvwarden("ack", path, 1).stdout == "Alert 1, snow on main, is acknowledged.\n"
    assert "acknowledged by amina" in pvwarden("status", path).stdout
    until = datetime.now(UTC).date() + timedelta(days=9)
    pvwarden("ack", path, 1, "--until", until, "--by", "Karim")
    (alert,) = table(pvwarden("export", path, "alerts"))
    assert (alert["acknowledged_by"], alert["shelved_until"]) == (
        "Karim",
        f"{until}T00:00:00+01:00",
    )
    assert json.loads(alert["evidence"]) == {"power": 12.5}
    write(writer, records(1, time.time() - 60, ghi=0))
    assert "no alerts but for shelved ones" in pvwarden("status", path).stdout


def test_the_log_holds_notes_baselines_and_visits(pvwarden, path):
    said = pvwarden("note", path, "Two", "new", "blocks", "--type", "Battery replaced").stdout
    assert "battery starts afresh when the daemon next starts" in said
    assert pvwarden("baseline", path, "--array", "main").exit_code == 0
    assert pvwarden("maintenance", path, "--for", "30min").exit_code == 0
    assert json.loads(pvwarden("status", path, "--json").stdout)["maintenance_until"]
    assert pvwarden("maintenance", path, "--end").stdout == "Maintenance has ended.\n"
    notes = table(pvwarden("export", path, "notes"))
    assert [(note["type"], note["baseline"], note["array"]) for note in notes] == [
        ("battery_replaced", "battery", ""),
        ("baseline", "array", "main"),
        *[("maintenance", "", "")] * 2,
    ]
    assert notes[0]["text"] == "Two new blocks"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1+1", ' =A1,"é"\n=B1'])
def test_no_exported_text_acts_as_a_formula(pvwarden, path, text):
    pvwarden("note", path, "--by", text, "--", text)
    result = pvwarden("export", path, "notes")
    (note,) = table(result)
    assert note["text"] == "'" + text.strip()
    assert note["by"].startswith("'")
    assert result.stdout.startswith("\ufeff") == ("é" in text)


def test_exported_records_replay_to_the_same_alerts(pvwarden, path):
    site, computer = load_site(path), Computer()
    with computer.daemon(site) as daemon:
        for voltage in (25.0, 21.5):
            computer.values = {"battery_voltage": voltage, "battery_current": -3, "charge_stage": 0}
            computer.run(daemon, 30)
    rows = table(
        pvwarden("export", path, "--since", "2025-06-02T00:29", "--until", "2025-06-02T00:31")
    )
    assert [(float(r["battery_voltage"]), r["charge_stage"]) for r in rows] == [
        (25, "off"),
        (21.5, "off"),
    ]

    log = path.with_name("log.csv")
    log.write_text(pvwarden("export", path).stdout)
    replayed = json.loads(pvwarden("replay", path, log, "--json").stdout)
    live = json.loads(pvwarden("alerts", path, "--json").stdout)
    assert replayed["rows"] == 60
    assert "battery_low" in [alert["kind"] for alert in live]
    assert [(a["kind"], a["raised"]) for a in replayed["alerts"]] == [
        (a["kind"], a["raised"]) for a in live
    ]


def test_a_backup_taken_beside_the_daemon_restores(pvwarden, path, writer, tmp_path):
    write(writer, records(50, ghi=1))
    restored = tmp_path / "restored"
    (restored / "state").mkdir(parents=True)
    target = restored / "state" / "pvwarden.db"
    assert pvwarden("backup", path, target).stdout == f"{target}\n"
    assert list(target.parent.iterdir()) == [target]
    assert "already exists" in pvwarden("backup", path, target).stderr
    write(writer, records(1, START + DAY, ghi=1))
    with Store.open(load_site(write_site(restored))) as store:
        assert len(all_records(store)) == 50


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["export", "--since", "last week"], "--since: 'last week' is not a time"),
        (["export", "--since", "2025-02-01", "--until", "2025-01-01"], "must be before"),
        (["maintenance", "--for", "2"], "--for: '2' is not a duration"),
        (["maintenance", "--for", "2h", "--end"], "Give one"),
        (["ack", "7"], "no alert 7"),
        (["note"], "empty"),
        (["backup", "/no/such/folder/copy.db"], "no such folder"),
    ],
)
def test_bad_input_gets_one_line(pvwarden, path, writer, words, cause):
    result = pvwarden(words[0], path, *words[1:])
    assert result.exit_code == 2
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1
