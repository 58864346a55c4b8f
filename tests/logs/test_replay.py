import csv
import json
import os
import pty
import subprocess
import sys

import pandas as pd
import pytest

from agent.simulator import Fault
from agent.site import load_site
from tests.support.data import DATA, needs_data
from tests.support.scenes import at, play
from tests.support.sites import write_site


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path)


@pytest.fixture
def log(tmp_path):
    """Two hours at night with the battery far too low, and a broken last row."""
    rows = [f"2024-06-13T0{n // 60}:{n % 60:02},0,0,21.0,-3\n" for n in range(120)]
    path = tmp_path / "log.csv"
    header = "time,pv_voltage,pv_current,battery_voltage,battery_current\n"
    path.write_text(header + "".join(rows) + "2024-06-13T0")
    return path


def test_json_has_each_alert_once_and_nothing_is_stored(pvwarden, site, log):
    result = pvwarden("replay", site, log, "--json")
    output = json.loads(result.stdout)
    assert list(output) == ["rows", "rows_skipped", "alerts"]
    assert (output["rows"], output["rows_skipped"]) == (120, 1)
    [alert] = [alert for alert in output["alerts"] if alert["kind"] == "battery_low"]
    assert alert["raised"].startswith("2024-06-13T00:")
    assert alert["cleared"] is None
    assert "skipped 1 row with too few cells (first at line 122" in result.stderr
    assert sorted(path.name for path in site.parent.iterdir()) == ["log.csv", "site.yaml"]


def test_the_note_for_people(pvwarden, site, log):
    note = pvwarden("replay", site, log).stdout
    assert note.startswith("well-7, 2024-06-13 00:00 to 2024-06-13 02:00 (120 rows, 1 skipped)")
    assert "battery_low on battery" in note
    assert "still standing" in note


def test_a_log_without_a_temperature_is_told_what_that_hides(pvwarden, site, log):
    assert "no air or module temperature" in pvwarden("replay", site, log).stdout
    assert "snow" not in pvwarden("replay", site, log, "--column", "temp_air=#2").stdout


def test_records_replay_to_the_same_alerts(pvwarden, site, log):
    records = log.with_name("records.csv")
    first = pvwarden("replay", site, log, "--json", "--records", records)
    rows = list(csv.DictReader(records.read_text().splitlines()))
    assert len(rows) == 120
    assert {"expected_power", "rc", "rv", "soc"} <= rows[0].keys()
    assert rows[0]["finding"] == "dark"
    again = pvwarden("replay", site, records, "--json")
    assert json.loads(again.stdout)["alerts"] == json.loads(first.stdout)["alerts"]


def test_records_never_overwrite_an_input(pvwarden, site, log):
    link = log.with_name("link.csv")
    link.symlink_to(log)
    before = log.read_text(), site.read_text()
    for target in log, link, site, log.parent, log.parent / "absent" / "out.csv":
        result = pvwarden("replay", site, log, "--records", target)
        assert result.exit_code == 2
        assert result.stderr.startswith("--records")
    assert (log.read_text(), site.read_text()) == before


def test_a_log_of_no_use_is_an_error_and_leaves_earlier_records(pvwarden, site, log):
    log.write_text("time,U1,temp_air\n2024-06-13T12:00,25,20\n")
    records = log.with_name("records.csv")
    records.write_text("earlier")
    result = pvwarden("replay", site, log, "--records", records)
    assert (result.exit_code, result.stdout, records.read_text()) == (2, "", "earlier")
    [line] = result.stderr.splitlines()
    assert "--column" in line
    assert "'U1'" in line


def test_it_says_what_it_could_not_judge(pvwarden, site, log):
    log.write_text("time,U1\n2024-06-13T12:00,25\n")
    result = pvwarden("replay", site, log, "--column", "battery_voltage=U1", "--timezone", "-07:00")
    assert "2024-06-13 20:00" in result.stdout
    assert 'Array "main" was not judged' in result.stdout


@pytest.mark.parametrize("flag", ["--encoding", "--timezone", "--stamp", "--date-order"])
def test_a_wrong_flag_is_bad_input(pvwarden, site, log, flag):
    result = pvwarden("replay", site, log, flag, "hex")
    assert result.exit_code == 2
    assert flag in result.stderr


def test_progress_is_shown_on_a_terminal_only(pvwarden, site, log):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "agent", "replay", site, log, "--json"]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=True)
    shown = os.read(screen, 4096)
    os.close(terminal)
    os.close(screen)
    assert b"100%" in shown
    assert json.loads(result.stdout)["rows"] == 120
    assert "%" not in pvwarden("replay", site, log).stderr


@needs_data
def test_the_dead_string_at_sandia(pvwarden):
    result = pvwarden(
        *("replay", DATA / "field/sandia.yaml", DATA / "field/sandia_2015_11_11.dat", "--json"),
        *("--column", "pv_voltage=Sys1Vdc_Avg", "--column", "temp_module=ModTemp1_Avg"),
        *("--column", "pv_current=Sys1Str1Idc_Avg+Sys1Str2Idc_Avg"),
    )
    assert "string_open" in [alert["kind"] for alert in json.loads(result.stdout)["alerts"]]


@pytest.fixture
def lost_string(site):
    records = play(load_site(site), 2, Fault("string_open", at(1)), spacing=300)
    path = site.with_name("string.csv")
    table = {"time": records.time.astype(int), **records.columns}
    path.write_text(pd.DataFrame(table).drop(columns="charge_stage").to_csv(index=False))
    return path


def test_explain_gives_the_record_and_every_faults_score(pvwarden, site, lost_string):
    flags = "--explain", "2025-04-02T08:05"
    plain = json.loads(pvwarden("replay", site, lost_string, "--json").stdout)
    output = json.loads(pvwarden("replay", site, lost_string, "--json", *flags).stdout)
    why = output.pop("explain")["main"]
    assert output == plain
    assert (why["record"]["regime"], why["record"]["witness"]) == ("tracking", "in-plane sensor")
    assert why["record"]["current"] == pytest.approx(0.5, abs=0.05)
    assert why["explanations"][0]["name"] == why["record"]["finding"] == "string_open"
    assert "Regime: tracking" in pvwarden("replay", site, lost_string, *flags).stdout


@pytest.mark.parametrize("time", ["soon", "2024-01-01", "2026-01-01"])
def test_explain_needs_a_time_within_the_log(pvwarden, site, lost_string, time):
    result = pvwarden("replay", site, lost_string, "--explain", time)
    assert result.exit_code == 2 and "--explain" in result.stderr
