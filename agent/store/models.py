"""The fitted models that diagnosis uses."""

from msgspec.structs import replace

from agent.diagnosis.engine import Models
from agent.diagnosis.irradiance import FittedIrradiance
from agent.forecast import ForecastModel
from agent.site import Site
from agent.store.fitted import load_fitted, save_fitted


def save_forecast(site: Site, model: ForecastModel) -> None:
    place = site.location.latitude, site.location.longitude
    save_fitted(site, "forecast", replace(model, place=place))


def load_forecast(site: Site) -> ForecastModel | None:
    """Site files in one folder share a storage folder, so the model may be another site's."""
    model = load_fitted(site, "forecast", ForecastModel)
    return model if model and model.place and site.location.is_near(*model.place) else None


def load_models(site: Site) -> Models:
    return Models(load_fitted(site, "irradiance", FittedIrradiance), load_forecast(site))
