"""Lost strings at a site with no irradiance sensor, from its current in clear spells."""

import msgspec
import numpy as np

from agent.diagnosis.array.baseline import Learned
from agent.diagnosis.series import median
from agent.diagnosis.slots import Means
from agent.times import HOUR

_USUAL_CLEAR_LEVEL = 0.95
_SMOOTH_WITHIN, _SMOOTH_BETWEEN = 0.05, 0.05
_LEAST_SPELL = 0.5 * HOUR
_LEAST_SHARE = 0.33  # haze alone takes a quarter
_MATCH = 0.12
_DAYS_TO_CONFIRM = 3


class ClearSpells(msgspec.Struct):
    """Cloud can give any current on one day, but not the same smooth share of the clear sky's on
    day after day with never a brighter quarter hour between."""

    clear_level: Learned = msgspec.field(default_factory=Learned)
    lost: int = 0
    days: int = 0

    def judge(self, means: Means, strings: int) -> int | None:
        """The count of lost strings, or None if the days so far cannot tell.

        `means` has the current over the clear sky's, its square, and the share of tracking rows.
        """
        share, square, tracking = means.values
        usual = self.clear_level.value(_USUAL_CLEAR_LEVEL)
        steady = (tracking > 0.9) & (square - share * share < (_SMOOTH_WITHIN * share) ** 2)
        like_last = np.abs(np.diff(share)) < _SMOOTH_BETWEEN * share[1:]
        # Overcast is smooth too, but a clear spell is also about the brightest of its day.
        smooth = (
            steady[1:] & steady[:-1] & means.adjacent & like_last & (share[1:] > 0.8 * share.max())
        )
        spell = means.seconds[1:][smooth].sum() >= _LEAST_SPELL
        peak = float(share.max()) / usual
        level = median(share[1:][smooth]) / usual if spell else float("nan")

        if 0.85 < level < 1.2:
            self.clear_level.learn(level * usual, leash=0.05)
        if peak > 1 - 0.45 * max(self.lost, 1) / strings:
            self.lost = self.days = 0
            return 0 if peak > 1 - 0.45 / strings else None
        if not spell:
            return None
        lost = min(round((1 - level) * strings), strings - 1)
        remaining = 1 - lost / strings
        fits = abs(level / remaining - 1) < _MATCH and peak < remaining * (1 + 2 * _MATCH)
        if lost / strings < _LEAST_SHARE or not fits:
            return None
        self.days = min(self.days + 1, _DAYS_TO_CONFIRM) if lost == self.lost else 1
        self.lost = lost
        return lost if self.days >= _DAYS_TO_CONFIRM else None
