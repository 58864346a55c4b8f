import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from agent.daemon.loop import Loop
from agent.daemon.service import Daemon
from agent.diagnosis.engine import Diagnosis
from agent.diagnosis.irradiance import FittedIrradiance
from agent.simulator import Fault
from agent.store.fitted import save_fitted
from agent.store.store import Store
from agent.store.writer import Writer
from agent.times import DAY, HOUR, MINUTE
from tests.support.daemons import Computer
from tests.support.scenes import at, play
from tests.support.sites import ARRAY, make_site
from tests.support.stores import START, all_records, fill_disk, free_disk, story, verdict

FLAT = {"battery_voltage": 21.5, "battery_current": -3.0}
OFFLINE = [("raised", "device_offline"), ("cleared", "device_offline")]


def test_a_silent_device_is_raised_once_and_cleared_once_across_restarts(site, computer):
    with computer.daemon(site) as daemon:
        computer.run(daemon, 1)
        computer.values = {}
        computer.run(daemon, 2)
        assert story(daemon.writer.store) == []
        computer.run(daemon, 1)
        (alert,) = daemon.writer.store.alerts.standing()
        assert (
            alert.message == '"meter" on /dev/ttyUSB0 has given no readings since 00:01 (no reply).'
        )
        assert np.isnan(all_records(daemon.writer.store)["battery_voltage"][1:]).all()
    with computer.daemon(site) as daemon:
        store = daemon.writer.store
        computer.run(daemon, 5)
        (device,) = store.health().devices
        assert (device.online, device.last_answer) == (False, START + MINUTE)
        computer.values = {"battery_voltage": 25.5}
        computer.run(daemon, 2)
        assert story(store) == OFFLINE[:1]
        computer.run(daemon, 1)
        assert story(store) == OFFLINE


def test_a_device_that_lives_on_its_array_may_sleep_at_night(site, computer):
    computer.values, computer.link = {}, computer.link._replace(sleeps_at_night=True)
    with computer.daemon(site) as daemon:
        computer.run(daemon, 10)
        assert story(daemon.writer.store) == []
        computer.wait(10 * HOUR)
        computer.run(daemon, 5)
        assert story(daemon.writer.store) == OFFLINE[:1]


def test_maintenance_keeps_a_visit_from_raising_alerts_and_ends_by_itself(site, computer):
    with computer.daemon(site) as daemon, Store.open(site) as crew:
        crew.notes.start_maintenance(40 * MINUTE, "Amina", START)
        for values in (FLAT, {}):
            computer.values = values
            computer.run(daemon, 20)
        assert story(crew) == []
        block = all_records(crew)
        assert (block["maintenance"] == 1).all()
        assert block["battery_voltage"][0] == 21.5
        computer.run(daemon, 3)
        assert story(crew) == OFFLINE[:1]


def wobbling(computer, daemon, minutes):
    for _ in range(minutes):
        minute = (computer.instant.wall - START) / MINUTE
        load = 3 + 9 * (minute % 7 < 2) + 0.12345 * np.sin(minute)
        voltage = 24.6 - minute / 45 - 0.02 * load
        computer.values = {"battery_voltage": voltage, "battery_current": -load, "ghi": 0.0}
        computer.run(daemon, 1)


def test_kills_change_neither_the_records_nor_the_alerts(tmp_path):
    results = []
    for name, spells in {"whole": [150], "killed": [7, 61, 1, 40, 41]}.items():
        (tmp_path / name).mkdir()
        site, computer = make_site(tmp_path / name), Computer()
        for minutes in spells:
            with closing(Writer(site, durable=False)) as writer:  # no last checkpoint, as in a kill
                daemon = Daemon(Loop(writer, computer, computer), writer, None)
                wobbling(computer, daemon, minutes)
        with Store.open(site) as store:
            rows = list(all_records(store).dicts(site.zone))
            results.append((rows, store.alerts.events_after(0, 99)))
    assert results[0] == results[1]
    rows, events = results[0]
    assert len(rows) == 150
    assert "soc" in rows[-1]
    assert ("raised", "battery_low") in [(e.event, e.alert.kind) for e in events]


@pytest.mark.parametrize("running", [True, False])
def test_a_new_battery_restarts_its_baseline_once(site, computer, running):
    computer.values = FLAT
    with computer.daemon(site) as daemon, Store.open(site) as crew:
        computer.run(daemon, 30)
        crew.notes.add("", "Amina", START, "watered")
        computer.run(daemon, 1)
        assert len(crew.alerts.standing()) == 1
        if running:
            crew.notes.add("", "Amina", START, "battery_replaced")
            daemon.loop.tick()
            assert crew.alerts.standing() == []
    if not running:
        Store.open(site).notes.add("", "Amina", START, "battery_replaced")
    with computer.daemon(site) as daemon:
        assert daemon.writer.store.alerts.standing() == []
        computer.run(daemon, 30)
    with computer.daemon(site) as daemon:
        assert len(daemon.writer.store.alerts.standing()) == 1


def test_a_note_closes_no_array_fault_and_a_new_baseline_says_who_did(site, computer):
    computer.set(wall=at(1))
    with computer.daemon(site) as daemon, Store.open(site) as crew:
        daemon.loop.recorder.record(play(site, 1, Fault("string_open", at(0))))
        for note in ("cleaned", "repaired"):
            crew.notes.add("", "Amina", at(1), note)
        computer.run(daemon, 2)
        assert [alert.kind for alert in crew.alerts.standing()] == ["string_open"]
        crew.notes.restart_baseline("array", "Amina", at(1))
        computer.run(daemon, 1)
        assert crew.alerts.standing() == []
        assert "Amina" in daemon.writer.outbox.pending("events", 0, 99)[-1]["message"]


