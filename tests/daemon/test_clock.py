"""A Pi that boots in the past."""

import time

import numpy as np
import pytest

from agent.daemon.clock import SystemClock
from agent.store.store import Store
from agent.times import DAY, HOUR, MINUTE
from tests.support.daemons import Computer
from tests.support.stores import START, all_records, fill_disk, free_disk, story

RAISED_AND_CLEARED = [("raised", "clock"), ("cleared", "clock")]
TRUE_BOOT = START + 2 * DAY


@pytest.fixture
def rebooted(site, computer):
    """Five records, then a power cut of two days that leaves the clock an hour before them."""
    with computer.daemon(site) as daemon:
        computer.run(daemon, 5)
    computer.reboot(START - HOUR)
    return computer


def minutes_after_boot(store):
    return np.round((all_records(store).time[5:] - TRUE_BOOT) / MINUTE).tolist()


def test_records_are_marked_and_then_redated_when_the_time_arrives(site, rebooted):
    with rebooted.daemon(site) as daemon:
        store = daemon.writer.store
        assert story(store) == [("raised", "clock")]
        rebooted.run(daemon, 4)
        provisional = all_records(store)
        assert (np.diff(provisional.time) == MINUTE).all()
        assert np.nansum(provisional["clock_unset"]) == 4
        assert store.now() == pytest.approx(provisional.end[-1], abs=1)
        assert [r["seq"] for r in daemon.writer.outbox.pending("records", 0, 99)] == [1, 2, 3, 4, 5]

        rebooted.set(wall=TRUE_BOOT + 4 * MINUTE, synchronized=True)
        daemon.loop.tick()
        assert len(daemon.writer.outbox.pending("records", 0, 99)) == 9
        rebooted.run(daemon, 2)
        assert minutes_after_boot(store) == [0, 1, 2, 3, 4, 5]
        assert all_records(store).time[0] == START
        assert "clock_unset" not in all_records(store).columns
        assert story(store) == RAISED_AND_CLEARED
        (alert,) = store.alerts.between()
        assert (alert.raised, alert.cleared) == (TRUE_BOOT, TRUE_BOOT + 4 * MINUTE)


def test_the_time_may_arrive_while_the_daemon_is_stopped(site, rebooted):
    for _ in range(2):
        with rebooted.daemon(site) as daemon:
            rebooted.run(daemon, 2)
    rebooted.wait(6 * MINUTE)
    rebooted.set(wall=TRUE_BOOT + 10 * MINUTE)
    with rebooted.daemon(site) as daemon:
        rebooted.run(daemon, 1)
        assert minutes_after_boot(daemon.writer.store) == [0, 1, 2, 3, 10]
        assert story(daemon.writer.store) == RAISED_AND_CLEARED


def test_the_time_may_arrive_while_the_disk_is_full(site, rebooted):
    with rebooted.daemon(site) as daemon:
        rebooted.run(daemon, 2)
        fill_disk(daemon.writer)
        rebooted.run(daemon, 58)
        assert daemon.writer.failure
        rebooted.set(wall=TRUE_BOOT + HOUR)
        daemon.loop.tick()
        rebooted.run(daemon, 2)
        free_disk(daemon.writer)
        rebooted.run(daemon, 1)
        store = daemon.writer.store
        assert minutes_after_boot(store) == list(range(63))
        assert "clock_unset" not in all_records(store).columns
        assert all(TRUE_BOOT <= e.time < TRUE_BOOT + DAY for e in store.alerts.events_after(0, 9))


def test_records_of_a_boot_that_never_learned_the_time_keep_their_mark(site, rebooted):
    with rebooted.daemon(site) as daemon:
        rebooted.run(daemon, 2)
    rebooted.reboot(TRUE_BOOT)
    with rebooted.daemon(site) as daemon:
        rebooted.run(daemon, 1)
        marked = all_records(daemon.writer.store)["clock_unset"] == 1
        assert marked.tolist() == [False] * 5 + [True, True, False]
        assert story(daemon.writer.store) == RAISED_AND_CLEARED


@pytest.mark.parametrize(
    ("computer", "wait", "told"),
    [
        (Computer(30.0, synchronized=False), 2, RAISED_AND_CLEARED),
        (Computer(synchronized=False, kept_while_off=False), 5, RAISED_AND_CLEARED),
        (Computer(synchronized=False, kept_while_off=False), 2, []),
        (Computer(synchronized=False), 5, []),
    ],
    ids=["1970", "no clock chip", "no clock chip, but NTP is quick", "wrong without a sign"],
)
def test_a_new_store_is_redated_too(site, computer, wait, told, caplog):
    with computer.daemon(site) as daemon:
        computer.run(daemon, wait)
        computer.set(wall=TRUE_BOOT + wait * MINUTE, synchronized=True)
        daemon.loop.tick()
        store = daemon.writer.store
        computer.run(daemon, 2)
        expected = TRUE_BOOT + MINUTE * np.arange(wait + 2)
        assert all_records(store).time == pytest.approx(expected, abs=30, rel=0)
        assert story(store) == told
    assert "Diagnosis failed" not in caplog.text


def test_a_step_of_a_clock_that_was_vouched_for_moves_nothing(site, computer):
    with computer.daemon(site) as daemon:
        computer.run(daemon, 2)
        computer.set(wall=TRUE_BOOT)
        computer.run(daemon, 2)
        assert all_records(daemon.writer.store).time[0] == START
        assert story(daemon.writer.store) == []


def test_a_running_clock_that_falls_to_1970_is_not_followed(site, computer):
    with computer.daemon(site) as daemon:
        computer.run(daemon, 2)
        computer.set(wall=0.0, synchronized=False)
        computer.run(daemon, 2)
        assert all_records(daemon.writer.store).time.tolist() == [START + 60 * n for n in range(4)]
        assert story(daemon.writer.store) == [("raised", "clock")]


def test_a_time_service_overrules_a_store_from_the_future(site, rebooted):
    rebooted.set(synchronized=True)
    with rebooted.daemon(site) as daemon:
        rebooted.run(daemon, 7)
        assert story(daemon.writer.store) == RAISED_AND_CLEARED
    with rebooted.daemon(site):
        assert story(Store.open(site)) == RAISED_AND_CLEARED


@pytest.mark.parametrize(
    ("model", "chip", "kept"),
    [
        ("Raspberry Pi 4 Model B\0", None, False),
        ("Raspberry Pi 5\0", "41\n", False),
        ("Raspberry Pi 5\0", "1760000000\n", True),
        (None, None, True),
    ],
)
def test_only_a_pi_without_a_running_clock_chip_is_doubted(tmp_path, model, chip, kept):
    for name, text in {
        "proc/device-tree/model": model,
        "sys/class/rtc/rtc0/since_epoch": chip,
    }.items():
        if text:
            (tmp_path / name).parent.mkdir(parents=True)
            (tmp_path / name).write_text(text)
    before, instant = time.time(), SystemClock(tmp_path).read()
    assert instant.kept_while_off == kept
    assert before <= instant.wall <= time.time()


def test_maintenance_that_began_by_the_wrong_clock_keeps_its_length(site, rebooted):
    with rebooted.daemon(site) as daemon:
        store = daemon.writer.store
        store.notes.start_maintenance(3 * MINUTE, "Amina", store.now())
        rebooted.run(daemon, 1)
        rebooted.set(wall=TRUE_BOOT + MINUTE)
        daemon.loop.tick()
        rebooted.run(daemon, 3)
        assert (all_records(store)["maintenance"][5:] == 1).tolist() == [True, True, True, False]
