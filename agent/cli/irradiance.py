"""`pvwarden irradiance compare|fit|estimate`."""

import sys
from collections import Counter
from pathlib import Path

import click

from agent.cli.common import errors_about, json_option, print_json, print_table, site_argument
from agent.cli.log_options import log_options, say
from agent.diagnosis.irradiance import FittedIrradiance
from agent.errors import InputError, require_extra
from agent.logs import LogOptions, read_whole
from agent.logs.writing import RecordWriter
from agent.records import IRRADIANCE_SOURCES
from agent.site import Site, load_site
from agent.store.fitted import load_fitted, save_fitted
from agent.studies.irradiance import estimate, ranking, tables
from agent.studies.irradiance.history import EXTRA_COLUMNS, History
from agent.studies.irradiance.screening import CONTROLS
from agent.times import parse_time

_ROWS = 20_000
_logs = click.argument(
    "logs", metavar="LOG...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
_split = click.option(
    "--split", metavar="TIME", help="Test from this date on. Default: the last third of the days."
)
_quality = click.option(
    "--quality",
    type=click.Choice(CONTROLS),
    default=CONTROLS[0],
    show_default=True,
    help="Whose quality control to apply.",
)


def _compared(
    site: Site, logs: tuple[Path, ...], options: LogOptions, quality: str, split: str | None
) -> ranking.Comparison:
    try:
        start = None if split is None else parse_time(split, site.zone)
    except ValueError as error:
        raise InputError(f"--split: {error}") from None
    log = read_whole(logs, site, options, extra=EXTRA_COLUMNS, needs=("ghi", "dhi"), say=say)
    with errors_about(logs[0]):
        return ranking.compare(History(site, log), quality, start)


@click.group("irradiance")
def command() -> None:
    """Compare, fit and apply irradiance models."""


@command.command("compare")
@site_argument
@_logs
@_split
@_quality
@click.option("--plot", type=click.Path(path_type=Path), help="Draw to a .png, .svg or .pdf file.")
@json_option
@log_options
def compare_models(
    site_file: Path,
    logs: tuple[Path, ...],
    split: str | None,
    quality: str,
    plot: Path | None,
    as_json: bool,
    options: LogOptions,
) -> None:
    """Rank published and refitted models on the later part of a log.

    The log needs ghi. With dhi or dni, temp_air, sunshine or poa_global, more models are ranked.
    """
    site = load_site(site_file)
    if plot:
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {plot} is of no known kind. End it in .png, .svg or .pdf")
        require_extra("studies", "matplotlib")
    comparison = _compared(site, logs, options, quality, split)
    if as_json:
        print_json(tables.comparison_json(site, comparison))
    else:
        click.echo(tables.summary(site, comparison))
        for family, ranked in comparison.rankings.items():
            print_table(*tables.ranking_table(family, ranked))
    if plot:
        from agent.studies.irradiance.plot import save_plot

        save_plot(comparison, f"{site.id}: {tables.periods(site, comparison)}", plot)


@command.command("fit")
@site_argument
@_logs
@_split
@_quality
@json_option
@log_options
def fit_models(
    site_file: Path,
    logs: tuple[Path, ...],
    split: str | None,
    quality: str,
    as_json: bool,
    options: LogOptions,
) -> None:
    """Keep the site's best models for the daemon and for `estimate`.

    A model is kept only if it beats the default on the later part of the log.
    """
    site = load_site(site_file)
    comparison = _compared(site, logs, options, quality, split)
    outcomes = [ranking.decide(site, *ranked) for ranked in comparison.rankings.items()]
    try:
        earlier = load_fitted(site, "irradiance", FittedIrradiance)
    except InputError:
        earlier = None  # fitting again is how a damaged file is mended
    save_fitted(site, "irradiance", ranking.updated(site, earlier, outcomes))
    if as_json:
        print_json(tables.outcomes_json(site, comparison, outcomes))
    else:
        click.echo(tables.summary(site, comparison))
        print_table(*tables.outcomes_table(outcomes))
    say(f"Saved in {site.storage.path}.")


@command.command("estimate")
@site_argument
@_logs
@log_options
def estimate_rows(site_file: Path, logs: tuple[Path, ...], options: LogOptions) -> None:
    """Print time,ghi,dhi,dni,poa_global for each row of a log, from whatever it holds.

    poa_global is for the first array.
    """
    site = load_site(site_file)
    fitted = load_fitted(site, "irradiance", FittedIrradiance)
    if fitted and not fitted.is_for(site):
        say(f"The models in {site.storage.path} were fitted at another place, and are not used.")
    log = read_whole(logs, site, options, extra=EXTRA_COLUMNS, say=say)
    with errors_about(logs[0]):
        history = History(site, log)
    if complaint := history.light_in_the_dark():
        say(f"{logs[0]}: {complaint}")
    result = estimate.estimate(history, fitted)
    writer = RecordWriter(sys.stdout, site.zone, estimate.COLUMNS)
    for start in range(0, len(result), _ROWS):
        writer.write(result.rows(start, start + _ROWS))
    sources = sorted(Counter(result["irradiance_source"].astype(int).tolist()).items())
    say("Rows by source: " + ", ".join(f"{IRRADIANCE_SOURCES[i]} {n}" for i, n in sources))
