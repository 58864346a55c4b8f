"""What every monitor gives back."""

from typing import Literal, NamedTuple

from agent.alerts import Verdict
from agent.physics.types import Floats

# Columns for the later stages: seconds by which the clock is ahead, and 1 once that could show.
CLOCK_OFFSET, CLOCK_CHECKED = "clock_offset", "clock_checked"

# What a crew can have learned afresh after a repair.
Baseline = Literal["array", "battery"]


class Findings(NamedTuple):
    """Columns to add to the block that the monitor was given, and its verdicts in time order."""

    columns: dict[str, Floats]
    verdicts: list[Verdict]
