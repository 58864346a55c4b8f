"""The `pvwarden` command. A command's module is imported only when it runs."""

import io
import os
import sys
from importlib import import_module

import click

from agent.errors import InputError, OperationError

COMMANDS = {
    "Get started": {
        "demo": "Run the daemon on a virtual site",
        "scan": "Find the devices on a port",
        "init": "Write a site file from a few questions",
        "check": "Validate a site file, and probe its devices",
        "run": "Run the daemon",
    },
    "For the crew": {
        "status": "Say how the site is now",
        "alerts": "List the alerts",
        "ack": "Acknowledge an alert, or shelve it until a date",
        "note": "Add to the maintenance log",
        "maintenance": "Keep a visit from raising alerts",
        "baseline": "Start the learned baseline afresh after a rebuild",
        "report": "Print an HTML report for a period",
        "export": "Print records, alerts or notes as CSV",
        "backup": "Copy the store while the daemon runs",
    },
    "For the office": {
        "fleet": "Watch every site on a broker, and notify",
        "replay": "Diagnose log files",
        "expect": "Give the array's datasheet output for given conditions",
        "irradiance": "Compare, fit and apply irradiance models",
        "satellite": "Estimate irradiance from satellite images",
        "atlas": "Give kriged sunshine for a place, or a map",
        "forecast": "Train, test and make irradiance forecasts",
        "size": "Give loss-of-load probability, or the cheapest system",
    },
}
_NAMES = [name for group in COMMANDS.values() for name in group]


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _NAMES

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _NAMES:
            return None
        command: click.Command = import_module(f"agent.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, group in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl(list(group.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except click.exceptions.NoArgsIsHelpError:
            raise
        except click.UsageError as error:
            command = (error.ctx or ctx).command_path
            click.echo(f"{command}: {error.format_message()} See '{command} --help'.", err=True)
            ctx.exit(2)
        except (InputError, OperationError) as error:
            click.echo(str(error), err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pvwarden")
def cli() -> None:
    """Names the faults of a stand-alone PV site and says what to check."""


def main() -> None:
    # Our matrices are tiny; a pool of BLAS threads would only cost memory and start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a ± must not stop output to an ASCII terminal
    try:
        cli(prog_name="pvwarden")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(f"{place}{error.strerror or error}")
