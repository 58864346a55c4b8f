"""Which models a site uses: those it names, else those fitted to it, else the defaults."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import msgspec

from agent.physics.clear_sky import CLEAR_SKY, DEFAULT_TURBIDITY, Atmosphere, Irradiance, atmosphere
from agent.physics.daily import BY_DATE, BY_SUNSHINE, BY_TEMPERATURE, Weather
from agent.physics.diffuse import DIFFUSE, Sky
from agent.physics.hourly import HOURLY, Moment
from agent.physics.model import Inputs, Model
from agent.physics.monthly_diffuse import MONTHLY_DIFFUSE
from agent.physics.sun import SunPosition
from agent.physics.tilt import TILT, SkyModel
from agent.physics.types import Floats
from agent.site import Site


class Family(NamedTuple):
    """Models that do the same job, the first being the default, and the key that names one."""

    key: str
    models: Mapping[str, object]

    @property
    def default(self) -> str:
        return next(iter(self.models))

    def named_by(self, site: Site) -> str | None:
        name: str | None = getattr(site.irradiance, self.key)
        return name if name in self.models else None


FAMILIES = {
    "diffuse": Family("diffuse", DIFFUSE),
    "monthly_diffuse": Family("monthly_diffuse", MONTHLY_DIFFUSE),
    "daily_by_sunshine": Family("daily", BY_SUNSHINE),
    "daily_by_temperature": Family("daily", BY_TEMPERATURE),
    "daily_by_date": Family("daily", BY_DATE),
    "hourly": Family("hourly", HOURLY),
    "clear_sky": Family("clear_sky", CLEAR_SKY),
    "tilt": Family("tilt", TILT),
}


class Choice(msgspec.Struct, frozen=True, omit_defaults=True):
    """A model, with its coefficients and range where they are not the published ones.

    A clear-sky model's one coefficient is the Linke turbidity.
    """

    model: str
    coefficients: tuple[float, ...] = ()
    valid: tuple[float, float] | None = None

    def applied(self, models: Mapping[str, Model[Inputs]]) -> Model[Inputs]:
        model = models[self.model]
        coefficients = self.coefficients or model.coefficients
        return replace(model, coefficients=coefficients, valid=self.valid or model.valid)


class FittedIrradiance(msgspec.Struct, frozen=True):
    """What `irradiance fit` keeps, by family, and the place for which it holds."""

    latitude: float
    longitude: float
    choices: dict[str, Choice]
    version: Literal[1] = 1

    def __post_init__(self) -> None:
        for family, choice in self.choices.items():
            if family not in FAMILIES or choice.model not in FAMILIES[family].models:
                raise ValueError(f"there is no {family!r} model named {choice.model!r}")
            model = FAMILIES[family].models[choice.model]
            size = len(model.coefficients) if isinstance(model, Model) else 1
            if len(choice.coefficients) not in (0, size):
                raise ValueError(f"{choice.model} takes {size} coefficients")

    def is_for(self, site: Site) -> bool:
        return site.location.is_near(self.latitude, self.longitude)


class SiteModels(NamedTuple):
    """`daily` is in order of preference: a row takes the first whose input it has."""

    diffuse: Model[Sky]
    monthly_diffuse: Model[Floats]
    daily: dict[str, Model[Weather]]
    hourly: Model[Moment]
    clear_sky: Callable[[SunPosition, Atmosphere], Irradiance]
    air: Atmosphere
    tilt: SkyModel


def site_models(site: Site, fitted: FittedIrradiance | None) -> SiteModels:
    choices = {name: Choice(family.default) for name, family in FAMILIES.items()}
    if fitted and fitted.is_for(site):
        choices |= fitted.choices
    for name, family in FAMILIES.items():
        named = family.named_by(site)
        if named and named != choices[name].model:
            choices[name] = Choice(named)

    daily = {
        "daily_by_sunshine": choices["daily_by_sunshine"].applied(BY_SUNSHINE),
        "daily_by_temperature": choices["daily_by_temperature"].applied(BY_TEMPERATURE),
        "daily_by_date": choices["daily_by_date"].applied(BY_DATE),
    }
    order = sorted(daily, key=lambda name: FAMILIES[name].named_by(site) is None)
    (turbidity,) = choices["clear_sky"].coefficients or (DEFAULT_TURBIDITY,)
    settings = site.irradiance
    return SiteModels(
        choices["diffuse"].applied(DIFFUSE),
        choices["monthly_diffuse"].applied(MONTHLY_DIFFUSE),
        {name: daily[name] for name in order},
        choices["hourly"].applied(HOURLY),
        CLEAR_SKY[choices["clear_sky"].model],
        atmosphere(site.location.altitude, settings.linke_turbidity or turbidity, settings.albedo),
        TILT[choices["tilt"].model],
    )
