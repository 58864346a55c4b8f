"""`pvwarden replay`: diagnose log files, and store nothing."""

from contextlib import ExitStack
from math import inf
from pathlib import Path
from typing import TextIO

import click

from agent.cli.common import json_option, print_json, printable, site_argument
from agent.cli.crew import time_option
from agent.cli.log_options import clear_progress, log_options, say, show_progress
from agent.diagnosis.engine import Diagnosis
from agent.errors import InputError
from agent.logs import LogOptions, read_logs
from agent.logs.explanation import in_words
from agent.logs.replay import Replay, usable_channels
from agent.logs.writing import RecordWriter
from agent.site import load_site
from agent.store.models import load_models


@click.command()
@site_argument
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@json_option
@click.option(
    "--records",
    metavar="OUT.csv",
    type=click.Path(path_type=Path),
    help="Write each row with its expected values, ratios and finding.",
)
@click.option(
    "--explain",
    metavar="TIME",
    help="Show each array's regime, residuals and each explanation's score at this time.",
)
@log_options
def command(
    site_file: Path,
    logs: tuple[Path, ...],
    as_json: bool,
    records: Path | None,
    explain: str | None,
    options: LogOptions,
) -> None:
    """Diagnose log files as the daemon would have, and store nothing.

    A LOG is a CSV, TSV, gzip or xlsx file. Several may come in any order.
    """
    site = load_site(site_file)
    if records:
        _check_output(records, (site_file, *logs))
    if explain is not None and not site.arrays:
        raise InputError("--explain: the site file describes no array, so there is none to explain")
    explain_at = inf if explain is None else time_option("--explain", explain, site)
    replay = Replay(Diagnosis(site, load_models(site)), explain_at)
    log = read_logs(
        logs, site, options, needs=usable_channels(site), say=say, progress=show_progress
    )
    writer = None
    with ExitStack() as stack:
        stack.callback(clear_progress)
        for block in log:
            diagnosed = replay.step(block)
            if records:
                # Opened only now, so that a bad log leaves an earlier result as it was.
                writer = writer or RecordWriter(
                    stack.enter_context(_create(records)), site.zone, list(diagnosed.columns)
                )
                writer.write(diagnosed)
    why = {} if explain is None else replay.explained()
    if as_json:
        for line in replay.caveats(log):
            say(line)
        alerts = [alert.as_dict(site.zone) for alert in replay.alerts.values()]
        result = {"rows": log.rows, "rows_skipped": log.rows_skipped, "alerts": alerts}
        print_json(result | ({"explain": why} if why else {}))
    else:
        parts = [replay.note(log), *(in_words(*pair) for pair in why.items())]
        click.echo(printable("\n\n".join(parts)))


def _check_output(records: Path, inputs: tuple[Path, ...]) -> None:
    if records.is_dir() or not records.absolute().parent.is_dir():
        raise InputError(f"--records {records}: no file can be made there. Name one in a folder")
    if records.exists() and any(path.exists() and path.samefile(records) for path in inputs):
        raise InputError(f"--records {records}: this would overwrite an input. Choose a new name")


def _create(path: Path) -> TextIO:
    try:
        return path.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"--records {path}: {error.strerror}. Choose another place") from None
