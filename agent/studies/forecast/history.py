"""A site's irradiance as consecutive hours, from logs or from its store."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance import (
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Estimator,
    EstimatorState,
)
from agent.diagnosis.outlook.hours import hour_phase, measured_ghi
from agent.forecast.series import hourly_clear_sky
from agent.physics.clear_sky import clear_sky
from agent.physics.sun import position
from agent.physics.types import Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.store.store import Store
from agent.times import HOUR, MINUTE


class History(NamedTuple):
    """Hourly means from the time `start` on, with NaN in the gaps.

    `fine` says that an hour holds rows which are younger than its start.
    """

    start: float
    ghi: Floats
    fine: bool = False

    @property
    def starts(self) -> Floats:
        return self.start + HOUR * np.arange(len(self.ghi))

    def between(self, first: int, stop: int) -> "History":
        """The hours at these positions, which may lie beyond either end."""
        places = np.arange(first, stop)
        inside = (places >= 0) & (places < len(self.ghi))
        ghi = np.full(len(places), np.nan)
        ghi[inside] = self.ghi[places[inside]]
        return History(self.start + first * HOUR, ghi, self.fine)


def log_channels(site: Site) -> list[str]:
    """A log must have one of these."""
    return ["ghi", "ghi_satellite", *["poa_global"] * bool(site.arrays)]


def from_log(site: Site, blocks: Iterable[Block]) -> History:
    """Without a horizontal sensor, the irradiance is taken from a tilted one or a satellite."""
    estimator, place = Estimator(site, EstimatorState(), None), site.location

    def measured() -> Iterator[tuple[Block, Floats]]:
        for block in blocks:
            ghi = np.maximum(block["ghi"], 0.0)
            if np.isnan(ghi).any():
                sources = estimator.step(
                    block, position(block.middle, place.latitude, place.longitude)
                )
                for rank in (HORIZONTAL_SENSOR, POA_SENSOR, SATELLITE):
                    ghi = np.where(np.isnan(ghi), sources.ghi.get(rank, np.nan), ghi)
            yield block, ghi

    return _by_hour(site, measured())


def from_store(site: Site, hours: int) -> History:
    """The last so many whole hours."""
    phase = hour_phase(site)
    with Store.open(site) as store:
        end = store.now() - (store.now() - phase) % HOUR
        blocks = store.records.between(end - hours * HOUR, end)
        found = _by_hour(site, ((block, measured_ghi(site, block)) for block in blocks), phase)
    if not len(found.ghi):
        return History(end, found.ghi)
    return found.between(0, round((end - found.start) / HOUR))


def _by_hour(
    site: Site, parts: Iterable[tuple[Block, Floats]], phase: float | None = None
) -> History:
    """The hours are those of an hourly log's own rows, else those of the site's clock."""
    totals: dict[int, Floats] = {}
    fine, last = False, -np.inf
    for block, ghi in parts:
        dated = block["clock_unset"] != 1
        last = block.middle.max(where=dated, initial=last)
        rows = np.flatnonzero(dated & ~np.isnan(ghi))
        if not len(rows):
            continue
        if phase is None:
            hourly = block.duration[rows[0]] > HOUR - MINUTE
            own = round(block.time[rows[0]] / MINUTE) * MINUTE % HOUR
            phase = own if hourly else hour_phase(site)
        stamp, middle, seconds, values = _pieces(site, block, rows, ghi[rows])
        number = ((middle - phase + 1) // HOUR).astype(np.int64)
        begins = number * HOUR + phase
        fine |= bool((stamp > begins + MINUTE / 2).any())
        numbers, slot = np.unique(number, return_inverse=True)
        sums = [np.bincount(slot, seconds * each) for each in (1, values, middle - begins)]
        for hour, added in zip(numbers.tolist(), np.transpose(sums), strict=True):
            totals[hour] = totals.get(hour, 0) + added
    if not totals or phase is None:
        return History(0.0, np.empty(0))

    numbers = np.array(list(totals))
    seconds, energy, moment = np.array(list(totals.values())).T
    ghi = np.full(max(numbers.max(), int((last - phase) // HOUR)) - numbers.min() + 1, np.nan)
    scale = _to_whole_hour(site, numbers * HOUR + phase, moment / seconds)
    ghi[numbers - numbers.min()] = energy / seconds * scale
    return History(float(numbers.min() * HOUR + phase), ghi, fine)


def _pieces(site: Site, block: Block, rows: Ints, ghi: Floats) -> tuple[Floats, ...]:
    """Stamp, middle, length and value of each row; a mean of several hours is cut into them."""
    stamp, seconds = block.time[rows], block.duration[rows]
    count = np.clip(np.rint(seconds / HOUR), 1, 1 if block.instant else 24).astype(np.int64)
    if count.max() == 1:
        return stamp, block.middle[rows], seconds, ghi
    row = np.repeat(np.arange(len(rows)), count)
    seconds = np.minimum(seconds, HOUR)[row]
    starts = stamp[row] + HOUR * (np.arange(len(row)) - (count.cumsum() - count)[row])
    shape = hourly_clear_sky(starts, site.location) + 1e-6
    shape /= (np.bincount(row, shape) / count)[row]
    return stamp[row], starts + seconds / 2, seconds, ghi[row] * shape


def _to_whole_hour(site: Site, starts: Floats, moment: Floats) -> Floats:
    """Rows from one side of an hour, around `moment` in it, saw a higher or a lower sun."""
    place = site.location
    seen = clear_sky(position(starts + moment, place.latitude, place.longitude), place.altitude).ghi
    ratio = (hourly_clear_sky(starts, place) + 1) / (seen + 1)
    lopsided = np.abs(moment - HOUR / 2) > 3 * MINUTE
    return np.where(lopsided, np.where(ratio < 3, ratio, np.nan), 1.0)
