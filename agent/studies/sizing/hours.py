"""A site's records as hourly means: from logs, from its store, or made up from the daily models."""

from collections.abc import Iterable

import numpy as np

from agent.diagnosis.battery.readings import charge_current
from agent.diagnosis.irradiance import DAILY_MODEL, Estimator, EstimatorState, FittedIrradiance
from agent.physics.sun import position
from agent.physics.types import Floats, Ints
from agent.records import Block, concatenate, runs
from agent.site import Site
from agent.store.store import Store
from agent.times import DAY, HOUR, MINUTE
from firmware_bridge.channels import base_name

IRRADIANCE = ("poa_global", "ghi", "dhi", "dni", "ghi_satellite")
_KEPT = {*IRRADIANCE, "temp_air", "temp_module", "wind_speed", "load_power", "drawn_power"}
_STORED_DAYS = 3 * 366
_NEW_YEAR = 1735689600.0  # of 2025, which stands for any common year
_PERSISTENCE = 0.3  # the correlation of one day's clearness with the next's


def hourly(site: Site, blocks: Iterable[Block]) -> Block:
    """One row for each hour with records, centred on them; a value needs half an hour of rows.

    `load_power` went through the load terminals, and `drawn_power` is all that left the bus.
    """
    sums = concatenate([_summed(_weighted(site, block)) for block in blocks])
    sums = _summed(sums)
    columns = {}
    for name in (name for name in sums.columns if base_name(name) in _KEPT):
        seconds = sums[f"{name} seconds"]
        columns[name] = sums[name] / np.where(seconds > 0.45 * HOUR, seconds, np.nan)
    middle = sums.time + sums["offset"] / sums.duration
    return Block(middle - HOUR / 2, np.full(len(sums), HOUR), columns)


def hour_number(time: Floats) -> Ints:
    """The extra minute keeps samples on the hour from straddling its edge as they jitter."""
    return ((time + MINUTE) // HOUR).astype(np.int64)


def _weighted(site: Site, block: Block) -> Block:
    volts, net = block["battery_voltage"], block["net_current"]
    net = np.where(np.isnan(net), block["battery_current"], net)
    drawn = charge_current(site, block) - net
    powers = {"load_power": volts * block["load_current"], "drawn_power": volts * drawn}
    # A row that stands for more than an hour cannot show the course of a day.
    usable = (block["clock_unset"] != 1) & (block.duration < HOUR + 2 * MINUTE)
    seconds, middle = block.duration[usable], block.middle[usable]
    start = hour_number(middle).astype(np.float64) * HOUR
    columns = {"offset": (middle - start) * seconds}
    for name, values in {**block.columns, **powers}.items():
        if base_name(name) in _KEPT:
            known = ~np.isnan(values[usable])
            columns[name] = np.where(known, values[usable] * seconds, 0.0)
            columns[f"{name} seconds"] = known * seconds
    return Block(start, seconds, columns)


def _summed(block: Block) -> Block:
    starts, hour = np.unique(block.time, return_inverse=True)

    def total(values: Floats) -> Floats:
        return np.bincount(hour, np.nan_to_num(values)).astype(np.float64)

    columns = {name: total(values) for name, values in block.columns.items()}
    return Block(starts, total(block.duration), columns)


def stored(site: Site) -> Block:
    """The last three years. Hours when diagnosis trusted no sensor have no irradiance."""

    def trusted(block: Block) -> Block:
        if not site.arrays:
            return block
        columns = {k: v for k, v in block.columns.items() if base_name(k) not in IRRADIANCE}
        for array in site.arrays:
            measured = block[site.column(array, "irradiance_source")] < DAILY_MODEL
            estimate = block[site.column(array, "poa_estimate")]
            columns[site.column(array, "poa_global")] = np.where(measured, estimate, np.nan)
        return Block(block.time, block.duration, columns, block.instant)

    with Store.open(site) as store:
        now = store.now()
        return hourly(site, map(trusted, store.records.between(now - _STORED_DAYS * DAY, now)))


def modelled(site: Site, fitted: FittedIrradiance | None) -> Block:
    """A year of the daily models' mean days, each made brighter or duller as real days are.

    Without that spread a battery would never have more than a night to bridge.
    """
    place = site.location
    time = _NEW_YEAR + HOUR * (np.arange(365 * 24) - round(place.longitude / 15))
    year = Block(time, np.full(len(time), HOUR))
    sun = position(year.middle, place.latitude, place.longitude)
    ghi = Estimator(site, EstimatorState(), fitted).step(year, sun).ghi[DAILY_MODEL]
    day = np.arange(len(time)) // 24
    above_air = np.bincount(day, sun.dni_extra * sun.cos_zenith)
    mean = np.clip(np.bincount(day, ghi) / np.maximum(above_air, 1.0), 0.3, 0.75)
    factor = _daily_clearness(mean, _quantiles(np.arange(365) * 12 // 365)) / mean
    return year.with_columns({"ghi": ghi * factor[day]})


def _quantiles(month: Ints) -> Floats:
    """Each month gets every quantile once, in a seeded order in which dull days come in spells."""
    dice, level, levels = np.random.default_rng(0), 0.0, []
    for _ in month:
        level = _PERSISTENCE * level + dice.normal()
        levels.append(level)
    ranks = [np.argsort(np.argsort(levels[start:stop])) for start, stop in runs(month)]
    return np.concatenate([(rank + 0.5) / len(rank) for rank in ranks])


def _daily_clearness(mean: Floats, quantile: Floats) -> Floats:
    """The truncated exponential distribution of Bendt et al. 1981; its limits are recalled."""
    lowest, span = 0.05, 0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8 - 0.05
    rates = np.linspace(-5.05, 30.05, 352)
    means = -1 / np.expm1(-rates) - 1 / rates
    rate = np.interp((mean - lowest) / span, means, rates) + 1e-9
    clearness: Floats = lowest + span * np.log1p(quantile * np.expm1(rate)) / rate
    return clearness
