"""`pvwarden demo`"""

import os

import click

from agent.simulator.demo.play import play


@click.command()
@click.option(
    "--stay/--no-stay",
    default=None,
    help="Keep the dashboard up after the story, until Ctrl-C. The default in a terminal.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The dashboard's port on loopback. By default 8080, or any if that is taken.",
)
def command(stay: bool | None, port: int | None) -> None:
    """Run the daemon on a virtual site: a healthy afternoon, shade, a lost string, an overcharge.

    It needs no hardware and no network, and leaves no files behind.
    """
    play(os.isatty(0) and os.isatty(1) if stay is None else stay, port)
