import os
import sys
from pathlib import Path

from agent.daemon.training import Trainer
from agent.store.database import Database
from agent.times import DAY, HOUR
from tests.support.broker import wait_for
from tests.support.stores import START


def test_training_runs_weekly_at_low_priority_and_never_for_long(tmp_path, monkeypatch):
    said = tmp_path / "said"
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\necho $$ "$@" >> "{said}"\nexec sleep 600\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    database = Database(None)
    for day in (0, 6.9, 7):
        trainer = Trainer(tmp_path / "site.yaml", database)  # as after a restart
        trainer.tend(START + day * DAY)
    try:
        pid, *arguments = wait_for(lambda: said.exists() and said.read_text().split())
        assert arguments == ["-m", "agent", "forecast", "train", str(tmp_path / "site.yaml")]
        assert os.getpriority(os.PRIO_PROCESS, int(pid)) == 19
        trainer.tend(START + 7 * DAY + 2 * HOUR)
        assert not Path("/proc", pid).exists()
    finally:
        trainer.stop()
