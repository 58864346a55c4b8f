"""`pvwarden baseline`"""

from pathlib import Path
from typing import get_args

import click

from agent.cli.common import site_argument
from agent.cli.crew import array_option, baseline_effect, by_option
from agent.diagnosis.monitor import Baseline
from agent.site import load_site
from agent.store.store import Store


@click.command()
@site_argument
@click.argument("baseline", type=click.Choice(get_args(Baseline), False), default="array")
@array_option
@by_option
def command(site_file: Path, baseline: Baseline, array: str | None, by: str) -> None:
    """Start the learned baseline afresh after a rebuild: the array's, or the battery's.

    Its standing alerts are closed in your name. A large fault that is still there is raised again,
    but a small one is learned as healthy.
    """
    with Store.open(load_site(site_file), create=True) as store:
        note = store.notes.restart_baseline(baseline, by, store.now(), array)
        click.echo(baseline_effect(note, store))
