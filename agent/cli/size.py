"""`pvwarden size`: loss-of-load probability, iso-reliability curves and the cheapest system."""

import math
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import click
import numpy as np

from agent.cli.common import json_option, print_json, print_table, site_argument
from agent.cli.log_options import log_options, say
from agent.errors import InputError, require_extra
from agent.logs import LogOptions
from agent.physics.types import Floats
from agent.site import Site, load_site
from agent.site.array import MPPT_EFFICIENCY
from agent.studies.sizing.catalogue import EXAMPLE, load_catalogue
from agent.studies.sizing.inputs import Inputs, gather
from agent.studies.sizing.load import MOST_WATTS, measured_profile, read_profile
from agent.studies.sizing.purchase import System
from agent.studies.sizing.reliability import BATTERY_EFFICIENCY, CurvePoint
from agent.studies.sizing.study import Study
from agent.studies.sizing.weather import ARRAY_LOSS

_SOURCES = {"log": "the log", "store": "the store", "daily_model": "the daily models"}
_SYSTEMS = {
    "cheapest": "cheapest new system",
    "cheapest_by_low_hours": "cheapest by low hours alone",
    "addition": "cheapest addition",
}


class _Number(click.FloatRange):
    """A range that NaN is not in."""

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = float(super().convert(value, param, ctx))
        if math.isnan(number):
            self.fail("nan is not a number.", param, ctx)
        return number


