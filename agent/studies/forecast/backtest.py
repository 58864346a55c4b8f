"""Walk-forward testing: a forecast, and the model behind it, know only what came before."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agent.forecast.model import UNTRAINED
from agent.forecast.predict import MODELS, PATHS, predict
from agent.forecast.series import RECENT, detrend, hourly_clear_sky
from agent.physics.scores import score
from agent.physics.sun import position
from agent.physics.types import Floats
from agent.site.schema import Location
from agent.studies.forecast.history import History
from agent.studies.forecast.training import train
from agent.times import HOUR

SCORED_HORIZONS = (1, 2, 3, 6, 12, 24, 48)
_SCORED_ZENITH = 80.0
_FIRST_TRAINING = 40 * 24
_LONGEST_WAIT = 180 * 24


class Score(NamedTuple):
    """Over `hours` of daylight: each model's NRMSE, and the share that the interval held."""

    horizon: int
    hours: int
    nrmse: dict[str, float]
    coverage: float


def walk_forward(
    history: History,
    location: Location,
    horizons: Sequence[int],
    progress: Callable[[float], None] = lambda done: None,
) -> dict[str, Floats]:
    """W/m² for each of PATHS, with a row for each hour and a column for each horizon.

    It is NaN where no row is old enough.
    """
    # Rows from within an hour are too young for the hour that starts a horizon after its start.
    leads = np.array(horizons) + history.fine
    longest, count = int(leads.max()), len(history.ghi)
    padded = history.between(-RECENT, count + longest)
    clear = hourly_clear_sky(padded.starts, location)
    results = {name: np.full((len(clear), len(leads)), np.nan) for name in PATHS}
    model = UNTRAINED
    for start, stop in _terms(count):
        if trained := train(history.ghi[:start], clear[RECENT : RECENT + start]):
            model = trained.model
        origins = RECENT + np.arange(start, stop)
        paths = predict(model, detrend(padded.ghi, clear, model.climate), origins, longest)
        hours = origins[:, None] + leads
        for name, path in paths.items():
            results[name][hours, np.arange(len(leads))] = path[:, leads - 1] * clear[hours]
        progress(stop / count)
    return {name: result[RECENT:-longest] for name, result in results.items()}


def scores(
    history: History, location: Location, horizons: Sequence[int], results: dict[str, Floats]
) -> list[Score]:
    """For each horizon that has any, over the measured hours with the sun above 10°."""
    sun = position(history.starts + HOUR / 2, location.latitude, location.longitude)
    found = []
    for column, horizon in enumerate(horizons):
        rows = (sun.zenith < _SCORED_ZENITH) & ~np.isnan(history.ghi + results["blend"][:, column])
        actual, made = history.ghi[rows], {name: results[name][rows, column] for name in PATHS}
        if actual.sum() > 0:
            nrmse = {name: score(made[name], actual).rmsd / 100 for name in MODELS}
            held = (made["low"] <= actual) & (actual <= made["high"])
            found.append(Score(horizon, len(actual), nrmse, float(held.mean())))
    return found


def _terms(hours: int) -> Iterator[tuple[int, int]]:
    """The origins that each model serves. One is trained whenever the history has grown by half."""
    start, stop = 0, _FIRST_TRAINING
    while start < hours:
        yield start, min(stop, hours)
        start, stop = stop, stop + min(stop // 2, _LONGEST_WAIT)
