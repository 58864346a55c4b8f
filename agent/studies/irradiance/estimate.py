"""Irradiance for each row of a log, from the highest rung of the ladder that the row reaches."""

from collections.abc import Iterator

import numpy as np

from agent.diagnosis.ladder import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    FittedIrradiance,
    Ladder,
    LadderState,
    Rungs,
    best,
)
from agent.diagnosis.ladder.rungs import DayFigures
from agent.physics.types import Floats
from agent.records import Block
from agent.studies.irradiance.history import History

COLUMNS = ("ghi", "dhi", "dni", "poa_global")
_ROWS = 20_000


def _horizontal(rungs: Rungs) -> tuple[Floats, Floats]:
    """GHI, DNI and DHI, and the rung that they are from."""
    sky = np.array(rungs.sky[DAILY_MODEL])
    source = np.full(sky.shape[1], float(DAILY_MODEL))
    for rung in (SATELLITE, POA_SENSOR, HORIZONTAL_SENSOR):
        if rung in rungs.sky:
            known = ~np.isnan(rungs.sky[rung].ghi)
            np.copyto(sky, rungs.sky[rung], where=known)
            source[known] = rung
    return sky, source


def _pieces(history: History, fitted: FittedIrradiance | None) -> Iterator[Floats]:
    site, days = history.site, history.days
    ladder = Ladder(site, LadderState(), fitted)
    for start in range(0, len(history.rows), _ROWS):
        rows = slice(start, start + _ROWS)
        date = history.date[rows]
        figures = DayFigures(days.lowest[date], days.highest[date], days.sunshine[date])
        rungs = ladder.step(history.rows.rows(start, rows.stop), history.sun.take(rows), figures)
        (ghi, dni, dhi), source = _horizontal(rungs)
        poa = np.full(len(ghi), np.nan)
        if site.arrays:
            poa = best(rungs.light[site.arrays[0].name])[0].poa_global
        yield np.array((ghi, dhi, dni, poa, source))


def estimate(history: History, fitted: FittedIrradiance | None) -> Block:
    """COLUMNS, with `poa_global` for the first array, and the `irradiance_source` of `ghi`."""
    pieces, count = np.hstack(list(_pieces(history, fitted))), np.bincount(history.origin)
    columns = {
        name: np.bincount(history.origin, values) / count
        for name, values in zip((*COLUMNS, "irradiance_source"), pieces, strict=True)
    }
    return Block(history.log.time, history.log.duration, columns, history.log.instant)
