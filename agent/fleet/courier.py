"""Delivering one target's letters on a thread of its own, so that no other target waits."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from agent.errors import OperationError
from agent.fleet.ledger import Ledger, Letter
from agent.times import DAY, MINUTE

log = logging.getLogger(__name__)

FIRST_RETRY = 1.0
GIVE_UP_AFTER = 3 * DAY
_LONGEST_RETRY = 5 * MINUTE
# When this many sites' letters fail in a row, it is the target that is at fault.
_TARGET_DOWN = 3
_PAUSE_WHEN_DOWN = 5.0


@dataclass
class _Queue:
    letters: deque[Letter] = field(default_factory=deque)
    due: float = 0.0
    delay: float = 0.0


class Courier:
    """Sites take turns, so neither a flood nor a refused letter from one holds up another.

    Each site's letters stay in order. `send` says whether the target took the letter.
    """

    def __init__(self, name: str, send: Callable[[Letter], bool], ledger: Ledger) -> None:
        self.name = name
        self.waiting = self.sent = self.failures = 0
        self._send = send
        self._ledger = ledger
        self._queues: dict[str, _Queue] = {}
        self._failing: set[str] = set()
        self._paused_until = 0.0
        self._stopping = False
        self._change = threading.Condition()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def add(self, letter: Letter) -> None:
        with self._change:
            self._queues.setdefault(letter.site, _Queue()).letters.append(letter)
            self.waiting += 1
            self._change.notify()

    def stop(self) -> None:
        with self._change:
            self._stopping = True
            self._change.notify()

    def join(self, deadline: float) -> None:
        """Let the letter on its way arrive, or the next run would send it again."""
        self._thread.join(max(deadline - time.monotonic(), 0))

    def _run(self) -> None:
        while (letter := self._next()) is not None:
            arrived = self._try(letter)
            expired = not arrived and time.time() - letter.written > GIVE_UP_AFTER
            if expired:
                log.error("%s: gave up on %r", self.name, letter.title)
            if arrived or expired:
                with suppress(OperationError):  # the main thread meets it too, and reports it
                    self._ledger.remove_letter(letter)
            self._settle(letter.site, arrived, arrived or expired)

    def _try(self, letter: Letter) -> bool:
        try:
            return self._send(letter)
        except Exception as error:
            log.error("%s: %s while sending", self.name, type(error).__name__)
            return False

    def _next(self) -> Letter | None:
        with self._change:
            while not self._stopping:
                now, soonest = time.monotonic(), float("inf")
                for queue in self._queues.values():
                    due = max(queue.due, self._paused_until)
                    if due <= now:
                        return queue.letters[0]
                    soonest = min(soonest, due)
                self._change.wait(soonest - now if self._queues else None)
            return None

    def _settle(self, site: str, arrived: bool, finished: bool) -> None:
        with self._change:
            queue, now = self._queues.pop(site), time.monotonic()
            if finished:
                queue.letters.popleft()
                self.waiting -= 1
            if queue.letters:
                self._queues[site] = queue
            if arrived:
                self.sent += 1
                self._failing.clear()
                queue.delay = 0
                return
            if not self._failing:
                log.warning("%s: a notification failed, and will be tried again", self.name)
            self.failures += 1
            self._failing.add(site)
            queue.delay = min(max(2 * queue.delay, FIRST_RETRY), _LONGEST_RETRY)
            queue.due = now + queue.delay
            if len(self._failing) >= _TARGET_DOWN:
                self._paused_until = now + _PAUSE_WHEN_DOWN
