import json
import re
from urllib.parse import quote

import numpy as np
import pytest

from agent.times import DAY, HOUR
from tests.support.data import ROOT
from tests.support.http import fetch
from tests.support.stores import START, records, verdict


def call(server, path, body=None, status=200):
    text = body if isinstance(body, str | None) else json.dumps(body)
    answer = fetch(server.port, path, "GET" if body is None else "POST", text)
    assert (answer.status, answer.headers["Content-Type"]) == (status, "application/json")
    return json.loads(answer.text)


def all_pages(server, path, key, since):
    rows = []
    while since:
        answer = call(server, f"{path}since={quote(since)}")
        rows += answer[key]
        since = answer["next"]
    return rows


def test_status_and_outlook(faulty):
    status = call(faulty, "/api/status")
    assert status["condition"] == "critical"
    assert (
        status["alerts"] == [call(faulty, "/api/alerts/1")] == call(faulty, "/api/alerts")["alerts"]
    )
    outlook = call(faulty, "/api/outlook")["outlook"]
    assert len(outlook["hours"]) == 48
    assert outlook["lowest_soc"] == pytest.approx(min(h["soc"] for h in outlook["hours"]), abs=0.02)


def test_following_next_gives_each_record_once(serve):
    server = serve(records(1100, temp_air=np.arange(1100) / 100))
    rows = all_pages(server, "/api/records?", "records", "2025-06-02")
    assert [round(100 * row["temp_air"]) for row in rows] == list(range(1100))
    assert len(call(server, "/api/records")["records"]) == 59
    pasted = call(server, "/api/records?since=2025-06-02T01:00:00+01:00&until=2025-06-02T01:01")
    assert pasted == {
        "records": [{"time": "2025-06-02T01:00:00+01:00", "temp_air": 0.6}],
        "next": None,
    }


def test_totals_add_up_by_the_hour_and_by_the_day(serve):
    server = serve(records(20 * 24, step=HOUR, pv_power=100))
    for span, count in ("hour", 480), ("day", 20):
        rows = all_pages(server, f"/api/totals?span={span}&", "totals", "2025-06-01")
        assert (len(rows), sum(row["pv_energy"] for row in rows)) == (count, 48_000)


def test_the_crews_changes(serve):
    server = serve(records(5, battery_voltage=25), verdict())
    alert = call(server, "/api/alerts/1/ack", {"by": "Amina", "until": "2025-06-10"})
    assert (alert["acknowledged_by"], alert["shelved_until"]) == (
        "Amina",
        "2025-06-10T00:00:00+01:00",
    )
    note = call(server, "/api/notes", {"by": "Amina", "type": "cleaned", "array": None})
    assert (note["baseline"], note["time"]) == (None, "2025-06-02T00:05:20+01:00")
    until = call(server, "/api/maintenance", {"by": "Amina", "for": "1h"})["maintenance_until"]
    assert until == call(server, "/api/status")["maintenance_until"] == "2025-06-02T01:05:20+01:00"
    call(server, "/api/maintenance/end", {"by": "Amina"})
    assert call(server, "/api/status")["maintenance_until"] is None
    assert len(call(server, "/api/notes")["notes"]) == 3


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/api/records?since=yesterday", None, 400, "since: 'yesterday' is not a time"),
        ("/api/totals?span=week", None, 400, "Use day, hour"),
        ("/api/status?verbose=1", None, 400, "It takes none"),
        ("/api/alerts/7", None, 404, "there is no alert 7"),
        ("/api/nothing", None, 404, "Not found"),
        ("/api/notes", "text=hello", 400, "must be a JSON object"),
        ("/api/notes", {"by": 7}, 400, "JSON object of strings"),
        ("/api/notes", {"text": "Hello"}, 400, "the name is empty"),
        ("/api/notes", {"by": "Amina", "type": "painted"}, 400, "not a type of note"),
        ("/api/maintenance", {"by": "Amina", "for": "9d"}, 400, "at most 3d"),
        ("/api/alerts/1/ack", {"by": "Amina", "until": "2020-01-01"}, 400, "within the next year"),
    ],
)
def test_a_bad_request_is_answered_with_its_cause(faulty, path, body, status, cause):
    assert cause in call(faulty, path, body, status)["error"]


def test_metrics_give_the_last_record_until_it_is_stale(serve):
    server = serve(records(60, battery_voltage=25.5, pv_power=500), verdict())
    lines = fetch(server.port, "/metrics").text.splitlines()
    assert 'pvwarden_battery_volts{site="well-7"} 25.5' in lines
    assert 'pvwarden_pv_energy_kwh_total{site="well-7",array="main"} 0.5' in lines
    assert 'pvwarden_alert{site="well-7",kind="snow",subject="main",severity="warning"} 1' in lines
    assert fetch(server.port, "/healthz")[::2] == (200, "ok\n")
    server.store.now = lambda: START + DAY
    assert "battery_volts" not in fetch(server.port, "/metrics").text
    assert fetch(server.port, "/healthz")[::2] == (503, "records have stopped\n")


def test_every_metric_is_documented(faulty):
    manual = (ROOT / "docs" / "http.md").read_text()
    names = re.findall(r"# TYPE pvwarden_(\w+)", fetch(faulty.port, "/metrics").text)
    assert len(names) > 20
    assert [name for name in names if f"`{name}`" not in manual] == []
