"""The statistics by which Bailek, Harhash, Marif and Rehman judge a model."""

import math
from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats


class Scores(NamedTuple):
    """Errors are estimate less measurement. `rmbe`, `mape` and `rmsd` are percentages.

    `rmsd` is the RMSE over the measured mean, also called NRMSE. `nse`, the Nash-Sutcliffe
    efficiency, is what Marif calls R²; `r2` is the square of `r`, as in Rehman.
    """

    n: int
    mbe: float
    rmbe: float
    mabe: float
    mape: float
    rmse: float
    rmsd: float
    r: float
    r2: float
    nse: float
    t_statistic: float
    aic: float
    aicc: float


def _ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan


def _mean(values: Floats) -> float:
    return _ratio(float(values.sum()), len(values))


def score(estimated: Floats, measured: Floats, parameters: int = 0) -> Scores:
    """Over the pairs where both have a value; a statistic that is undefined there is NaN."""
    both = ~(np.isnan(estimated) | np.isnan(measured))
    estimated, measured = estimated[both], measured[both]
    n, error = len(measured), estimated - measured
    relative = 100 * error[measured != 0] / measured[measured != 0]
    mbe, square = _mean(error), _mean(error**2)
    ours, theirs = estimated - _mean(estimated), measured - _mean(measured)
    r = _ratio(_mean(ours * theirs), math.sqrt(_mean(ours**2) * _mean(theirs**2)))
    # The errors' own variance counts as a parameter, as in Rehman.
    k = parameters + 1
    aic = n * math.log(square) + 2 * k if square > 0 else math.nan
    return Scores(
        n=n,
        mbe=mbe,
        rmbe=_mean(relative),
        mabe=_mean(np.abs(error)),
        mape=_mean(np.abs(relative)),
        rmse=math.sqrt(square),
        rmsd=100 * _ratio(math.sqrt(square), _mean(measured)),
        r=r,
        r2=r * r,
        nse=1 - _ratio(square, _mean(theirs**2)),
        t_statistic=math.sqrt(_ratio((n - 1) * mbe**2, square - mbe**2)),
        aic=aic,
        aicc=aic + _ratio(2 * k * (k + 1), n - k - 1),
    )
