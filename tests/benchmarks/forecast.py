"""Forecast accuracy, walk-forward over five stations: python -m tests.benchmarks.forecast"""

import time
from unittest.mock import patch

import numpy as np
import pandas as pd
import pvlib

from agent.forecast.predict import MODELS
from agent.forecast.series import hourly_clear_sky
from agent.site import Site
from agent.studies.forecast.backtest import SCORED_HORIZONS, scores, walk_forward
from agent.studies.forecast.history import from_log
from agent.studies.forecast.training import train
from agent.times import HOUR
from tests.support.weather import STATIONS, measured_weather


def pvlib_references(history, place):
    """NRMSE of references that share no code with ours: 1 h persistence, and the mean index.

    The mean is the whole record's, so this climatology knows the future.
    """
    middle = pd.to_datetime(history.starts + HOUR / 2, unit="s", utc=True)
    location = pvlib.location.Location(place.latitude, place.longitude, altitude=place.altitude)
    clear, ghi = location.get_clearsky(middle).ghi, pd.Series(history.ghi, middle)
    ghi = ghi.where(location.get_solarposition(middle).zenith < 80)
    index = (ghi / clear).clip(0, 1.5)
    forecasts = (index.ffill().shift(1) * clear, index.mean() * clear)
    return [np.sqrt(((forecast - ghi) ** 2).mean()) / ghi.mean() for forecast in forecasts]


def untrained(history, place):
    """NRMSE at 1 and 24 h of the general model, which a new site uses."""
    with patch("agent.studies.forecast.backtest.train", return_value=None):
        results = walk_forward(history, place, (1, 24))
    return [score.nrmse["blend"] for score in scores(history, place, (1, 24), results)]


def training_seconds(history, place):
    year = history.between(0, 365 * 24)
    began = time.process_time()
    train(year.ghi, hourly_clear_sky(year.starts, place))
    return time.process_time() - began


def main():
    tables, gains = {}, {}
    for name, place in STATIONS.items():
        history = from_log(Site(place), [measured_weather(name)])
        results = walk_forward(history, place, SCORED_HORIZONS)
        found = scores(history, place, SCORED_HORIZONS, results)
        table = tables[name] = pd.DataFrame(
            {score.horizon: score.nrmse | {"within": score.coverage} for score in found}
        ).T
        persistence, climatology = pvlib_references(history, place)
        next_hour, next_day = untrained(history, place)
        gains[name] = {
            "1 h, over persistence": 100 * (1 - table.blend[1] / table.persistence[1]),
            "1 h, over pvlib's": 100 * (1 - table.blend[1] / persistence),
            "24 h, over climatology": 100 * (1 - table.blend[24] / table.climatology[24]),
            "24 h, over pvlib's": 100 * (1 - table.blend[24] / climatology),
            "1 h, over the untrained": 100 * (1 - table.blend[1] / next_hour),
            "24 h, over the untrained": 100 * (1 - table.blend[24] / next_day),
            "% within the interval": 100 * table.within.mean(),
            "seconds to train on a year": training_seconds(history, place),
        }
        print(f"{name}, {found[0].hours} hours\n{table.round(3)}\n", flush=True)
    mean = sum(tables.values()) / len(tables)
    print(f"Mean NRMSE by horizon\n{mean[[*MODELS, 'within']].round(3)}\n")
    summary = pd.DataFrame(gains)
    print(
        f"The blend's gain in %\n{summary.assign(mean=summary.mean(axis=1)).round(1).to_string()}"
    )


if __name__ == "__main__":
    main()