def _print_example(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(EXAMPLE.read_text(encoding="utf-8"), nl=False)
        context.exit()


@click.command()
@site_argument
@click.argument("logs", metavar="[LOG]...", nargs=-1, type=click.Path(path_type=Path))
@click.option("--load-watts", type=_Number(0.01, MOST_WATTS), metavar="W", help="A constant load.")
@click.option(
    "--load-profile",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A CSV of hour,watts. With neither, the load is the measured one.",
)
@click.option(
    "--catalogue", metavar="FILE", help="Panels, batteries and prices in YAML, or `example`."
)
@click.option(
    "--target",
    type=_Number(0, 1, max_open=True),
    default=0.01,
    metavar="LLP",
    help="The probability to size for. Default: 0.01.",
)
@click.option(
    "--bus-voltage",
    type=_Number(2, 300),
    metavar="V",
    help="Of a new system. Default: the site's, else 12.",
)
@click.option("--curves", is_flag=True, help="Add the iso-reliability curves.")
@click.option(
    "--plot", type=click.Path(path_type=Path), metavar="FILE", help="Draw them: .png, .svg or .pdf."
)
@click.option(
    "--print-example",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_example,
    help="Print the example catalogue, to start your own from.",
)
@log_options
@json_option
def command(
    site_file: Path,
    logs: tuple[Path, ...],
    load_watts: float | None,
    load_profile: Path | None,
    catalogue: str | None,
    target: float,
    bus_voltage: float | None,
    curves: bool,
    plot: Path | None,
    options: LogOptions,
    as_json: bool,
) -> None:
    """Give the site's loss-of-load probability (LLP), or the cheapest system for a target.

    LLP is the share of the load's energy that goes unmet. The weather is a year of irradiance from
    LOG, else from the site's store, else from the daily models.
    """
    site = load_site(site_file)
    if not (site.arrays and site.battery) and not (catalogue or curves or plot):
        raise InputError(
            f"{site_file}: the system as built needs `arrays` and `battery`. "
            "Add them, or give --catalogue or --curves to size a new one"
        )
    if plot:
        require_extra("studies", "matplotlib")
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {plot} is of no known format. End it in .png, .svg or .pdf")
    offer = None
    if catalogue:
        offer = load_catalogue(EXAMPLE if catalogue == "example" else Path(catalogue))
    # Each --column goes to the file that has such a column.
    own = tuple(each for each in options.columns if each.lower().startswith(("hour=", "watts=")))
    given = _given_load(load_watts, load_profile, LogOptions(columns=own))
    options = replace(options, columns=tuple(each for each in options.columns if each not in own))
    inputs = gather(site, logs, options, say)
    study = Study(site, inputs.weather, _measured_load(site, inputs) if given is None else given)
    systems = study.systems(offer, target, bus_voltage) if offer else {}
    points = study.curves(target) if curves or plot else []
    if plot:
        _plot(study, systems, points, plot)
    if as_json:
        print_json(_result(study, inputs, target, systems, points))
    else:
        _print_result(study, inputs, target, systems, points)


def _given_load(watts: float | None, profile: Path | None, options: LogOptions) -> Floats | None:
    if watts and profile:
        raise InputError("--load-watts and --load-profile both give the load. Leave one out")
    if profile:
        return read_profile(profile, options)
    return np.full(24, watts) if watts else None


def _measured_load(site: Site, inputs: Inputs) -> Floats:
    profile = measured_profile(inputs.hours, site.zone)
    if profile is None:
        raise InputError(
            "no load is given, and there are not three days of measured load_current and "
            "battery_voltage. Give --load-watts or --load-profile"
        )
    return profile


def _plot(
    study: Study, systems: dict[str, System | None], points: list[CurvePoint], path: Path
) -> None:
    from agent.studies.sizing.plot import save_plot

    marks = {}
    if study.plant:
        storage, watts = study.plant.storage_wh, sum(a.rated_power for a in study.site.arrays)
        marks["as built"] = (storage, watts)
        if (more := systems.get("addition")) and more.capital_cost:
            marks["with the addition"] = (storage + more.storage_wh, watts + more.array_w)
    if new := systems.get("cheapest"):
        marks[_SYSTEMS["cheapest"]] = (new.storage_wh, new.array_w)
    title = f"{study.site.id}: array and storage for a mean load of {study.load.mean():.0f} W"
    save_plot(points, marks, title, path)


def _result(
    study: Study,
    inputs: Inputs,
    target: float,
    systems: dict[str, System | None],
    points: list[CurvePoint],
) -> dict[str, object]:
    result: dict[str, object] = {
        "llp": study.as_built(),
        "source": inputs.source,
        "days": inputs.weather.days,
        "days_left_out": inputs.weather.days_left_out,
        "mean_load_w": round(float(study.load.mean()), 2),
        "array_loss": ARRAY_LOSS,
        "mppt_efficiency": MPPT_EFFICIENCY,
        "battery_efficiency": BATTERY_EFFICIENCY,
        "low_hours": {
            "llp": study.as_built(low_only=True),
            "hours": len(study.low.rows),
            "cluster_centres_w_m2": [round(centre) for centre in study.low.centres],
        },
    }
    if systems:
        result["target"] = target
        result |= {key: system and system._asdict() for key, system in systems.items()}
    if points:
        result["curves"] = [point._asdict() for point in points]
    return result


def _print_result(
    study: Study,
    inputs: Inputs,
    target: float,
    systems: dict[str, System | None],
    points: list[CurvePoint],
) -> None:
    click.echo(
        f"{inputs.weather.days} days from {_SOURCES[inputs.source]}; mean load "
        f"{study.load.mean():.0f} W. Array losses {ARRAY_LOSS:.0%}, MPPT efficiency "
        f"{MPPT_EFFICIENCY:.0%}, battery efficiency {BATTERY_EFFICIENCY:.0%}."
    )
    if study.plant:
        click.echo(
            f"As built, {study.as_built():.2%} of the load's energy goes unmet (LLP), hour by hour."
            f"\nOn the {len(study.low.rows)} low-radiation hours alone, the lowest of "
            f"{len(study.low.centres)} clusters, it would seem {study.as_built(True):.2%}."
        )
    if systems:
        headers = ("", "panels", "batteries", "capital", "a year", "LLP")
        rows = (_row(_SYSTEMS[key], system) for key, system in systems.items() if system)
        print_table(headers, rows, f"For an LLP of {100 * target:g}% (strings × in series)")
    if points:
        curves = [list(curve) for _, curve in groupby(points, lambda point: point.llp)]
        table = (
            [f"{row[0].storage_days:g}", f"{row[0].storage_wh / 1000:.2f}"]
            + ["out of reach" if p.array_w is None else f"{p.array_w:.0f}" for p in row]
            for row in zip(*curves, strict=True)
        )
        llps = (f"LLP {100 * curve[0].llp:g}%" for curve in curves)
        print_table(("days", "usable kWh", *llps), table, "Array watts for each storage")


def _row(label: str, system: System) -> tuple[str, ...]:
    panels = f"{system.panel_strings} × {system.panels_per_string} {system.panel}"
    batteries = f"{system.battery_strings} × {system.batteries_per_string} {system.battery}"
    return (
        label,
        panels if system.panel_strings else "none",
        batteries if system.battery_strings else "none",
        f"{system.capital_cost:.0f}",
        f"{system.yearly_cost:.0f}",
        f"{system.llp:.2%}",
    )
