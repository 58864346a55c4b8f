"""The forecast for the two days after a history's end."""

import numpy as np

from agent.forecast.model import HORIZON, ForecastModel
from agent.forecast.predict import predict
from agent.forecast.series import MEMORY, detrend, hourly_clear_sky
from agent.physics.types import Floats
from agent.site.schema import Location
from agent.studies.forecast.history import History


def upcoming(
    history: History, location: Location, model: ForecastModel
) -> tuple[Floats, dict[str, Floats]]:
    """The start of each hour, and its W/m² for each of PATHS."""
    hours = history.between(len(history.ghi) - MEMORY, len(history.ghi) + HORIZON)
    clear = hourly_clear_sky(hours.starts, location)
    series = detrend(hours.ghi, clear, model.climate)
    paths = predict(model, series, np.array([MEMORY - 1]), HORIZON)
    return hours.starts[MEMORY:], {name: path[0] * clear[MEMORY:] for name, path in paths.items()}
