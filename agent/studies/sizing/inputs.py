"""Where a study's weather comes from: logs, else the site's store, else the daily models."""

import calendar
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from agent.diagnosis.irradiance import FittedIrradiance
from agent.errors import InputError
from agent.logs import LogOptions, read_logs
from agent.records import Block
from agent.site import Site
from agent.store.fitted import load_fitted
from agent.studies.sizing.hours import hourly, modelled, stored
from agent.studies.sizing.weather import Weather, weather, with_a_plane

_FEWEST_DAYS = 90


class Inputs(NamedTuple):
    """`hours` are the measured ones, even where they were too few to give the weather."""

    source: Literal["log", "store", "daily_model"]
    weather: Weather
    hours: Block


def gather(
    site: Site, logs: Sequence[Path], options: LogOptions, say: Callable[[str], None]
) -> Inputs:
    fitted, planes = load_fitted(site, "irradiance", FittedIrradiance), with_a_plane(site)
    if logs:
        needs = ("ghi", "poa_global", "ghi_satellite", "dni")
        hours = hourly(site, read_logs(logs, site, options, needs=needs, say=say))
    else:
        hours = stored(site)
    found = weather(planes, hours, fitted)
    if found.days < _FEWEST_DAYS:
        if logs:
            raise InputError(
                f"{logs[0]}: too short to size from: it has irradiance, hourly or finer, for "
                f"{found.days} whole days. Give at least {_FEWEST_DAYS}, and a year to include the "
                "darkest season, or leave out LOG to use the daily models"
            )
        say(
            f"The store has {found.days} days of measured irradiance and sizing takes "
            f"{_FEWEST_DAYS}, so the year comes from the daily models. Take the result as rough"
        )
        return Inputs("daily_model", weather(planes, modelled(site, fitted), fitted), hours)
    if found.days_left_out:
        say(f"Days left out for gaps in the irradiance: {found.days_left_out}")
    if thin := found.thin_months(site):
        months = ", ".join(calendar.month_abbr[month] for month in thin)
        say(f"Less than a year: the result says little or nothing of {months}")
    return Inputs("log" if logs else "store", found, hours)
