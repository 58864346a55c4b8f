"""Training a small network by Levenberg-Marquardt, as the thesis does."""

from collections.abc import Callable

import numpy as np

from agent.forecast.model import NETWORK_INPUTS, Network, Table, respond
from agent.physics.types import Floats

_UNITS = 4
_DECAY = 20.0
_USUAL_ERROR = 0.15


def as_table(values: Floats) -> Table:
    return tuple(tuple(row) for row in np.round(values, 6).tolist())


def least_squares(
    errors: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    start: Floats,
    decay: float = 0.0,
    steps: int = 30,
) -> Floats:
    """The parameters that minimise the squared errors plus `decay` times their own squares."""
    best, error, damping = start, errors(start), 1e-2
    cost = error @ error + decay * best @ best
    identity = np.eye(len(start))
    for _ in range(steps):
        slopes = jacobian(best)
        curvature, gradient = slopes.T @ slopes + decay * identity, slopes.T @ error + decay * best
        while True:
            trial = best - np.linalg.solve(curvature + damping * identity, gradient)
            trial_error = errors(trial)
            trial_cost = trial_error @ trial_error + decay * trial @ trial
            if trial_cost < cost:
                break
            damping *= 5
            if damping > 1e6:
                return best
        settled = cost - trial_cost < 2e-5 * cost
        best, error, cost, damping = trial, trial_error, trial_cost, damping / 4
        if settled:
            break
    return best


def fit_network(
    inputs: Floats, wanted: Floats, weight: Floats, rng: np.random.Generator
) -> Network:
    """Weight decay draws a network with few examples towards answering zero."""
    cut = (NETWORK_INPUTS + 1) * _UNITS
    # The decay must treat all inputs alike, so the fit is made on standardised ones.
    mean, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.05)
    inputs, wanted = (inputs - mean) / spread, wanted / _USUAL_ERROR
    biased = np.column_stack([inputs, np.ones(len(inputs))])

    def layers(parameters: Floats) -> tuple[Floats, Floats]:
        return parameters[:cut].reshape(-1, _UNITS), parameters[cut:]

    def errors(parameters: Floats) -> Floats:
        return weight * (respond(*layers(parameters), inputs) - wanted)

    def jacobian(parameters: Floats) -> Floats:
        hidden, output = layers(parameters)
        units = np.tanh(biased @ hidden)
        inner = biased[:, :, None] * ((1 - units**2) * output[:_UNITS])[:, None, :]
        slopes: Floats = np.column_stack([inner.reshape(-1, cut), units, biased]) * weight[:, None]
        return slopes

    start = np.concatenate([rng.normal(0, 0.5, cut), np.zeros(_UNITS + NETWORK_INPUTS + 1)])
    start[cut : cut + _UNITS] = rng.normal(0, 0.3, _UNITS)
    hidden, output = layers(least_squares(errors, jacobian, start, _DECAY))
    to_raw = np.vstack([np.eye(len(mean), len(mean) + 1) / spread[:, None], [*-mean / spread, 1]])
    output = _USUAL_ERROR * np.concatenate([output[:_UNITS], to_raw @ output[_UNITS:]])
    return Network(as_table(to_raw @ hidden), as_table(output[None])[0])
