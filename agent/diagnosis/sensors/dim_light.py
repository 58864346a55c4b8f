"""An irradiance sensor that is dirty or shaded: the array gives more than its light allows."""

import msgspec
import numpy as np

from agent.alerts import Notice
from agent.diagnosis.array.baseline import Response
from agent.diagnosis.ladder import Light
from agent.diagnosis.series import weighted_median
from agent.diagnosis.slots import SLOTS, SlotSums
from agent.physics.diode import STC_IRRADIANCE
from agent.physics.types import Bools, Floats, Ints
from agent.times import MINUTE

_LEAST_LIGHT = 200.0  # W/m², by the array
_LEAST_DATA, _SHORTEST_SHADE = 45 * MINUTE, 25 * MINUTE
_DIRTY, _DIRTY_UNLEARNED, _SHADED = 0.11, 0.2, 0.35
# An array can gain on its baseline, after rain, but not much on its datasheet.
_ABOVE_DATASHEET = 1.04
_DAYS_TO_CONFIRM, _FORGOTTEN_AFTER = 2, 14


class DimSensor(msgspec.Struct):
    """One sensor, as one array sees it."""

    sums: SlotSums = msgspec.field(default_factory=SlotSums)
    failed: bool = False
    low_days: int = 0
    days_unseen: int = 0
    shaded_slots: list[int] = []

    def add(
        self, slot: Ints, duration: Floats, light: Light, load: Floats, tracking: Bools
    ) -> None:
        """`load` is the array's share of its rated current: only a floor unless `tracking`."""
        sensed, implied = light.poa_effective, load * STC_IRRADIANCE
        exceeds = implied > (1 + _SHADED) * sensed
        rows = (implied > _LEAST_LIGHT) & ~np.isnan(sensed) & (tracking | exceeds)
        self.sums.add(slot, duration, rows, implied, sensed, light.uncertainty, light.beam_fraction)

    def end_day(self, name: str, response: Response) -> Notice | None:
        """Gives a notice on the day that the sensor is found to have failed."""
        means = self.sums.take()
        if means is None:
            return None
        implied, sensed, uncertainty, beam = means.values
        suns = implied / STC_IRRADIANCE
        gain = response.full_sun
        excess = implied / response.gain(suns) / np.maximum(sensed, 1.0) - 1
        sigma = response.sigma(
            suns, np.hypot(uncertainty / np.maximum(implied, sensed), 0.012 / suns)
        )
        weight = means.seconds / sigma**2
        level = weighted_median(excess, weight)
        limit = max(
            _DIRTY if response.known else _DIRTY_UNLEARNED, 3 * weighted_median(sigma, weight)
        )
        enough = means.seconds.sum() >= _LEAST_DATA
        dirty = enough and level > limit and (1 + level) * gain > _ABOVE_DATASHEET
        in_shade = excess > np.maximum(_SHADED, 5 * sigma)
        shaded = means.seconds[in_shade].sum() >= _SHORTEST_SHADE

        if dirty or shaded:
            self.low_days, self.days_unseen = min(self.low_days + 1, _DAYS_TO_CONFIRM), 0
            partly = shaded and (not dirty or bool((excess + 2 * sigma < level / 2).any()))
            self.shaded_slots = means.slot[in_shade].tolist() if partly else []
            if self.failed or self.low_days < _DAYS_TO_CONFIRM:
                return None
            self.failed = True
            worst = weighted_median(excess[in_shade], weight[in_shade]) if partly else level
            return _notice(name, partly, worst)

        # A shadow is gone only once the sun has shone at its hours.
        suspect = np.zeros(SLOTS, dtype=bool)
        suspect[self.shaded_slots] = True
        sunlit = suspect[means.slot] & (beam > 0.5)
        self.days_unseen += 1
        shadow_gone = sunlit.sum() >= min(2, suspect.sum()) or self.days_unseen > _FORGOTTEN_AFTER
        if enough and shadow_gone and (level < limit / 2 or (1 + level) * gain < 1):
            self.failed, self.low_days, self.shaded_slots = False, 0, []
        return None


def _notice(name: str, shaded: bool, excess: float) -> Notice:
    low = round(100 * excess / (1 + excess))
    when, action = (
        (" for part of the day", "Look for what shades it, and move the one or the other.")
        if shaded
        else ("", "Clean it, and check that it still points the right way.")
    )
    return Notice(
        "warning",
        f"The irradiance sensor ({name}) reads {low} % less light than the array receives{when}. "
        "The next best estimate is used instead.",
        action,
        {"cause": "shaded" if shaded else "dirty", "reads_low_percent": low},
    )
