"""An irradiance sensor that is dirty or shaded: the array gets more light than it reads."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.alerts import Notice
from agent.diagnosis.array.baseline import Response
from agent.diagnosis.ladder import Light
from agent.diagnosis.series import weighted_median
from agent.diagnosis.sightings import Glimpses, Sightings
from agent.diagnosis.slots import SLOTS, Means, SlotSums
from agent.physics.diode import STC_IRRADIANCE
from agent.physics.types import Bools, Floats, Ints
from agent.times import MINUTE

# The least light, in W/m² by the array, and its time. Transposition errs most in dim light.
_IN_PLANE, _HORIZONTAL = (120.0, 20 * MINUTE), (200.0, 45 * MINUTE)
_LEAST_EXCESS = 20.0  # W/m²
_SHORTEST_SHADE = 25 * MINUTE
_DIRTY, _DIRTY_UNLEARNED, _SHADED = 0.11, 0.2, 0.35
# An array can gain on its baseline, after rain, but not much on its datasheet.
_ABOVE_DATASHEET = 1.04
# Kelvin over the air: per W/m² with an insulated back in still air, and the probes' own error.
_STEEPEST_RISE, _PROBE_ERROR = 0.056, 4.0
_OUTLASTS_COOLING = 40 * MINUTE
_DAYS_TO_CONFIRM, _FORGOTTEN_AFTER = 2, 14


class Witness(NamedTuple):
    """What an array says of the light. Its `load`, the share of its rated current, is only a floor
    unless it is `tracking`. Its `warmth` over the air tells of the sun even when throttled,
    and so does a voltage `above_curve` for the light in use."""

    load: Floats
    tracking: Bools
    warmth: Floats
    high_sun: Bools
    above_curve: Bools

    def at_most(self, light: Floats, rows: Bools) -> "Witness":
        """Where a better sensor gives the `light`, it too must speak against a spare one."""
        most = np.where(rows, light / STC_IRRADIANCE, np.inf)
        return self._replace(load=np.minimum(self.load, most))


class _Day(NamedTuple):
    """`sound` says that the level was measured, and is right. The masks are over the slots."""

    dirty_by: float
    sound: bool
    shaded: Bools
    sunlit: Bools


class DimSensor(msgspec.Struct):
    """One sensor, as one array sees it."""

    by_current: SlotSums = msgspec.field(default_factory=SlotSums)
    by_warmth: SlotSums = msgspec.field(default_factory=SlotSums)
    failed: bool = False
    low_days: int = 0
    days_unseen: int = 0
    shaded_slots: list[int] = []
    outshone: SlotSums = msgspec.field(default_factory=SlotSums)
    sightings: Sightings = msgspec.field(default_factory=Sightings)

    def add(
        self, slot: Ints, duration: Floats, light: Light, witness: Witness, in_use: Bools
    ) -> None:
        sensed, implied = light.poa_effective, witness.load * STC_IRRADIANCE
        exceeds = implied > (1 + _SHADED) * sensed
        rows = (implied > _IN_PLANE[0]) & ~np.isnan(sensed) & (witness.tracking | exceeds)
        beam = light.beam_fraction
        self.by_current.add(slot, duration, rows, implied, sensed, light.uncertainty, beam)
        most = _PROBE_ERROR + _STEEPEST_RISE * (light.poa_global + 2 * light.uncertainty)
        rows = ~np.isnan(witness.warmth) & (light.poa_global > 20)
        self.by_warmth.add(slot, duration, rows, (witness.warmth > most).astype(float), beam)

        by_current = implied > (1 + _SHADED) * sensed + 3 * light.uncertainty + _LEAST_EXCESS
        outshone = (by_current | (witness.above_curve & in_use)) & (beam < 0.3)
        rows = witness.high_sun & (outshone | (beam > 0.5))
        self.outshone.add(slot, duration, rows, outshone.astype(float), duration)

    def end_day(self, name: str, response: Response, today: int) -> Notice | None:
        """Gives a notice on the day that the sensor is found to have failed."""
        least = _HORIZONTAL if name == "ghi" else _IN_PLANE
        day = _by_current(self.by_current.take(), response, *least)
        _add_warmth(day, self.by_warmth.take())
        again = self.sightings.confirm(today, Glimpses.by_majority(self.outshone.take()))
        day.shaded[again] = True
        if day.dirty_by or day.shaded.any():
            low_days = _DAYS_TO_CONFIRM if again.any() else self.low_days + 1
            self.low_days, self.days_unseen = min(low_days, _DAYS_TO_CONFIRM), 0
            self.shaded_slots = [] if day.dirty_by else np.flatnonzero(day.shaded).tolist()
            if self.failed or self.low_days < _DAYS_TO_CONFIRM:
                return None
            self.failed = True
            return _notice(name, day.dirty_by)
        self.days_unseen += 1
        # A shadow is gone only once the sun has shone at its hours.
        suspect = self.shaded_slots
        shadow_gone = day.sunlit[suspect].sum() >= max(min(2, len(suspect)), len(suspect) / 4)
        # A few sunny slots say little of a shadow that was itself seen in only a few.
        shadow_gone &= not self.sightings.seen
        if day.sound and (shadow_gone or self.days_unseen > _FORGOTTEN_AFTER):
            self.failed, self.low_days, self.shaded_slots = False, 0, []
        return None


def _by_current(
    means: Means | None, response: Response, least_light: float, least_time: float
) -> _Day:
    shaded, sunlit = np.zeros((2, SLOTS), dtype=bool)
    means = means and means.where(means.values[0] > least_light)
    if means is None or not len(means.slot):
        return _Day(0.0, False, shaded, sunlit)
    implied, sensed, uncertainty, beam = means.values
    suns = implied / STC_IRRADIANCE
    excess = implied / response.gain(suns) / np.maximum(sensed, 1.0) - 1
    sigma = response.sigma(suns, np.hypot(uncertainty / np.maximum(implied, sensed), 0.012 / suns))
    weight = means.seconds / sigma**2
    level = weighted_median(excess, weight)
    limit = max(_DIRTY if response.known else _DIRTY_UNLEARNED, 3 * weighted_median(sigma, weight))
    enough, to_datasheet = means.seconds.sum() >= least_time, (1 + level) * response.full_sun

    in_shade = excess > np.maximum(_SHADED, 5 * sigma)
    shaded[means.slot] = in_shade & (means.seconds[in_shade].sum() >= _SHORTEST_SHADE)
    sunlit[means.slot] = beam > 0.5
    only_for_hours = shaded.any() and (excess + 2 * sigma < level / 2).any()
    dirty = enough and level > limit and to_datasheet > _ABOVE_DATASHEET and not only_for_hours
    sound = enough and (level < limit / 2 or to_datasheet < 1)
    return _Day(level / (1 + level) if dirty else 0.0, bool(sound), shaded, sunlit)


def _add_warmth(day: _Day, means: Means | None) -> None:
    """Mark the hours for which the modules stayed warmer than the sensor's light can make them."""
    if means is None:
        return
    share, beam = means.values
    day.sunlit[means.slot] |= beam > 0.5
    hot = share > 0.9
    still_hot = hot[1:] & hot[:-1] & means.adjacent
    # Modules that are too warm all day point to a probe, not to a shadow.
    if means.seconds[1:][still_hot].sum() >= _OUTLASTS_COOLING and hot.mean() < 0.5:
        day.shaded[means.slot[1:][still_hot]] = True


def _notice(name: str, dirty_by: float) -> Notice:
    sensor, instead = f"The irradiance sensor ({name})", "The next best estimate is used instead."
    if not dirty_by:
        return Notice(
            "warning",
            f"{sensor} is in shade for part of the day, while the array is not. {instead}",
            "Look for what shades it, and move the one or the other.",
            {"cause": "shaded"},
        )
    low = round(100 * dirty_by)
    return Notice(
        "warning",
        f"{sensor} reads {low} % less light than the array receives. {instead}",
        "Clean it, and check that it still points the right way.",
        {"cause": "dirty", "reads_low_percent": low},
    )
