"""`pvwarden report`"""

from math import isinf
from pathlib import Path

import click

from agent.cli.common import site_argument
from agent.cli.crew import period, since_option, until_option
from agent.errors import InputError
from agent.site import load_site
from agent.store.store import Store
from agent.web.periods import SANE_TIMES, is_sane
from agent.web.report import report_page


@click.command()
@site_argument
@since_option
@until_option
def command(site_file: Path, since: str | None, until: str | None) -> None:
    """Print one self-contained HTML page, fit for printing, about a period.

    Without --since, it begins 30 days before the last record.
    """
    site = load_site(site_file)
    start, end = period(since, until, site)
    if not all(isinf(time) or is_sane(time) for time in (start, end)):
        raise InputError(f"--since or --until is out of range. {SANE_TIMES}")
    with Store.open(site) as store:
        click.echo(report_page(store, start, end).encode())
