"""`pvwarden alerts`"""

from pathlib import Path

import click

from agent.cli.common import json_option, print_json, print_table, site_argument
from agent.cli.crew import alert_state, local_time, period, since_option, until_option
from agent.site import load_site
from agent.store.store import Store
from agent.times import DAY

_RECENT_DAYS = 30


@click.command()
@site_argument
@click.option("--standing", is_flag=True, help="Leave out those that have cleared.")
@since_option
@until_option
@json_option
def command(
    site_file: Path, standing: bool, since: str | None, until: str | None, as_json: bool
) -> None:
    """List the alerts: those that stand, and those that cleared in the last 30 days of records."""
    site = load_site(site_file)
    start, end = period(since, until, site)
    with Store.open(site) as store:
        now, latest = store.now(), store.records.latest()
        if since is None:
            start = min(now, end, float(latest.time[0]) if latest else now) - _RECENT_DAYS * DAY
        alerts = store.alerts.between(start, end)
        if standing:
            alerts = [alert for alert in store.alerts.standing() if alert.raised < end]
    if as_json:
        print_json([alert.as_dict(site.zone) for alert in alerts])
    elif not alerts:
        click.echo("No alert stands." if standing else "No alerts.")
    else:
        print_table(
            ("Id", "Alert", "Raised", "State", "What is wrong"),
            (
                (
                    str(alert.id),
                    f"{alert.kind}\non {alert.subject}",
                    local_time(alert.raised, site),
                    f"{alert.severity}, {alert_state(alert, now, site)}",
                    alert.message + (f"\n{alert.action}" if alert.cleared is None else ""),
                )
                for alert in alerts
            ),
        )
