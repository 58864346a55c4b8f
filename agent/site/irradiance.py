"""The `irradiance` section of the site file."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated

from msgspec import Meta

from agent.physics.clear_sky import CLEAR_SKY
from agent.physics.daily import DAILY
from agent.physics.diffuse import DIFFUSE
from agent.physics.hourly import HOURLY
from agent.physics.monthly_diffuse import MONTHLY_DIFFUSE
from agent.physics.tilt import TILT
from agent.site.section import Section

# Each key that names a model, and the models that it can name.
MODELS: dict[str, Mapping[str, object]] = {
    "diffuse": DIFFUSE,
    "monthly_diffuse": MONTHLY_DIFFUSE,
    "daily": DAILY,
    "hourly": HOURLY,
    "clear_sky": CLEAR_SKY,
    "tilt": TILT,
}


def _model(job: str, default: str) -> Meta:
    return Meta(description=f"The model that {job}. If absent, the fitted one, else {default}")


class IrradianceSettings(Section, frozen=True):
    albedo: Annotated[
        float, Meta(ge=0, le=1, description="The share of light that the ground reflects")
    ] = 0.2
    linke_turbidity: Annotated[
        Annotated[float, Meta(ge=2, le=8)] | None,
        Meta(description="Haze, from 2 (pure) to 8 (dusty). If absent, the fitted one, else 3"),
    ] = None
    monthly_sunshine: Annotated[
        tuple[Annotated[float, Meta(ge=0, le=24)], ...],
        Meta(description="Usual hours of sunshine a day, for each month from January"),
    ] = ()
    diffuse: Annotated[str | None, _model("splits GHI into beam and diffuse", "sky_history")] = None
    monthly_diffuse: Annotated[str | None, _model("splits a daily estimate", "page")] = None
    daily: Annotated[
        str | None, _model("gives a day's radiation", "angstrom, hargreaves or mean_clearness")
    ] = None
    hourly: Annotated[str | None, _model("spreads it over the day", "clear_sky")] = None
    clear_sky: Annotated[str | None, _model("gives a cloudless sky", "bird_hulstrom")] = None
    tilt: Annotated[str | None, _model("puts sky light on a tilted plane", "perez")] = None

    def __post_init__(self) -> None:
        if len(self.monthly_sunshine) not in (0, 12):
            raise ValueError(
                f"monthly_sunshine has {len(self.monthly_sunshine)} values. "
                "Give twelve, from January to December"
            )
        for key, models in MODELS.items():
            name = getattr(self, key)
            if name is not None and name not in models:
                close = get_close_matches(name.lower(), models, n=1, cutoff=0.7)
                mend = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(models)}"
                raise ValueError(f"{key}: there is no model named {name!r}. {mend}")
