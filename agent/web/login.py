"""Who knows the password: sessions, and a limit on guessing."""

import hmac
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable

from agent.times import HOUR, MINUTE

SESSION_SECONDS = 12 * HOUR
GUESS_WINDOW = MINUTE
_GUESSES_EACH = 5
_GUESSES_IN_ALL = 30
_MOST_SESSIONS = 100


class TooManyGuessesError(Exception):
    """No password is looked at, right or wrong, until the window has passed."""


class Logins:
    def __init__(self, password: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._password = password.encode()
        self._clock = clock
        self._lock = threading.Lock()
        self._failures: deque[tuple[float, str]] = deque()
        self._expiry: dict[str, float] = {}

    def check(self, password: str, client: str) -> bool:
        with self._lock:
            now = self._clock()
            while self._failures and now - self._failures[0][0] >= GUESS_WINDOW:
                self._failures.popleft()
            own = sum(address == client for _, address in self._failures)
            if own >= _GUESSES_EACH or len(self._failures) >= _GUESSES_IN_ALL:
                raise TooManyGuessesError
            if hmac.compare_digest(password.encode(errors="replace"), self._password):
                return True
            self._failures.append((now, client))
            return False

    def open_session(self) -> str:
        token = secrets.token_urlsafe(32)
        with self._lock:
            self._expiry[token] = self._clock() + SESSION_SECONDS
            if len(self._expiry) > _MOST_SESSIONS:
                del self._expiry[next(iter(self._expiry))]
        return token

    def is_open(self, token: str) -> bool:
        return self._clock() < self._expiry.get(token, float("-inf"))

    def close_session(self, token: str) -> None:
        with self._lock:
            self._expiry.pop(token, None)
