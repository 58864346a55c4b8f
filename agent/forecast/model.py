"""A trained forecast model, as the plain data that is stored."""

from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta

from agent.physics.types import Floats

HORIZON = 48
# The blend's members, in the order of its weights.
MEMBERS = ("persistence", "climatology", "arma_nar", "kmeans_nar")
# The last lead, in hours, of each band of leads that shares its weights and its interval.
BANDS = (1, 2, 3, 5, 8, 16, 28, HORIZON)
# How far the forecast lies from the climatology, in spreads, at each column of an interval table.
DEPARTURES = (-1.5, -0.75, -0.25, 0.25, 0.75)
NETWORK_LAGS = 3
NETWORK_INPUTS = NETWORK_LAGS + 3

Row = tuple[float, ...]
Table = tuple[Row, ...]


def _check_shape(name: str, table: Table, rows: int, columns: int) -> None:
    if len(table) != rows or any(len(row) != columns for row in table):
        raise ValueError(f"{name} must have {rows} rows of {columns} numbers")


class Network(msgspec.Struct, frozen=True):
    """One layer of tanh units beside a straight path from the inputs. Biases come last."""

    hidden: Table
    output: Row

    def __post_init__(self) -> None:
        _check_shape(
            "hidden", self.hidden, NETWORK_INPUTS + 1, len(self.output) - NETWORK_INPUTS - 1
        )


def respond(hidden: Floats, output: Floats, inputs: Floats) -> Floats:
    """A network's answer to each row of `inputs`."""
    units = np.tanh(inputs @ hidden[:-1] + hidden[-1])
    count = hidden.shape[1]
    answer: Floats = units @ output[:count] + inputs @ output[count:-1] + output[-1]
    return answer


class Climate(msgspec.Struct, frozen=True):
    """The long-run clear-sky index, and how many recent days it counts for in the climatology."""

    mean_index: Annotated[float, Meta(ge=0, le=2)]
    days: Annotated[float, Meta(gt=0, le=1000)]


class ArmaNar(msgspec.Struct, frozen=True):
    ar: Annotated[Row, Meta(max_length=8)]
    ma: Annotated[Row, Meta(max_length=8)]
    network: Network | None = None


class KmeansNar(msgspec.Struct, frozen=True):
    """Each centre is a point of the delay embedding, newest hour first, with its own network."""

    delay: Annotated[int, Meta(ge=1, le=12)]
    centres: Annotated[Table, Meta(min_length=1)]
    networks: tuple[Network, ...]

    def __post_init__(self) -> None:
        _check_shape("centres", self.centres, len(self.networks), len(self.centres[0]))


class Interval(msgspec.Struct, frozen=True):
    """The error's 10th and 90th percentiles in spreads, by band of leads and departure."""

    low: Table
    high: Table

    def __post_init__(self) -> None:
        _check_shape("low", self.low, len(BANDS), len(DEPARTURES))
        _check_shape("high", self.high, len(BANDS), len(DEPARTURES))


class ForecastModel(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1] = 1
    climate: Climate
    arma_nar: ArmaNar
    kmeans_nar: KmeansNar | None
    weights: Table
    interval: Interval
    place: tuple[float, float] | None = None  # latitude and longitude, once it is kept for a site

    def __post_init__(self) -> None:
        _check_shape("weights", self.weights, len(BANDS), len(MEMBERS))


# For a site without history: round figures, typical of models trained at five measuring stations.
_GROWTH = (0.66, 0.82, 0.9, 0.97, 1.0, 1.0, 1.0, 1.0)
UNTRAINED = ForecastModel(
    climate=Climate(mean_index=0.8, days=4.0),
    arma_nar=ArmaNar(ar=(1.65, -0.665), ma=(-0.82,)),
    kmeans_nar=None,
    weights=tuple(
        (held, usual, 0.8 - held - usual, 0.2)
        for held, usual in zip(
            (0.15, 0.1, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05),
            (0.0, 0.05, 0.1, 0.1, 0.2, 0.3, 0.35, 0.5),
            strict=True,
        )
    ),
    interval=Interval(
        low=tuple(tuple(g * z for z in (-1.4, -1.6, -1.65, -1.1, -1.0)) for g in _GROWTH),
        high=tuple(tuple(g * z for z in (1.5, 1.3, 1.05, 0.65, 0.6)) for g in _GROWTH),
    ),
)
