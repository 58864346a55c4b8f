"""`pvwarden ack`"""

from pathlib import Path

import click

from agent.cli.common import printable, site_argument
from agent.cli.crew import by_option, local_time, time_option
from agent.site import load_site
from agent.store.store import Store


@click.command()
@site_argument
@click.argument("alert_ids", metavar="ID...", type=int, nargs=-1, required=True)
@click.option("--until", metavar="TIME", help="Shelve it until this date or time.")
@by_option
def command(site_file: Path, alert_ids: tuple[int, ...], until: str | None, by: str) -> None:
    """Acknowledge an alert, or shelve it until a date.

    An acknowledged alert stands until its cause is gone. A shelved one is still logged, but
    notifies nobody, even if it clears and returns. An ack without --until ends the shelving.
    """
    site = load_site(site_file)
    end = None if until is None else time_option("--until", until, site)
    with Store.open(site) as store:
        now = store.now()
        with store.database.transaction(write=True):
            alerts = [store.alerts.acknowledge(id, by, now, end) for id in dict.fromkeys(alert_ids)]
    done = "acknowledged" if end is None else f"shelved until {local_time(end, site)}"
    for alert in alerts:
        click.echo(printable(f"Alert {alert.id}, {alert.kind} on {alert.subject}, is {done}."))
