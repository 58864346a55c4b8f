"""`pvwarden satellite fit|estimate`."""

import sys
from datetime import UTC
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from agent.cli.common import errors_about, json_option, print_json, print_table, site_argument
from agent.cli.log_options import Command, log_options, say, show_progress
from agent.errors import InputError, require_extra
from agent.logs import LogOptions, read_whole
from agent.logs.writing import RecordWriter
from agent.records import Block
from agent.site import Site, load_site
from agent.store.fitted import load_fitted, save_fitted
from agent.studies.satellite import calibration, georeference
from agent.studies.satellite.clouds import HIGH_SUN, Clouds, find_clouds, satellite_longitude
from agent.studies.satellite.fitted import FittedSatellite, default_response
from agent.studies.satellite.scale import SUN_POWERS
from agent.studies.satellite.series import Series, read_series
from agent.times import iso


class _Source(NamedTuple):
    path: Path
    corners: str | None
    pixel: str | None
    brightness: str | None

    def _series(self, site: Site, options: LogOptions) -> Series:
        if self.path.suffix.lower() in (".png", ".jpg", ".jpeg") and self.path.is_file():
            raise InputError(f"{self.path}: one image is not enough. Give the folder of images")
        if not self.path.is_dir():
            return read_series(self.path, site, options, say)
        if self.corners and not self.pixel:
            satellite = satellite_longitude(site)
            locate = georeference.between_corners(self.corners, site.location, satellite)
        elif self.pixel and not self.corners:
            locate = georeference.at_pixel(self.pixel)
        else:
            raise InputError(
                f"{self.path}: where is the site in these images? Give either --pixel COLUMN,ROW "
                "or --corners 'LAT,LON LAT,LON LAT,LON LAT,LON' "
                "(top left, top right, bottom left, bottom right)"
            )
        require_extra("studies", "PIL")
        from agent.studies.satellite.images import read_images

        return read_images(self.path, locate, options.zone or UTC, say, show_progress)

    def clouds(self, site: Site, options: LogOptions, fitted: FittedSatellite | None) -> Clouds:
        series = self._series(site, options)
        with errors_about(self.path):
            return find_clouds(
                site, series, self.brightness, fitted, lambda line: say(f"{self.path}: {line}")
            )


def _source_options(command: Command) -> Command:
    flags = (
        site_argument,
        click.argument("source", type=click.Path(path_type=Path)),
        click.option(
            "--corners",
            metavar="'LAT,LON ...'",
            help="The images' corner pixels: top left, top right, bottom left, bottom right. "
            "The first and last are enough for a latitude-longitude grid.",
        ),
        click.option(
            "--pixel", metavar="COLUMN,ROW", help="Or the site's pixel, from 0,0 at the top left."
        ),
        click.option(
            "--brightness",
            type=click.Choice(list(SUN_POWERS)),
            help="Raw counts, stretched for display, or corrected for the sun's height. "
            "Default: as the data show.",
        ),
    )
    for flag in reversed(flags):
        command = flag(command)
    return command


def _load(site_file: Path) -> tuple[Site, float]:
    site = load_site(site_file)
    with errors_about(site_file):
        return site, satellite_longitude(site)


def _print_calibration(site: Site, result: calibration.Calibration, as_json: bool) -> None:
    start = iso(result.tested_from, site.zone)
    if as_json:
        trials = {
            trial.method: {
                "hours": trial.default.n,
                "default_nrmse": round(trial.default.rmsd / 100, 4),
                "fitted_nrmse": round(trial.fitted.rmsd / 100, 4),
                "kept": trial.kept,
            }
            for trial in result.trials
        }
        print_json({"tested_from": start, **trials, "model": result.model})
        return
    click.echo(f"Hourly NRMSE from {start[:10]} on, unseen, with the sun over {90 - HIGH_SUN:g}°:")
    rows = [
        (
            trial.method,
            str(trial.default.n),
            *(f"{scores.rmsd / 100:.3f}" for scores in (trial.default, trial.fitted)),
            "the fit" if trial.kept else "the default",
        )
        for trial in result.trials
    ]
    print_table(("Method", "Hours", "Default", "Fitted", "Kept"), rows)


@click.group("satellite")
def command() -> None:
    """Estimate irradiance from a geostationary satellite's visible images.

    SOURCE is a folder of PNG or JPEG images with UTC times in their names, or a CSV of
    time,brightness for the site's pixel.
    """


@command.command("fit")
@_source_options
@click.option(
    "--ground",
    metavar="LOG",
    multiple=True,
    type=click.Path(path_type=Path),
    help="A log with measured ghi. The flags for logs then apply to it, and not to SOURCE.",
)
@json_option
@log_options
def fit_to_ground(
    site_file: Path,
    source: Path,
    corners: str | None,
    pixel: str | None,
    brightness: str | None,
    ground: tuple[Path, ...],
    as_json: bool,
    options: LogOptions,
) -> None:
    """Calibrate against measured ghi, and keep the result for `estimate`.

    SOURCE is a CSV of time,brightness,ghi. With --ground it may lack ghi, or be a folder of images.
    """
    site, _ = _load(site_file)
    given = _Source(source, corners, pixel, brightness)
    if ground:
        log = read_whole(ground, site, options, needs=["ghi"], say=say)
        clouds = given.clouds(site, LogOptions(), None)
        ghi = calibration.ground_at_images(site, clouds, log)
    else:
        clouds = given.clouds(site, options, None)
        ghi = clouds.series.ghi
    with errors_about(source):
        result = calibration.calibrate(site, clouds, ghi)
    save_fitted(site, "satellite", result.model)
    _print_calibration(site, result, as_json)
    say(f"Saved in {site.storage.path}.")


@command.command("estimate")
@_source_options
@click.option("--fuzzy/--no-fuzzy", default=True, help="Use GISTEL's fuzzy step. Default: yes.")
@log_options
def estimate_ghi(
    site_file: Path,
    source: Path,
    corners: str | None,
    pixel: str | None,
    brightness: str | None,
    fuzzy: bool,
    options: LogOptions,
) -> None:
    """Print time,ghi for each daylight image, with or without an earlier fit.

    SOURCE is a folder of images with UTC times in their names, or a CSV of time,brightness.
    """
    site, satellite = _load(site_file)
    fitted = load_fitted(site, "satellite", FittedSatellite)
    if fitted and not fitted.is_for(site, satellite):
        say(f"The fit in {site.storage.path} is for another place or satellite, and is not used.")
        fitted = None
    clouds = _Source(source, corners, pixel, brightness).clouds(site, options, fitted)
    response = (fitted.fuzzy if fuzzy else fitted.crisp) if fitted else default_response(fuzzy)
    time = clouds.series.time
    estimates = Block(time, np.zeros(len(time)), {"ghi": clouds.ghi(response)})
    RecordWriter(sys.stdout, site.zone, ["ghi"]).write(estimates)
    say(f"Estimates: {len(time):,}, {'with' if fitted else 'without'} a fit to ground data.")
