"""The time that dates the records: the system's when it can be trusted, else a provisional one.

Provisional time runs evenly on from the last thing stored, so one shift corrects all of it when
the true time arrives.
"""

from datetime import tzinfo
from typing import NamedTuple

import msgspec

from agent.alerts import Notice
from agent.daemon.clock import EARLIEST, Clock, Instant
from agent.times import HOUR, MINUTE, iso

# A smaller error does not move the sun enough to matter.
TOLERANCE = MINUTE
_SMALLEST_STEP = 1.0
_WORST_DRIFT = 1e-4
# How long a time service must stand by a clock that contradicts the store.
_SECOND_OPINION = 5 * MINUTE


class Correction(NamedTuple):
    """What was dated from `since` on, as the records past `after_seq` were, is off by `shift`."""

    after_seq: int
    since: float
    shift: float


class ClockState(msgspec.Struct, frozen=True):
    """Stored, so that a restart within one boot loses nothing."""

    boot: str
    since: float
    after_seq: int
    unset: bool = False
    certain: bool = False  # that the clock is wrong, if unset; that it is right, if not
    offset: float = 0.0  # provisional time less steady time
    skew: float = 0.0  # wall time less steady time, as of the last step


class Timekeeper:
    def __init__(
        self, clock: Clock, saved: ClockState | None, last_time: float, last_seq: int
    ) -> None:
        self._clock = clock
        self._instant = instant = clock.read()
        self._skew = instant.wall - instant.steady
        same_boot = saved is not None and saved.boot == instant.boot != ""
        wrong = instant.wall < max(last_time - TOLERANCE, EARLIEST) and not instant.simulated
        unproven = not (instant.kept_while_off or instant.synchronized or same_boot)
        if saved is not None and saved.unset and same_boot:
            self.state, self._skew = saved, saved.skew
        elif wrong or unproven:
            self._doubt(max(instant.wall, last_time + 1), last_seq, certain=wrong)
        else:
            self.state = ClockState(instant.boot, instant.wall, last_seq)

    @property
    def now(self) -> float:
        """As of the last `check`."""
        return self._instant.steady + self.state.offset if self.state.unset else self._instant.wall

    @property
    def own_time(self) -> bool:
        return self.state.unset or self._instant.simulated

    def since_check(self) -> float:
        return self._clock.read().steady - self._instant.steady

    def check(self, last_seq: int) -> Correction | None:
        """Read the clock, and say if what was recorded so far needs new dates."""
        self._instant = instant = self._clock.read()
        step = instant.wall - instant.steady - self._skew
        self._skew += step
        stepped = abs(step) >= _SMALLEST_STEP
        if self.state.unset:
            return self._await_time(instant, stepped, last_seq)

        state = self.state
        if stepped and (instant.wall < EARLIEST or (step < -HOUR and not instant.synchronized)):
            self._doubt(instant.wall - step, last_seq, certain=True)
        elif not state.certain:
            if step > TOLERANCE + _WORST_DRIFT * (instant.wall - step - state.since):
                return self._believe(step, last_seq)  # it had booted in the past, unnoticed
            if instant.synchronized:
                self.state = msgspec.structs.replace(state, certain=True)
        return None

    def notice(self, raise_after: float, zone: tzinfo) -> Notice | None:
        """A clock that is merely unproven gets `raise_after` for a time service to answer."""
        state = self.state
        if not state.unset or (not state.certain and self.now - state.since < raise_after):
            return None
        trouble = "is in the past" if state.certain else "has not been set since the power came on"
        return Notice(
            "warning",
            f"The computer's clock {trouble}. Records have provisional times, and nothing is "
            "judged by the sun's position, until the time arrives.",
            "Restore the network so that NTP can answer, or set the time with `sudo date -s`. "
            "A real-time clock with a battery prevents this.",
            {"provisional_since": iso(round(state.since), zone)},
        )

    def _await_time(self, instant: Instant, stepped: bool, last_seq: int) -> Correction | None:
        waited = not self.state.certain or self.now - self.state.since >= _SECOND_OPINION
        if instant.wall >= EARLIEST and (stepped or (instant.synchronized and waited)):
            return self._believe(instant.wall - self.now, last_seq)
        if stepped:
            self.state = msgspec.structs.replace(self.state, skew=self._skew)
        return None

    def _doubt(self, time: float, last_seq: int, certain: bool) -> None:
        offset = time - self._instant.steady
        self.state = ClockState(
            self._instant.boot, time, last_seq, True, certain, offset, self._skew
        )

    def _believe(self, shift: float, last_seq: int) -> Correction:
        correction = Correction(self.state.after_seq, self.state.since, round(shift))
        self.state = ClockState(self._instant.boot, self._instant.wall, last_seq, certain=True)
        return correction
