"""All that is known about some records of one array and one day, before any fault is named."""

from typing import NamedTuple

from agent.diagnosis.array.comparison import Comparison
from agent.diagnosis.array.expectation import Expectation, Sunlight
from agent.diagnosis.array.operation import Operation
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site.array import Array


class Scene(NamedTuple):
    """`in_known_shade` marks the hours at which shade fell on an earlier day."""

    array: Array
    block: Block
    temp_module: Floats
    slot: Ints
    sun: Sunlight
    point: Operation
    expected: Expectation
    seen: Comparison
    in_known_shade: Bools
