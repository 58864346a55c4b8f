"""Upgrades, unreadable states, and stages that fail."""

import gzip
from pathlib import Path

import msgspec
import pytest

from agent.alerts import Alert, AlertBook
from agent.diagnosis.battery import BatteryMonitor
from agent.diagnosis.engine import Diagnosis
from agent.diagnosis.generation import GenerationMonitor
from agent.simulator import Fault
from tests.support.scenes import at, play
from tests.support.sites import make_site

# 12 days of the typical site, with shade and a lost string. Never remake it.
VERSION_1 = gzip.decompress(Path(__file__).with_name("state_1.msgpack.gz").read_bytes())
THEN = round(12.45 * 1440)


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


@pytest.fixture
def upgraded(site):
    standing = [
        Alert(number, kind, "main", "warning", at(11), None, "", "", {})
        for number, kind in enumerate(("shading", "string_open"))
    ]
    return Diagnosis(site, state=VERSION_1, book=AlertBook(standing, next_id=2))


def test_version_1_keeps_its_baselines(upgraded):
    """The figures are those that version 1 gave."""
    assert upgraded.settle(at(12.45)) == []
    summary = upgraded.summary()
    assert summary["arrays"]["main"]["learned"]
    assert summary["arrays"]["main"]["current_ratio"] == pytest.approx(0.958, abs=0.01)
    assert summary["arrays"]["main"]["voltage_ratio"] == pytest.approx(0.992, abs=0.01)
    battery = {"capacity_uncertainty_ah": 29.5, "baseline_resistance_ohm": 0.01192}
    assert summary["battery"].items() >= battery.items()


def test_version_1_keeps_its_alerts_while_the_fault_lasts(site, upgraded):
    records = play(site, 15, Fault("string_open", at(11)))
    events = upgraded.step(records.rows(THEN, len(records))).events
    assert {x.event for x in events if x.alert.kind == "string_open"} == {"updated"}
    assert upgraded.book.standing["string_open", "main"].id == 1


def test_version_1s_alerts_clear_after_the_repair(site, upgraded):
    records = play(site, 17)
    events = upgraded.step(records.rows(THEN, len(records))).events
    assert not upgraded.book.standing
    assert "raised" not in {event.event for event in events}


@pytest.mark.parametrize("stored", [b"\xc1", msgspec.msgpack.encode({"version": 99})])
def test_an_unreadable_state_is_told_and_learned_again(site, stored):
    events = Diagnosis(site, state=stored).step(play(site, 2)).events
    assert [(x.event, x.alert.kind) for x in events] == [
        ("raised", "diagnosis"),
        ("cleared", "diagnosis"),
    ]


def test_one_unreadable_part_leaves_the_others(site):
    diagnosis = Diagnosis(site)
    diagnosis.step(play(site, 5))
    plain = msgspec.msgpack.decode(diagnosis.snapshot()) | {"battery": 7}
    opened = Diagnosis(site, state=msgspec.msgpack.encode(plain))
    assert [event.alert.subject for event in opened.settle(at(5))] == ["battery"]
    assert opened.summary()["arrays"] == diagnosis.summary()["arrays"]


@pytest.mark.breaks_diagnosis
@pytest.mark.parametrize(
    ("monitor", "stage", "found"),
    [
        (GenerationMonitor, "generation", "battery_temperature"),
        (BatteryMonitor, "battery", "string_open"),
    ],
)
def test_a_failed_stage_is_told_and_the_others_go_on(site, monkeypatch, monitor, stage, found):
    records = play(site, 4, Fault("string_open", at(0)), Fault("battery_temperature", at(0)))
    with monkeypatch.context() as patch:
        patch.setattr(monitor, "step", lambda *_: 1 / 0)
        broken = Diagnosis(site)
        broken.step(records.rows(0, 2880))
    assert ("diagnosis", stage) in broken.book.standing
    assert found in {kind for kind, _ in broken.book.standing}

    mended = Diagnosis(site, state=broken.snapshot(), book=broken.book)
    mended.step(records.rows(2880, len(records)))
    assert {kind for kind, _ in mended.book.standing} >= {"string_open", "battery_temperature"}
    assert ("diagnosis", stage) not in mended.book.standing
