"""The clearness of each sky, fitted to irradiance measured on the ground."""

from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.physics.scores import Scores, score
from agent.physics.sun import position
from agent.physics.types import Bools, Floats
from agent.records import Block, solar_day
from agent.site import Site
from agent.studies.satellite.clouds import HIGH_SUN, Clouds, satellite_longitude
from agent.studies.satellite.fitted import FittedSatellite, Response, default_response
from agent.studies.satellite.references import cloud_indices, overall
from agent.times import HOUR, MINUTE

_LEAST_DAYS, _LEAST_PAIRS = 3, 20
_HAZES = np.linspace(-0.15, 0.4, 23)
_AROUND = 10 * MINUTE


class Trial(NamedTuple):
    """One method's hourly scores on the later days, by default and fitted to the earlier ones."""

    method: str
    default: Scores
    fitted: Scores

    @property
    def kept(self) -> bool:
        return self.fitted.rmse < self.default.rmse


class Calibration(NamedTuple):
    model: FittedSatellite
    trials: list[Trial]
    tested_from: float


def ground_at_images(site: Site, clouds: Clouds, log: Block) -> Floats:
    """A log's GHI at each image, from the rows around it, moved along the clear sky's curve."""
    sun = position(log.middle, site.location.latitude, site.location.longitude)
    usable = (sun.zenith < 85) & (log["ghi"] > 0) & (log.duration <= HOUR)
    middle = log.middle[usable]
    if not len(middle):
        return np.full(len(clouds.cloud_index), np.nan)
    clearness = log["ghi"][usable] / clouds.clear_sky.ghi(site, sun.take(usable))
    reach = max(_AROUND, float(np.median(log.duration[usable])) / 2)
    first = np.searchsorted(middle, clouds.series.moment - reach)
    last = np.searchsorted(middle, clouds.series.moment + reach, side="right")
    total = np.concatenate([[0], np.cumsum(clearness)])
    count = np.where(last > first, last - first, np.nan)
    ghi: Floats = clouds.clear_ghi * (total[last] - total[first]) / count
    return ghi


def _paired(clouds: Clouds, ghi: Floats) -> Bools:
    """The images with a high sun and a believable measurement; zero is a dead sensor."""
    return (clouds.sun.zenith < HIGH_SUN) & (ghi > 0) & (ghi < 1.6 * clouds.clear_ghi)


def hourly_scores(time: Floats, estimated: Floats, measured: Floats) -> Scores:
    hour = np.unique(time // HOUR, return_inverse=True)[1]
    count = np.bincount(hour)
    return score(np.bincount(hour, estimated) / count, np.bincount(hour, measured) / count)


def _fit_response(clouds: Clouds, ghi: Floats, rows: Bools, fuzzy: bool) -> Response:
    """Least squares for the levels at each haze; brighter cloud never gives more light."""
    default = np.array(default_response(fuzzy).levels)
    sun, measured = clouds.sun.take(rows), ghi[rows]
    index, clear = clouds.cloud_index[rows], clouds.clear_ghi[rows]
    # The default, scaled to the data, counts as one image: a sky never seen keeps a sane level.
    pull = np.mean(clear**2)

    def at(haze: float) -> tuple[float, Response]:
        terms = Response(tuple(default), haze).terms(index, sun, clear)
        scaled = default * measured.sum() / np.sum(terms @ default)
        normal = terms.T @ terms + pull * np.eye(len(default))
        levels = np.linalg.solve(normal, terms.T @ measured + pull * scaled)
        levels = np.minimum.accumulate(np.clip(levels, 0.02, 1.5)).round(4)
        error = float(np.sum((terms @ levels - measured) ** 2))
        return error, Response(tuple(levels.tolist()), haze)

    return min(map(at, _HAZES.round(3).tolist()), key=lambda fit: fit[0])[1]


def _check(clouds: Clouds, ghi: Floats, rows: Bools, days: int) -> None:
    if days < _LEAST_DAYS or rows.sum() < _LEAST_PAIRS:
        raise InputError(
            f"only {rows.sum()} images, on {days} days, have ghi measured with the sun over "
            f"{90 - HIGH_SUN:g}° high; a fit needs {_LEAST_PAIRS} on {_LEAST_DAYS} days. "
            "Give more, in a ghi column or with --ground LOG. `estimate` works without a fit"
        )
    clearness = ghi[rows] / clouds.clear_ghi[rows]
    if np.median(clearness) < 0.05:
        raise InputError("the measured ghi is nearly zero all day. Give it in W/m²")
    # Under a sky that hardly changes there is no relation to look for.
    if clearness.std() > 0.15 and not score(clouds.cloud_index[rows], clearness).r < -0.1:
        raise InputError(
            "the measured ghi does not fall when the site's pixel brightens. "
            "Check the times' zone, the site's place, and that the images are of visible light"
        )


def calibrate(site: Site, clouds: Clouds, ghi: Floats) -> Calibration:
    """Try a fit on the last third of the days. If it beats the default, fit on all of them."""
    rows = _paired(clouds, ghi)
    day = solar_day(clouds.series.moment, site.location.longitude)
    days = np.unique(day[rows])
    _check(clouds, ghi, rows, len(days))
    # The levels must suit the cloudy reference that `estimate` will take from this fit.
    references = overall(clouds.images)
    clouds = clouds._replace(cloud_index=cloud_indices(clouds.images, references))
    later = rows & (day >= days[2 * len(days) // 3])
    time = clouds.series.moment[later]
    trials, responses = [], []
    for method, fuzzy in (("crisp", False), ("fuzzy", True)):
        default = default_response(fuzzy)
        tried = default, _fit_response(clouds, ghi, rows & ~later, fuzzy)
        trial = Trial(
            method, *(hourly_scores(time, clouds.ghi(r)[later], ghi[later]) for r in tried)
        )
        trials.append(trial)
        responses.append(_fit_response(clouds, ghi, rows, fuzzy) if trial.kept else default)
    model = FittedSatellite(
        site.location.latitude,
        site.location.longitude,
        satellite_longitude(site),
        clouds.brightness,
        clouds.dark,
        references,
        *clouds.clear_sky,
        crisp=responses[0],
        fuzzy=responses[1],
    )
    return Calibration(model, trials, float(clouds.series.time[later][0]))
