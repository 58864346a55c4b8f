"""`pvwarden forecast`: train, test and make irradiance forecasts."""

from pathlib import Path

import click
import numpy as np

from agent.cli.common import json_option, print_json, print_table, site_argument
from agent.cli.log_options import clear_progress, log_options, say, show_progress
from agent.errors import InputError, OperationError
from agent.forecast.model import HORIZON, UNTRAINED
from agent.forecast.predict import MODELS
from agent.forecast.series import MEMORY, hourly_clear_sky
from agent.logs import LogOptions, read_logs
from agent.physics.types import Floats
from agent.site import Site, load_site
from agent.store.models import load_forecast, save_forecast
from agent.studies.forecast import training
from agent.studies.forecast.backtest import SCORED_HORIZONS, Score, scores, walk_forward
from agent.studies.forecast.history import History, from_log, from_store, log_channels
from agent.studies.forecast.upcoming import upcoming
from agent.times import iso

_LONGEST_YEARS = 20
_LONGEST_HOURS = _LONGEST_YEARS * 366 * 24

logs_argument = click.argument(
    "logs", metavar="[LOG]...", nargs=-1, type=click.Path(path_type=Path)
)
model_option = click.option(
    "--model",
    type=click.Choice(MODELS),
    default=MODELS[0],
    show_default=True,
    help="Whose forecast.",
)


@click.group()
def command() -> None:
    """Forecast hourly global horizontal irradiance, 1 to 48 hours ahead.

    Each command reads the LOG files, or the site's own store if there are none.
    """


@command.command()
@site_argument
@logs_argument
@log_options
@json_option
def train(site_file: Path, logs: tuple[Path, ...], options: LogOptions, as_json: bool) -> None:
    """Fit the models to the site, and keep them in its storage folder."""
    site = load_site(site_file)
    history = _history(site, logs, options, training.MOST_HOURS)
    recent = history.between(max(len(history.ghi) - training.MOST_HOURS, 0), len(history.ghi))
    clear = hourly_clear_sky(recent.starts, site.location)
    summary: dict[str, object] = {"daylight_hours": training.daylight_hours(recent.ghi, clear)}
    if trained := training.train(recent.ghi, clear):
        save_forecast(site, trained.model)
        summary |= trained.summary()
    else:
        say(
            f"Nothing was trained: that takes {training.FEWEST_HOURS} hours of measured daylight, "
            f"about five weeks, and there are {summary['daylight_hours']}. "
            "Forecasts work without it"
        )
    if as_json:
        print_json({"trained": trained is not None} | summary)
    elif trained:
        print_table(("figure", "value"), ((name, str(value)) for name, value in summary.items()))


@command.command()
@site_argument
@logs_argument
@click.option(
    "--horizon",
    type=click.IntRange(1, HORIZON),
    metavar="H",
    help="Hours ahead, 1 to 48. Default: 1.",
)
@model_option
@click.option("--interval", is_flag=True, help="Add the blend's 80 % interval.")
@click.option(
    "--scores", "scored", is_flag=True, help="Print each model's error by horizon instead."
)
@log_options
@json_option
def backtest(
    site_file: Path,
    logs: tuple[Path, ...],
    horizon: int | None,
    model: str,
    interval: bool,
    scored: bool,
    options: LogOptions,
    as_json: bool,
) -> None:
    """Print what would have been forecast for each hour, from rows at least H hours older.

    Models are trained on the way, from those rows alone. The stored one is left as it is.
    """
    if interval and model != "blend":
        raise InputError("--interval: only the blend has one. Leave out --model or --interval")
    site = load_site(site_file)
    history = _history(site, logs, options, _LONGEST_HOURS)
    horizons = SCORED_HORIZONS if scored and horizon is None else (horizon or 1,)
    _check_length(history, horizons[0], logs)
    results = walk_forward(history, site.location, horizons, lambda x: show_progress("Testing", x))
    clear_progress()
    if scored:
        _print_scores(scores(history, site.location, horizons, results), as_json)
    else:
        paths = {name: result[:, 0] for name, result in results.items()}
        _print_forecast(site, history.starts, paths, model, interval, as_json)


@command.command(name="next")
@site_argument
@logs_argument
@model_option
@log_options
@json_option
def next_hours(
    site_file: Path, logs: tuple[Path, ...], model: str, options: LogOptions, as_json: bool
) -> None:
    """Print the 48 hours from now, or from the end of LOG, with the blend's 80 % interval."""
    site = load_site(site_file)
    stored = load_forecast(site)
    history = _history(site, logs, options, MEMORY)
    if stored is None:
        say("No model has been trained for this site, so a general one is used")
    starts, paths = upcoming(history, site.location, stored or UNTRAINED)
    _print_forecast(site, starts, paths, model, model == "blend", as_json)


def _history(site: Site, logs: tuple[Path, ...], options: LogOptions, hours: int) -> History:
    """`hours` is how far back the store is read."""
    if not logs:
        return from_store(site, hours)
    history = from_log(site, read_logs(logs, site, options, needs=log_channels(site), say=say))
    if not len(history.ghi):
        raise InputError(f"{logs[0]}: no irradiance has a trustworthy time. Set the logger's clock")
    return history


def _check_length(history: History, horizon: int, logs: tuple[Path, ...]) -> None:
    hours = len(history.ghi)
    if hours > _LONGEST_HOURS:
        raise InputError(
            f"{logs[0]}: its rows span over {_LONGEST_YEARS} years. "
            "Look for a wrong date, or test a shorter period"
        )
    if hours <= horizon + history.fine:
        cause = f"{hours} h of measured irradiance is too little to test {horizon} h ahead"
        if logs:
            raise InputError(f"{logs[0]}: {cause}. Give a longer log")
        raise OperationError(f"the site's store: {cause}. Let the daemon run, or give a LOG")


def _print_forecast(
    site: Site, starts: Floats, paths: dict[str, Floats], model: str, interval: bool, as_json: bool
) -> None:
    columns = {"ghi_forecast": paths[model]}
    if interval:
        columns |= {"ghi_low": paths["low"], "ghi_high": paths["high"]}
    made, zone = ~np.isnan(paths[model]), site.zone
    times = [iso(time, zone) for time in starts[made].tolist()]
    rows = zip(times, *(column[made].round(1).tolist() for column in columns.values()), strict=True)
    header = ("time", *columns)
    if as_json:
        print_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        click.echo("\n".join(",".join(map(str, row)) for row in (header, *rows)))


def _print_scores(found: list[Score], as_json: bool) -> None:
    if not found:
        raise InputError("--scores: no forecast hour has measured daylight. Give a longer log")
    if as_json:
        print_json([score._asdict() for score in found])
        return
    rows = (
        (f"{horizon} h", str(hours), *(f"{x:.3f}" for x in nrmse.values()), f"{coverage:.0%}")
        for horizon, hours, nrmse, coverage in found
    )
    title = "NRMSE in daylight, and the share within the blend's 80 % interval"
    print_table(("ahead", "hours", *MODELS, "within"), rows, title)
