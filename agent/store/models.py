"""The fitted models that diagnosis uses."""

from agent.diagnosis.engine import Models
from agent.diagnosis.ladder import FittedIrradiance
from agent.forecast import ForecastModel
from agent.site import Site
from agent.store.fitted import load_fitted


def load_models(site: Site) -> Models:
    return Models(
        load_fitted(site, "irradiance", FittedIrradiance),
        load_fitted(site, "forecast", ForecastModel),
    )
