"""Training: the hybrids on two spells of about ten days in three, the blend on the third."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from agent.forecast.members import targets
from agent.forecast.model import (
    BANDS,
    DEPARTURES,
    HORIZON,
    UNTRAINED,
    Climate,
    ForecastModel,
    Interval,
)
from agent.forecast.predict import bands, blend, member_paths
from agent.forecast.series import RECENT, Series, daylight_trust, detrend
from agent.physics.types import Floats
from agent.studies.forecast.arma import ADF_CRITICAL, dickey_fuller, fit_arma_nar
from agent.studies.forecast.clusters import fit_kmeans_nar
from agent.studies.forecast.network import as_table

FEWEST_HOURS = 400  # of daylight with a reading: about five weeks
MOST_HOURS = 3 * 365 * 24
_CLIMATE_DAYS = 20.0
_SEED = 2015
_SPELL = 120  # hours of daylight
# The untrained blend and interval count as this many hours of the site's own.
_PRIOR_HOURS = 150


class Trained(NamedTuple):
    model: ForecastModel
    adf: float

    def summary(self) -> dict[str, object]:
        arma, clusters = self.model.arma_nar, self.model.kmeans_nar
        assert clusters is not None
        return {
            "mean_clear_sky_index": round(self.model.climate.mean_index, 3),
            "adf_statistic": round(self.adf, 2),
            "stationary": self.adf < ADF_CRITICAL,
            "ar_order": len(arma.ar),
            "ma_order": len(arma.ma),
            "delay_hours": clusters.delay,
            "embedding_dimension": len(clusters.centres[0]),
            "clusters": len(clusters.centres),
        }


def daylight_hours(ghi: Floats, clear: Floats) -> int:
    return int(np.count_nonzero(daylight_trust(clear)[~np.isnan(ghi)]))


def train(ghi: Floats, clear: Floats) -> Trained | None:
    """A model from consecutive hours, in which NaN is a gap; None if there are too few."""
    ghi, clear = ghi[-MOST_HOURS:], clear[-MOST_HOURS:]
    if daylight_hours(ghi, clear) < FEWEST_HOURS:
        return None
    ghi = np.pad(ghi, (RECENT, HORIZON), constant_values=np.nan)
    clear = np.pad(clear, (RECENT, HORIZON))
    series = detrend(ghi, clear, UNTRAINED.climate)
    mean_index = float(np.average(series.sky_index, weights=series.trust * clear))
    climate = Climate(round(mean_index, 4), _CLIMATE_DAYS)
    series = detrend(ghi, clear, climate)

    # Errors count in W/m², as they do for the battery.
    seen = series.trust > 0
    weight = seen * clear / np.sqrt(np.mean(clear[seen] ** 2))
    held_out = np.cumsum(seen) // _SPELL % 3 == 2
    adf = dickey_fuller(series.anomaly[seen], lags=12)
    rng = np.random.default_rng(_SEED)
    model = replace(
        UNTRAINED,
        climate=climate,
        arma_nar=fit_arma_nar(series, weight * ~held_out, adf > ADF_CRITICAL, rng),
        kmeans_nar=fit_kmeans_nar(series, weight * ~held_out, rng),
    )
    return Trained(_calibrate(model, series, weight * held_out), adf)


def _calibrate(model: ForecastModel, series: Series, validation: Floats) -> ForecastModel:
    origins = np.arange(RECENT - 1, len(validation) - HORIZON)
    hours, band_of = targets(origins, HORIZON), bands(HORIZON)
    paths = member_paths(model, series, origins, HORIZON)
    actual, weight = series.sky_index[hours], validation[hours]
    weights, held_out = [], np.count_nonzero(validation)
    for band, prior in enumerate(UNTRAINED.weights):
        own = (weight > 0) & (band_of == band)
        errors = np.column_stack([(path[own] - actual[own]) * weight[own] for path in paths])
        # Errors far ahead hang together for days, so it takes more hours to judge by them.
        trusted = held_out / (held_out + _PRIOR_HOURS * np.sqrt(BANDS[band]))
        weights.append(trusted * best_mixture(errors) + (1 - trusted) * np.array(prior))
    model = replace(model, weights=as_table(np.array(weights)))

    index, spread = blend(model.weights, paths), series.spread[hours]
    error, departure = (actual - index) / spread, (index - series.trend[hours]) / spread
    column = np.searchsorted(np.convolve(DEPARTURES, [0.5, 0.5], "valid"), departure)
    sunlit = series.trust[hours] > 0.5
    limits = np.array([UNTRAINED.interval.low, UNTRAINED.interval.high])
    for band, place in np.ndindex(len(BANDS), len(DEPARTURES)):
        errors = error[sunlit & (band_of == band) & (column == place)]
        if len(errors):
            count = len(errors) / np.count_nonzero(band_of == band)
            change = np.percentile(errors, (10, 90)) - limits[:, band, place]
            limits[:, band, place] += count / (count + _PRIOR_HOURS) * change
    return replace(model, interval=Interval(as_table(limits[0]), as_table(limits[1])))


def best_mixture(errors: Floats) -> Floats:
    """The shares, none negative and summing to 1, in which the columns give the least error."""
    count = errors.shape[1]
    products = errors.T @ errors + 1e-9 * np.eye(count)
    options: list[Floats] = []
    for size in range(1, count + 1):
        for chosen in map(list, combinations(range(count), size)):
            shares = np.zeros(count)
            shares[chosen] = np.linalg.solve(products[np.ix_(chosen, chosen)], np.ones(size))
            if (shares >= 0).all():
                options.append(shares / shares.sum())
    return min(options, key=lambda shares: float(shares @ products @ shares))
