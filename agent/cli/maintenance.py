"""`pvwarden maintenance`"""

from pathlib import Path

import click

from agent.cli.common import duration_option, site_argument
from agent.cli.crew import by_option, local_time
from agent.errors import InputError
from agent.site import load_site
from agent.store.store import Store


@click.command()
@site_argument
@click.option("--for", "length", metavar="DURATION", help="How long, up to 3d. [default: 2h]")
@click.option("--end", is_flag=True, help="End it now.")
@by_option
def command(site_file: Path, length: str | None, end: bool, by: str) -> None:
    """Keep a visit from raising alerts. It ends by itself.

    Readings are still recorded, but nothing is judged or learned from them.
    """
    if end and length is not None:
        raise InputError("--for starts maintenance and --end ends it. Give one of them")
    seconds = duration_option("--for", "2h" if length is None else length)
    site = load_site(site_file)
    with Store.open(site, create=not end) as store:
        now = store.now()
        if end:
            ended = store.notes.end_maintenance(by, now)
            click.echo("Maintenance has ended." if ended else "No maintenance was under way.")
        else:
            store.notes.start_maintenance(seconds, by, now)
            click.echo(f"Maintenance lasts until {local_time(now + seconds, site)}.")
