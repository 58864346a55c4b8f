"""`pvwarden backup`"""

from datetime import datetime
from pathlib import Path

import click

from agent.cli.common import site_argument
from agent.site import load_site
from agent.store.backup import back_up
from agent.store.store import Store


@click.command()
@site_argument
@click.argument("target", type=click.Path(path_type=Path))
def command(site_file: Path, target: Path) -> None:
    """Copy the store while the daemon runs.

    TARGET is a new file, or a folder in which to make one named by the site and the time.
    To restore it, stop the daemon and put it in an empty storage folder as pvwarden.db.
    """
    site = load_site(site_file)
    if target.is_dir():
        target /= f"{site.id}-{datetime.now(site.zone):%Y%m%dT%H%M%S}.db"
    with Store.open(site) as store:
        back_up(store, target)
    click.echo(target)
