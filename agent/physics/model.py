"""An empirical model: a form, and coefficients that can be fitted again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from agent.physics.types import Floats

Inputs = TypeVar("Inputs")
Coefficients = Sequence[float]


@dataclass(frozen=True)
class Model(Generic[Inputs]):
    """`valid` is the range of the form's main input; each family says what happens outside it."""

    source: str
    form: Callable[[Inputs, Coefficients], Floats]
    coefficients: tuple[float, ...]
    valid: tuple[float, float]

    def __call__(self, inputs: Inputs) -> Floats:
        return self.form(inputs, self.coefficients)


def polynomial(x: Floats, coefficients: Coefficients) -> Floats:
    """The constant comes first."""
    total = 0 * x + coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def piecewise(
    x: Floats, coefficients: Coefficients, edges: Sequence[float], sizes: Sequence[int]
) -> Floats:
    """Polynomials of `sizes` terms each; an edge belongs to the piece below it."""
    start = sizes[0]
    result = polynomial(x, coefficients[:start])
    for edge, size in zip(edges, sizes[1:], strict=True):
        result = np.where(x > edge, polynomial(x, coefficients[start : start + size]), result)
        start += size
    return result


def clip(x: Floats, low: float | Floats, high: float | Floats) -> Floats:
    """As np.clip, which takes several times as long over the daemon's single rows."""
    return np.minimum(np.maximum(x, low), high)
