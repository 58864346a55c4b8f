"""A log's sunlit rows, and those of them that pass quality control."""

from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance.measured import global_irradiance
from agent.physics import quality
from agent.physics.clear_sky import Irradiance, clear_sky
from agent.physics.sun import hour_angle
from agent.physics.types import Bools, Floats
from agent.studies.irradiance.history import History

CONTROLS = ("bailek", "harhash", "harhash_envelope")


class Screened(NamedTuple):
    """For each sunlit row. `ghi` and `dhi` lack only what is impossible, so days stay whole.

    `passed` marks the rows of at most an hour that pass the papers' tests, out of `tested`, and
    `unshaded` the days on which the tracker or shadow band missed the sun.
    """

    ghi: Floats
    dhi: Floats
    unshaded: Bools
    passed: Bools
    tested: int
    failures: dict[str, int]


def _unshaded_days(history: History, ghi: Floats, dhi: Floats) -> Bools:
    """Most of a day's bright hours without a beam: a fault that the papers' tests all pass."""
    lit = history.lit
    clear = clear_sky(lit.sun, history.site.location.altitude).ghi
    bright = (ghi > 0.85 * clear) & (lit.sun.zenith < 80) & ~np.isnan(dhi)
    hours = history.integral(bright.astype(float))
    beamless = history.integral((bright & (dhi > 0.9 * ghi)).astype(float))
    # Dull days cannot show the fault, so where it is the rule, no day is trusted.
    always = beamless.sum() > max(hours.sum() / 2, 1.0)
    unshaded: Bools = always | (beamless > np.maximum(hours / 2, 1.0))
    return unshaded


def screen(history: History, control: str) -> Screened:
    lit, rows, place = history.lit, history.rows, history.site.location
    ghi = lit.of(global_irradiance(rows, history.sun))
    dni, dhi = lit.of(rows["dni"]), lit.of(rows["dhi"])
    light = Irradiance(ghi, dni, dhi)
    limits = quality.bailek(light, lit.sun, place.altitude)
    tests = limits if control == "bailek" else quality.harhash(light, lit.sun)
    dhi = np.where(np.isnan(dhi), ghi - dni * lit.sun.cos_zenith, dhi)
    unshaded = _unshaded_days(history, ghi, dhi)
    tested = ~np.isnan(ghi) & (rows.duration == history.log.duration[history.origin])[lit.rows]
    passed = tested & ~np.any(list(tests.values()), axis=0)
    if control == "harhash_envelope":
        month = lit.time.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12
        hour = (hour_angle(lit.sun, place.latitude) / 15 + 12).astype(np.int64)
        tests["envelope"] = np.any(
            [
                quality.outside_envelope(np.where(passed, values, np.nan), 25 * month + hour)
                for values in (light.ghi, light.dhi)
            ],
            axis=0,
        )
        passed &= ~tests["envelope"]

    tests["tracker"] = stalled = unshaded[history.date[lit.rows]] & ~np.isnan(dhi)
    no_dhi = limits["ghi limit"] | limits["dhi limit"] | limits["diffuse fraction"]
    no_dhi |= stalled | ((ghi > 50) & (dhi < 0.02 * ghi))
    return Screened(
        np.where(limits["ghi limit"], np.nan, ghi),
        np.where(no_dhi, np.nan, dhi),
        unshaded,
        passed,
        int(tested.sum()),
        {name: int((failed & tested).sum()) for name, failed in tests.items()},
    )
