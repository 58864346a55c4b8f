"""How long to wait before trying the broker again."""

import random

_SHORTEST = 0.5


class Backoff:
    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._delay = _SHORTEST

    def reset(self) -> None:
        self._delay = _SHORTEST

    def next(self) -> float:
        """Spread out, so that a fleet does not return to a restarted broker all at once."""
        delay = min(self._delay, self._longest)
        self._delay = 2 * delay
        return delay * random.uniform(0.5, 1)