def test_alerts_of_what_has_left_the_site_file_are_closed(tmp_path, computer):
    def standing(daemon):
        return {(alert.kind, alert.subject) for alert in daemon.writer.store.alerts.standing()}

    arrays = [ARRAY | {"name": "east"}, ARRAY | {"name": "west"}]
    site, kept = make_site(tmp_path, arrays=arrays), {("string_open", "east")}
    faults = [Fault("string_open", at(0), array=0), Fault("string_open", at(0), array=1)]
    faults += [Fault("probe_frozen", at(0), array=1), Fault("battery_temperature", at(0))]
    computer.set(wall=at(3))
    with computer.daemon(site) as daemon:
        daemon.loop.recorder.record(play(site, 3, *faults))
        daemon.loop.recorder.judge(verdict("device_offline", name) for name in ("meter", "old"))
        daemon.loop.recorder.commit({})
        gone = {("sensor_fault", "west.temp_module"), ("battery_temperature", "battery")}
        assert standing(daemon) >= kept | gone | {("string_open", "west")}
    with computer.daemon(make_site(tmp_path, arrays=arrays[:1], battery=None)) as daemon:
        assert standing(daemon) == kept | {("device_offline", "meter")}


def test_a_full_disk_raises_storage_while_other_alerts_keep_flowing(site, computer):
    with computer.daemon(site) as daemon:
        writer = daemon.writer
        fill_disk(writer)
        computer.run(daemon, 40)
        computer.values = {}
        computer.run(daemon, 3)
        live = [(e["event"], e["kind"]) for e in writer.outbox.pending("events", 0, 9)]
        assert live == [("raised", "storage"), OFFLINE[0]]
        assert len(all_records(writer.store)) < 40
        free_disk(writer)
        computer.run(daemon, 1)
        assert story(writer.store) == [*live, ("cleared", "storage")]
        assert len(all_records(writer.store)) == 44


def test_a_nearly_full_disk_is_told_while_the_alert_can_still_be_stored(
    site, computer, monkeypatch
):
    usage = shutil.disk_usage(site.storage.path.parent)
    with computer.daemon(site) as daemon:
        for free, standing in [(3e6, 0), (1e6, 1), (3e6, 1), (5e6, 0)]:
            monkeypatch.setattr(shutil, "disk_usage", lambda _, f=free: usage._replace(free=f))
            computer.run(daemon, 1)
            assert len(daemon.writer.store.alerts.standing()) == standing


def test_a_corrupt_store_is_told_for_a_day(site, computer):
    site.storage.path.mkdir()
    (site.storage.path / "pvwarden.db").write_bytes(b"not a database" * 100)
    with computer.daemon(site) as daemon:
        computer.run(daemon, 2)
        (alert,) = daemon.writer.store.alerts.standing()
        assert (alert.kind, alert.subject) == ("storage", "database")
        assert Path(alert.evidence["set_aside"]).read_bytes() == b"not a database" * 100
        computer.run(daemon, 1, step=DAY)
        assert daemon.writer.store.alerts.standing() == []


def test_standing_alerts_outlive_a_store_that_is_lost_while_running(site, computer):
    with computer.daemon(site) as daemon:
        computer.values = {}
        computer.run(daemon, 4)
        daemon.writer.store.database.path.unlink()
        computer.run(daemon, 1)
        kinds = [(alert.id, alert.kind) for alert in daemon.writer.store.alerts.standing()]
        assert kinds == [(1, "device_offline"), (2, "storage")]


def test_a_shelf_ends_by_itself(site, computer):
    with computer.daemon(site) as daemon:
        daemon.loop.recorder.judge([verdict()])
        daemon.loop.tick()
        daemon.writer.store.alerts.acknowledge(1, "Amina", START, START + 90)
        computer.run(daemon, 2)
        assert story(daemon.writer.store)[-1] == ("unshelved", "snow")


def test_records_are_kept_when_diagnosis_breaks(site, computer, monkeypatch, caplog):
    monkeypatch.setattr(Diagnosis, "step", lambda *_: 1 / 0)
    with computer.daemon(site) as daemon:
        computer.run(daemon, 3)
        assert all_records(daemon.writer.store)["battery_voltage"].tolist() == [25.5] * 3
        assert story(daemon.writer.store) == [("raised", "diagnosis")]
    assert caplog.text.count("Diagnosis failed") == 1


def test_new_fitted_models_are_taken_up_and_broken_ones_are_not(site, computer, caplog):
    fitted = FittedIrradiance(site.location.latitude, site.location.longitude, {})
    with computer.daemon(site) as daemon:
        diagnosis = daemon.loop.recorder.diagnosis
        assert diagnosis.models.irradiance is None
        save_fitted(site, "irradiance", fitted)
        computer.run(daemon, 1)
        assert diagnosis.models.irradiance == fitted
        (site.storage.path / "forecast.json").write_text("{")
        computer.run(daemon, 2)
        assert diagnosis.models.irradiance == fitted
    assert caplog.text.count("forecast.json") == 1
