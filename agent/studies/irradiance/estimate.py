"""Irradiance for each row of a log, from the best source that the row has."""

from collections.abc import Iterator

import numpy as np

from agent.diagnosis.irradiance import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Estimator,
    EstimatorState,
    FittedIrradiance,
    Sources,
    best,
)
from agent.diagnosis.irradiance.estimator import DayFigures
from agent.physics.types import Floats
from agent.records import Block
from agent.studies.irradiance.history import History

COLUMNS = ("ghi", "dhi", "dni", "poa_global")
_ROWS = 20_000


def _horizontal(sources: Sources) -> tuple[Floats, Floats]:
    """GHI, DNI and DHI, and the source that they are from."""
    sky = np.array(sources.sky[DAILY_MODEL])
    source = np.full(sky.shape[1], float(DAILY_MODEL))
    for rank in (SATELLITE, POA_SENSOR, HORIZONTAL_SENSOR):
        if rank in sources.sky:
            known = ~np.isnan(sources.sky[rank].ghi)
            np.copyto(sky, sources.sky[rank], where=known)
            source[known] = rank
    return sky, source


def _pieces(history: History, fitted: FittedIrradiance | None) -> Iterator[Floats]:
    site, days = history.site, history.days
    estimator = Estimator(site, EstimatorState(), fitted)
    for start in range(0, len(history.rows), _ROWS):
        rows = slice(start, start + _ROWS)
        date = history.date[rows]
        figures = DayFigures(days.lowest[date], days.highest[date], days.sunshine[date])
        sources = estimator.step(
            history.rows.rows(start, rows.stop), history.sun.take(rows), figures
        )
        (ghi, dni, dhi), source = _horizontal(sources)
        poa = np.full(len(ghi), np.nan)
        if site.arrays:
            poa = best(sources.light[site.arrays[0].name])[0].poa_global
        yield np.array((ghi, dhi, dni, poa, source))


def estimate(history: History, fitted: FittedIrradiance | None) -> Block:
    """COLUMNS, with `poa_global` for the first array, and the `irradiance_source` of `ghi`."""
    pieces, count = np.hstack(list(_pieces(history, fitted))), np.bincount(history.origin)
    columns = {
        name: np.bincount(history.origin, values) / count
        for name, values in zip((*COLUMNS, "irradiance_source"), pieces, strict=True)
    }
    return Block(history.log.time, history.log.duration, columns, history.log.instant)
