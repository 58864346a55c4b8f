"""Retraining the forecast in a child process, and noticing new fitted models."""

import logging
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from agent.diagnosis.engine import Models
from agent.errors import InputError
from agent.site import Site
from agent.store.database import Database
from agent.store.models import load_models
from agent.times import DAY, HOUR

log = logging.getLogger(__name__)

_EVERY = 7 * DAY
_LONGEST_RUN = HOUR


class Trainer:
    def __init__(self, site_file: Path, database: Database) -> None:
        self._database = database
        self._command = [sys.executable, "-m", "agent", "forecast", "train", str(site_file)]
        self._child: subprocess.Popen[bytes] | None = None

    def tend(self, now: float) -> None:
        """Begin a training a week after the last one, or after the first call."""
        last = self._database.get("trained", float)
        if self._child is None:
            if last is None or abs(now - last) >= _EVERY:
                self._database.put("trained", now)
                if last is not None:
                    self._start()
        elif self._child.poll() is not None:
            if self._child.returncode:
                log.warning("Training the forecast failed (exit %d)", self._child.returncode)
            self._child = None
        elif last is not None and now - last > _LONGEST_RUN:
            log.warning("Training the forecast takes too long, and is given up")
            self.stop()

    def stop(self) -> None:
        if self._child is not None:
            self._child.kill()  # safe at any moment: a model is replaced in one step
            self._child.wait()
            self._child = None

    def _start(self) -> None:
        log.info("Training the forecast")
        try:
            quiet = subprocess.DEVNULL
            self._child = subprocess.Popen(self._command, stdin=quiet, stdout=quiet)
            os.setpriority(os.PRIO_PROCESS, self._child.pid, 19)
        except OSError as error:
            log.warning("Training the forecast: %s", error)


class ModelFiles:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._seen: dict[str, int] = {}

    def changed(self) -> Models | None:
        """The fitted models, if their files are new since the last call and can be read."""
        seen = self._seen
        with suppress(OSError):
            seen = {f.name: f.stat().st_mtime_ns for f in self._site.storage.path.glob("*.json")}
        if seen == self._seen:
            return None
        self._seen = seen
        try:
            return load_models(self._site)
        except InputError as error:
            log.warning("%s", error)
            return None
