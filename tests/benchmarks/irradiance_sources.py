"""Each source's error beside its stated uncertainty, and the speed of the estimate.

Part of `python -m tests.benchmarks.irradiance`.
"""

import time

import numpy as np
import pandas as pd

from agent.diagnosis.irradiance import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    Estimator,
    EstimatorState,
)
from agent.physics.clear_sky import Irradiance, clear_sky
from agent.physics.scores import score
from agent.physics.sun import position
from agent.physics.tilt import transpose
from agent.records import Block
from tests.support.stations import GOLDEN, TILTED, TILTED_PLANES, WITH_DHI, only


def climb(site, block):
    sun = position(block.middle, site.location.latitude, site.location.longitude)
    return Estimator(site, EstimatorState(), None).step(block, sun), sun


def honesty(light, truth, sun):
    rows = (sun.zenith < 85) & ~np.isnan(truth + light.poa_global)
    errors = np.abs(light.poa_global - truth)[rows] / light.uncertainty[rows]
    return {
        "NRMSE %": score(light.poa_global[rows], truth[rows]).rmsd,
        "within 1σ %": 100 * np.mean(errors < 1),
        "within 2σ %": 100 * np.mean(errors < 2),
    }


def measured_planes(folder):
    site = TILTED.site(folder, TILTED_PLANES)
    log = TILTED.log(TILTED.site(folder), [f"poa_{array.name}" for array in site.arrays])
    sources, sun = climb(site, only(log, "ghi"))
    for name, light in sources.light.items():
        yield f"ghi, Golden {name}", honesty(light[HORIZONTAL_SENSOR], log[f"poa_{name}"], sun)
    site = TILTED.site(folder, TILTED_PLANES[:1])
    sources, _ = climb(site, Block(log.time, log.duration, {"poa_global": log["poa_40_180"]}))
    yield "GHI from the 40° plane", {"NRMSE %": score(sources.ghi[POA_SENSOR], log["ghi"]).rmsd}


def modelled_planes(folder):
    """The truth here is Perez's plane from the three measured components."""
    for station in WITH_DHI:
        site = station.site(folder, [(35, 180)])
        log = station.log(site)
        for rank, channels in ((HORIZONTAL_SENSOR, ["ghi"]), (DAILY_MODEL, ["temp_air"])):
            sources, sun = climb(site, only(log, *channels))
            truth = transpose(Irradiance(log["ghi"], log["dni"], log["dhi"]), sun, 35, 180).total
            yield (
                f"{channels[0]}, {station.name}",
                honesty(sources.light["35_180"][rank], truth, sun),
            )
        light = climb(site, only(log))[0].light["35_180"][DAILY_MODEL]
        yield f"date, {station.name}", honesty(light, truth, sun)


def speed(folder):
    site = GOLDEN.site(folder, [(35, 180)])
    times = 1.7e9 + 60.0 * np.arange(525_600)
    clear = clear_sky(position(times, GOLDEN.latitude, GOLDEN.longitude), GOLDEN.altitude).ghi
    columns = {"ghi": clear * (0.7 + 0.4 * np.sin(times / 999)), "temp_air": np.sin(times / 13751)}
    year = Block(times, np.full(len(times), 60.0), columns)
    for block, size in ((year, 20_000), (year.rows(0, 1440), 1)):
        estimator, started = Estimator(site, EstimatorState(), None), time.process_time()
        for start in range(0, len(block), size):
            rows = block.rows(start, start + size)
            estimator.step(rows, position(rows.middle, GOLDEN.latitude, GOLDEN.longitude))
        print(f"{len(block)} rows, {size} at a time: {time.process_time() - started:.2f} s of CPU")


def report(folder):
    rows = dict(measured_planes(folder)) | dict(sorted(modelled_planes(folder)))
    print(pd.DataFrame(rows).T.round(1), "\n")
    speed(folder)
