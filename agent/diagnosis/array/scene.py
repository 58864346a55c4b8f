"""All that is known about some records of one array and one day, before any fault is named."""

from typing import NamedTuple

from agent.diagnosis.array.comparison import Comparison
from agent.diagnosis.array.expectation import Expectation, Sunlight
from agent.diagnosis.array.operation import Operation
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site.array import Array


class Scene(NamedTuple):
    """`in_known_shade` marks the hours at which shade fell on an earlier day.

    `near_shade` adds the hours beside them, and those at which a shadow was only glimpsed.
    """

    array: Array
    block: Block
    temp_module: Floats
    slot: Ints
    sun: Sunlight
    point: Operation
    expected: Expectation
    seen: Comparison
    in_known_shade: Bools
    near_shade: Bools

    @property
    def high_sun(self) -> Bools:
        """Something shades nearly every array under a low sun, and it costs next to nothing."""
        return (self.sun.zenith < 84) & (self.sun.clear.poa_effective > 300)
