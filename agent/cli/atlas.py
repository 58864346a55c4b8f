"""`pvwarden atlas`."""

from pathlib import Path

import click
import numpy as np

from agent.cli.common import json_option, print_json, print_table, printable
from agent.cli.log_options import say, table_options
from agent.errors import InputError, require_extra
from agent.logs import LogOptions
from agent.physics.types import Floats
from agent.site import load_site
from agent.studies.atlas import report
from agent.studies.atlas.stations import ALGERIA, ALGERIA_CREDIT, read_stations
from agent.studies.atlas.sunshine import Atlas
from agent.studies.atlas.zones import zones

_FILE = click.Path(path_type=Path)


def _place(
    site_file: Path | None, latitude: float | None, longitude: float | None
) -> Floats | None:
    if latitude is None and longitude is None:
        if site_file is None:
            return None
        location = load_site(site_file).location
        return np.array([[location.latitude, location.longitude]])
    if site_file or latitude is None or longitude is None:
        raise InputError("Name the place either by a site file or by --latitude and --longitude")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError("--latitude runs from -90 to 90, and --longitude from -180 to 180")
    return np.array([[latitude, longitude]])


def _print_place(place: report.Place, check: report.Check) -> None:
    click.echo(
        f"At {place.latitude:g}, {place.longitude:g}: zone {printable(place.zone)}, "
        f"{place.distance_km} km from {printable(place.nearest_station)}."
    )
    rows = [
        (
            each.period,
            f"{each.sunshine:5.2f} ± {each.sunshine_uncertainty:.2f}",
            f"{each.radiation:5.2f} ± {each.radiation_uncertainty:.2f}",
        )
        for each in (*place.months, place.year)
    ]
    print_table(("", "Sunshine, h a day", "Radiation, kWh/m² a day"), rows)
    hours = ", ".join(f"{month.sunshine:.1f}" for month in place.months)
    click.echo(
        f"± is one standard uncertainty. Leave-one-out RMSE: {check.kriging_rmse:.2f} h a day "
        f"(a plain mean: {check.mean_rmse:.2f}).\n"
        f"For the site file:\n\nirradiance:\n  monthly_sunshine: [{hours}]"
    )


def _print_overview(groups: list[report.Zone], checks: list[report.Check]) -> None:
    print_table(
        ("Zone", "Sunshine, h a day", "Stations"),
        [(each.zone, f"{each.sunshine:.2f}", ", ".join(each.stations)) for each in groups],
    )
    click.echo("Leave-one-out RMSE, in hours a day:")
    rows = [
        (c.period, f"{c.kriging_rmse:.2f}", f"{c.mean_rmse:.2f}", f"{c.within_two_sigma:.0%}")
        for c in checks
    ]
    print_table(("", "Kriging", "Plain mean", "Within 2σ"), rows)


@click.command("atlas")
@click.argument("site_file", metavar="[SITE]", required=False, type=_FILE)
@click.option("--latitude", type=float, help="The place, in degrees north.")
@click.option("--longitude", type=float, help="The place, in degrees east.")
@click.option(
    "--stations",
    "table",
    type=_FILE,
    help="A table of name,latitude,longitude,jan,...,dec in hours a day. Default: Algeria's.",
)
@click.option(
    "--angstrom",
    type=(float, float),
    default=(0.25, 0.5),
    metavar="A B",
    help="Ångström's coefficients for radiation. Default: 0.25 0.5.",
)
@click.option("--map", "picture", type=_FILE, help="Draw maps to a .png, .svg or .pdf file.")
@json_option
@table_options
def command(
    site_file: Path | None,
    latitude: float | None,
    longitude: float | None,
    table: Path | None,
    angstrom: tuple[float, float],
    picture: Path | None,
    as_json: bool,
    options: LogOptions,
) -> None:
    """Give a place's monthly sunshine and radiation, kriged from a table of stations.

    Without a place, give the zones and the leave-one-out error.
    """
    at = _place(site_file, latitude, longitude)
    if not (min(angstrom) >= 0 and 0 < sum(angstrom) <= 1):
        raise InputError("--angstrom: A and B must be positive, and add up to at most 1")
    if picture:
        if picture.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--map: {picture} is of no known kind. End it in .png, .svg or .pdf")
        require_extra("studies", "matplotlib")
    atlas = Atlas(read_stations(table or ALGERIA, options, say))
    source = printable(table.name) if table else ALGERIA_CREDIT
    members = zones(atlas)
    groups, checks = report.zone_reports(atlas, members), report.checks(atlas)
    place = (
        None
        if at is None
        else report.place_report(atlas, members, at, atlas.climate(at, *angstrom))
    )
    if picture:
        from agent.studies.atlas.maps import save_maps

        save_maps(atlas, members, angstrom, at, f"Kriged sunshine. {source}", picture)
    if as_json:
        print_json({"source": source, "place": place, "zones": groups, "leave_one_out": checks})
    else:
        click.echo(f"{len(atlas.stations.names)} stations. {source}")
        if place:
            _print_place(place, checks[-1])
        else:
            _print_overview(groups, checks)
    if place and place.far_from_stations:
        say(
            f"Warning: the place is far from the stations, {place.distance_km:,} km from the "
            "nearest. Do not trust these figures; give stations around it with --stations."
        )
