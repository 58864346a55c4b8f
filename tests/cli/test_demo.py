"""The demo as a user runs it, through every real part."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import pytest

from agent.simulator.demo import story
from agent.site import load_site
from agent.store.store import Store
from tests.support.broker import Listener, wait_for
from tests.support.data import ROOT
from tests.support.http import fetch
from tests.support.stores import all_records

KINDS = ["shading", "string_open", "battery_overcharge"]
WITHOUT_THE_EXTRA = """
import sys
sys.modules["amqtt"] = None
from agent.cli.main import main
from agent.simulator.demo import play
play.RECORD_SECONDS = 0
main()
"""


@contextmanager
def demo(folder, *flags, program=("-m", "agent"), stream=subprocess.PIPE):
    """It must end with 0, leave no file behind, and have nothing to warn of."""
    process = subprocess.Popen(
        [sys.executable, *program, "demo", "--port", "0", *flags],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder), "PYTHONPATH": str(ROOT), "COLUMNS": "80"},
        stdin=stream,
        stdout=stream,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        yield process
        _, errors = process.communicate(timeout=120)
        assert process.returncode == 0, errors
        assert errors.startswith("Simulating") and errors.count("\n") == 1, errors
        assert not list(folder.iterdir())
    finally:
        process.kill()
        process.wait()


def read_until(lines, words):
    text = ""
    for line in lines:
        text += line
        if words in line:
            return text
    raise AssertionError(f"{words!r} never came:\n{text}")


def api(output, name):
    port = int(re.search(r"http://127\.0\.0\.1:(\d+)/", output)[1])
    return json.loads(fetch(port, f"/api/{name}").text)


def test_in_a_pipe_it_tells_the_story_as_it_comes_over_mqtt_and_ends(tmp_path):
    with demo(tmp_path) as process:
        opening = read_until(process.stdout, "Dashboard")
        past = api(opening, "alerts")["alerts"]
        broker = SimpleNamespace(port=int(re.search(r"mqtt://127\.0\.0\.1:(\d+)", opening)[1]))
        with Listener(broker) as listener:
            afternoon = read_until(process.stdout, "No alert")
            morning = read_until(process.stdout, "That is the story")
            wait_for(lambda: KINDS[-1] in [x["kind"] for x in listener.json("/events")])
            events = [x for x in listener.json("/events") if x["event"] != "updated"]

    assert [alert["kind"] for alert in past if alert["cleared"]] == ["soiling", "array_offline"]
    rows = re.findall(r"(\d+) W +(\d+) W +[\d.]+ V +(\w+)", afternoon)
    assert len(rows) > 4
    for given, possible, finding in rows:
        assert int(given) < int(possible) / 2 and finding == "throttled"
    assert re.findall(r"ALERT (\w+)", opening + afternoon + morning) == KINDS
    assert [(event["event"], event["kind"]) for event in events] == [("raised", k) for k in KINDS]
    for event in events:
        assert event["message"] in morning and event["action"] in morning
    assert "\x1b" not in morning


def test_in_a_terminal_and_without_the_extra_it_prints_payloads_and_stays(tmp_path, pvwarden):
    near, far = os.openpty()
    with (
        os.fdopen(near, encoding="utf-8") as screen,
        demo(tmp_path, program=("-c", WITHOUT_THE_EXTRA), stream=far) as process,
    ):
        os.close(far)
        output = read_until(screen, "pvwarden status")
        standing = api(output, "status")["alerts"]
        (site_file,) = tmp_path.glob("*/site.yaml")
        with Store.open(load_site(site_file)) as store:
            records = all_records(store)
        assert pvwarden("ack", site_file, standing[0]["id"]).exit_code == 0
        read_until(screen, "acknowledged")
        process.send_signal(signal.SIGINT)

    assert "pip install '.[demo]'" in output
    payloads = re.findall(r"pvwarden/clinic-4/events: (\{.*\})", output)
    assert [json.loads(payload)["kind"] for payload in payloads] == KINDS
    assert sorted(alert["kind"] for alert in standing) == sorted(KINDS)
    assert len(records) > story.HISTORY_DAYS * 1440
    assert (records.time[1:] == records.end[:-1]).all()


def test_sigterm_stops_it_in_the_middle(tmp_path):
    with demo(tmp_path, "--stay") as process:
        read_until(process.stdout, "A healthy afternoon")
        process.terminate()
        assert "That is the story" not in process.stdout.read()


@pytest.fixture
def cut_short(monkeypatch):
    """Gives the demo one day of history and one scene, in which the string is lost."""

    def cut(alert, minutes):
        lost = story.SCENES[2]
        scene = lost._replace(
            start=lost.start + 14 * 60, end=lost.start + minutes * 60, alert=alert
        )
        monkeypatch.setattr(story, "HISTORY_DAYS", 1)
        monkeypatch.setattr(story, "VISITS", ())
        monkeypatch.setattr(story, "FAULTS", tuple(f for f in story.FAULTS if f.kind == KINDS[1]))
        monkeypatch.setattr(story, "SCENES", (scene,))

    return cut


@pytest.mark.parametrize(
    ("alert", "minutes", "complaint"),
    [("snow", 17, "no snow alert came by 10:32"), (None, 60, "string_open is a false alert")],
)
def test_it_fails_when_the_story_goes_otherwise(pvwarden, cut_short, alert, minutes, complaint):
    cut_short(alert, minutes)
    result = pvwarden("demo", "--no-stay", "--port", 0)
    assert result.exit_code == 1
    assert complaint in result.stderr
    assert "That is the story" not in result.stdout


def test_a_taken_port_is_an_error_only_if_it_was_asked_for(pvwarden, cut_short):
    cut_short(None, 15)
    with ExitStack() as ports:
        asked = ports.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        with suppress(OSError):  # then it is taken already
            ports.enter_context(socket.create_server(("127.0.0.1", 8080)))
        moved = pvwarden("demo", "--no-stay")
        refused = pvwarden("demo", "--no-stay", "--port", asked)
    assert moved.exit_code == 0
    assert re.search(r"http://127\.0\.0\.1:(?!8080/)\d+/", moved.stdout)
    assert refused.exit_code == 1
    assert f"cannot listen on 127.0.0.1:{asked}" in refused.stderr
