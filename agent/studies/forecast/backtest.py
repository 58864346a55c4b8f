"""Walk-forward testing: every forecast, and its model, knows only what came before its origin."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agent.forecast.members import targets
from agent.forecast.model import MEMBERS, UNTRAINED
from agent.forecast.predict import blend, member_paths, with_interval
from agent.forecast.series import RECENT, detrend
from agent.physics.types import Floats
from agent.studies.forecast.training import train

MODELS = ("blend", *MEMBERS)
_FIRST_TRAINING = 40 * 24
_LONGEST_WAIT = 180 * 24


class Score(NamedTuple):
    """Over `hours` of daylight: each model's NRMSE, and the share that the interval held."""

    hours: int
    nrmse: dict[str, float]
    coverage: float


def _trainings(hours: int) -> Iterator[tuple[int, int]]:
    """The origins that each model serves. A model is trained anew as the history grows by half."""
    start, stop = 0, _FIRST_TRAINING
    while start < hours:
        yield start, min(stop, hours)
        start, stop = stop, stop + min(stop // 2, _LONGEST_WAIT)


def walk_forward(
    ghi: Floats,
    clear: Floats,
    leads: Sequence[int],
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Floats]:
    """W/m² from each of MODELS, and the blend's `low` and `high`.

    Row i is for hour i, with a column for each of `leads`; it is NaN where the origin would lie
    before the first hour.
    """
    longest, columns = max(leads), np.array(leads) - 1
    known = np.pad(ghi, (RECENT, longest), constant_values=np.nan)
    sky = np.pad(clear, (RECENT, longest))
    results = {name: np.full((len(sky), len(leads)), np.nan) for name in (*MODELS, "low", "high")}
    model = UNTRAINED
    for start, stop in _trainings(len(ghi)):
        if trained := start and train(ghi[:start], clear[:start]):
            model = trained.model
        series = detrend(known, sky, model.mean_index)
        origins = np.arange(start, stop) + RECENT
        paths = member_paths(model, series, origins, longest)
        index, low, high = with_interval(model, series, origins, blend(model.weights, paths))
        hours = targets(origins, longest)[:, columns]
        for result, path in zip(results.values(), (index, *paths, low, high), strict=True):
            result[hours, np.arange(len(leads))] = path[:, columns] * sky[hours]
        progress(stop / len(ghi))
    return {name: result[RECENT:-longest] for name, result in results.items()}


def score(measured: Floats, results: dict[str, Floats], column: int) -> Score | None:
    """One lead's errors over the hours at which `measured` is not NaN, if there are any."""
    rows = ~np.isnan(measured + results["blend"][:, column])
    actual = measured[rows]
    if actual.sum() <= 0:
        return None
    made = {name: result[rows, column] for name, result in results.items()}
    nrmse = {
        name: float(np.sqrt(np.mean((made[name] - actual) ** 2)) / actual.mean()) for name in MODELS
    }
    held = (made["low"] <= actual) & (actual <= made["high"])
    return Score(len(actual), nrmse, float(held.mean()))
