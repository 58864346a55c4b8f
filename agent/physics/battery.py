"""The lead-acid model of Tremblay and Dessaint, after Tadj, Benmouiza and Cheknane 2014.

Everything is for one cell and one ampere-hour of usable capacity, so that one set of parameters
serves any bank: `depth` is the extracted charge over the capacity, `rate` is the current over the
capacity (1/h, positive when charging), and resistances are in Ω·Ah. The functions take plain
floats, since the model is stepped through time.

Two slips of the print are mended: the charging denominator is it + 0.1Q, and both branches have
the ohmic term.
"""

import math
from typing import NamedTuple


class Cell(NamedTuple):
    """The paper's E0 (V), K (V, and Ω·Ah), R (Ω·Ah), Q, A (V) and B.

    Q lies well beyond the usable capacity. That gives the nearly straight line of an acid that is
    being diluted, and gives up the knee in the last tenth, where a controller has cut the load.
    """

    e0: float = 2.13
    k: float = 0.17
    resistance: float = 0.25
    q: float = 4.0
    a: float = 0.05
    b: float = 150.0


def typical_cell(kind: str) -> Cell:
    """Flooded cells hold a weaker acid than sealed ones, so they rest a little lower."""
    return Cell(e0=2.115, k=0.16) if kind == "flooded" else Cell()


def rest_drop(cell: Cell, depth: float) -> float:
    """How far below E0 the cell rests at `depth`, in volts."""
    return cell.k * cell.q / (cell.q - depth) * depth


def overvoltage(cell: Cell, depth: float, rate: float) -> float:
    """What a current adds to the resting voltage, once it has flowed for some minutes."""
    room = depth + 0.1 * cell.q if rate > 0 else cell.q - depth
    return (cell.resistance + cell.k * cell.q / room) * rate


def terminal_voltage(cell: Cell, depth: float, rate: float, surface: float) -> float:
    """The cell's voltage, for a depth from 0 to about 1. `surface` is the paper's Exp."""
    return cell.e0 - rest_drop(cell, depth) + overvoltage(cell, depth, rate) + surface


def surface_after(cell: Cell, surface: float, moved: float) -> float:
    """The exponential zone's voltage after the share `moved` of the capacity has flowed in."""
    target = cell.a if moved > 0 else 0.0
    return target + (surface - target) * math.exp(-cell.b * abs(moved))


def depth_at(cell: Cell, voltage: float, rate: float, surface: float, near: float) -> float:
    """The depth, from 0 to 1, that explains `voltage`, with the overvoltage taken at `near`."""
    drop = terminal_voltage(cell, near, rate, surface) + rest_drop(cell, near) - voltage
    return min(cell.q * drop / (cell.k * cell.q + drop), 1.0) if drop > 0 else 0.0
