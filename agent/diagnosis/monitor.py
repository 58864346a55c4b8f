"""What every monitor gives back."""

from typing import Literal, NamedTuple

from agent.alerts import Verdict
from agent.physics.types import Floats

# What a crew can have learned afresh after a repair.
Baseline = Literal["array", "battery"]


class Findings(NamedTuple):
    """Columns to add to the block that the monitor was given, and its verdicts in time order."""

    columns: dict[str, Floats]
    verdicts: list[Verdict]
