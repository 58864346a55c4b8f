"""pvwarden expect"""

import sys
from pathlib import Path

import click
import numpy as np

from agent.cli.common import site_argument
from agent.cli.log_options import table_options
from agent.errors import InputError
from agent.logs import LogOptions, read_table
from agent.site import load_site
from firmware_bridge.channels import CHANNELS

_LIMITS = {"poa_global": CHANNELS["poa_global"], "temp_cell": CHANNELS["temp_module"]}


@click.command("expect")
@site_argument
@click.argument("conditions", metavar="CONDITIONS.csv", type=click.Path(path_type=Path))
@table_options
def command(site_file: Path, conditions: Path, options: LogOptions) -> None:
    """Give the first array's output as on its datasheet, without losses.

    CONDITIONS.csv has the columns poa_global (W/m²) and temp_cell (°C). Each of its rows gives a
    CSV row of v_mp, i_mp, p_mp, v_oc and i_sc, in V, A and W; a missing condition leaves it empty.
    """
    site = load_site(site_file)
    if not site.arrays:
        raise InputError(f"{site_file}: arrays is missing, and expect needs one. Describe it there")
    table = read_table(conditions, numbers=list(_LIMITS), options=options)
    for name, limits in _LIMITS.items():
        values = table.numbers[name]
        if (outside := (values < limits.low) | (values > limits.high)).any():
            row = int(outside.argmax())
            raise InputError(
                f"{conditions}: line {table.lines[row]}: {name} ({values[row]:g}) must be from "
                f"{limits.low:g} to {limits.high:g}. Is it in {limits.unit}?"
            )
    curve = site.arrays[0].curve(table.numbers["poa_global"], table.numbers["temp_cell"])
    sys.stdout.write("v_mp,i_mp,p_mp,v_oc,i_sc\n")
    for point in np.column_stack([*curve.max_power(), curve.v_oc(), curve.i_sc()]):
        cells = (f"{value:.7g}" if value == value else "" for value in point.tolist())
        sys.stdout.write(",".join(cells) + "\n")
