"""`pvwarden run`"""

from pathlib import Path

import click

from agent.cli.common import site_argument
from agent.daemon.service import run
from agent.daemon.systemd import start_logging
from agent.errors import InputError
from agent.site import load_site


@click.command()
@site_argument
@click.option("-v", "--verbose", is_flag=True, help="Also log each failed poll.")
def command(site_file: Path, verbose: bool) -> None:
    """Run the daemon: poll, diagnose, store and publish until it is told to stop."""
    site = load_site(site_file)
    if not site.devices:
        raise InputError(
            f"{site_file}: devices: there is nothing to poll. "
            "List the devices; `pvwarden scan` finds them"
        )
    start_logging(verbose)
    run(site, site_file)
