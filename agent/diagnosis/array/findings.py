"""What each record alone shows, by the same faults and the same scorer as the alerts."""

from functools import cache
from typing import NamedTuple

import numpy as np

from agent.diagnosis.array.faults import candidates
from agent.diagnosis.array.faults.base import DailyFault, Fault, Setting
from agent.diagnosis.array.residuals import Residuals, Witness
from agent.diagnosis.array.scoring import Rivals, fit
from agent.diagnosis.array.spell import AS_KNOWN, NEW_FAULT, REPAIR, SILENT
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.regime import Regime
from agent.physics.types import Floats, Ints
from agent.records import FINDINGS
from agent.site.array import Array

CODE = {finding: code for code, finding in enumerate(FINDINGS)}

_PLAIN = 2.0  # nats by which a record must favour a change, to count towards a spell
_FITS = 3.5  # nats; a record with more misfit than this is not called healthy
_ODD = 1.5  # nats; no rival gains enough from less, so most records need none tried
_WIDEST_BAND = 0.25  # of the current; a record that may be further off says nothing of health
_CLEAR_SPELL = 0.85  # of the clear sky's current, or of a twin's; cloud cannot fake so much
_BIAS = 0.3  # the share of a day's bias that one record allows for
_GIVES_ALL, _OFF_PEAK = 0.93, 1.04  # of the peak's current and voltage


class Findings(NamedTuple):
    """`labels` are for a Spell. `lost` is in watts."""

    codes: Ints
    labels: Ints
    held_back: Floats
    lost: Floats


@cache
def _candidates(array: Array, witness: int) -> list[Fault]:
    setting = Setting(array, witness, has_voltage=array.controller == "mppt")
    return [fault for fault in candidates(setting) if not fault.gradual]


def alone(at: Residuals, state: ArrayState) -> Residuals:
    """A record has no day to share its bias with, and no slot to average its noise in."""
    bias, jitter = _BIAS * at.voltage_bias, state.baseline.jitter.value
    return at.but(
        current_sigma=np.hypot(at.current_sigma, _BIAS * at.current_bias),
        voltage_sigma=np.hypot(at.voltage_sigma, np.hypot(bias, jitter)),
        curve_sigma=np.hypot(at.curve_sigma, 2 * bias),
        voltage_bias=0 * bias,
        after_sun=np.where(at.beam > 0.3, 1.0, 0.0),  # in direct sun, a shadow may just have come
    )


def rivals(array: Array, at: Residuals, state: ArrayState) -> Rivals:
    """For records that have one witness."""
    return Rivals(at, state.faults, _candidates(array, int(at.witness[0])), replacing=False)


def find(
    array: Array, at: Residuals, state: ArrayState, power: Floats, expected: Floats
) -> Findings:
    at = alone(at, state)
    predicted = Rivals(at, state.faults).predicted
    cost, on_curve, *_ = fit(at, predicted)
    least, most, _, most_voltage, most_power, _ = predicted[:, 0]
    level = np.fmax(at.current, np.where(at.twin < 1 / _CLEAR_SPELL, at.twin, 0.0))
    unseen, gives_all = at.witness == Witness.CLEAR_SKY, level >= _GIVES_ALL * most
    telling = np.where(unseen, level > _CLEAR_SPELL * least, at.current_sigma < _WIDEST_BAND)
    healthy = telling & ~at.is_idle & (cost[0] < _FITS)
    codes = np.where(healthy, CODE["healthy"], CODE["undecided"])
    labels, kept = np.where(healthy, AS_KNOWN, SILENT), np.ones(len(codes))

    for row, kind in enumerate(state.faults, start=1):
        _, without, _, without_voltage, *_ = predicted[:, row]
        lowers = (most * most_voltage < 0.999 * without * without_voltage) | (most_power < 1)
        shows = lowers & (cost[0] < np.minimum(cost[row] + 0.5, 2 * _FITS))
        shows &= (most / np.maximum(without, 1e-6) <= kept) & (kind != "irradiance_sensor")
        codes[shows], kept[shows] = CODE[kind], np.minimum(most, 1.0)[shows]
        labels[cost[0] - cost[row] > 2 * _PLAIN] = REPAIR

    # Without a sensor, only the voltage tells a full battery from a cloud.
    held_back = (on_curve[0] > 0) & ~gives_all & (at.regime > Regime.TRACKING)
    sure = at.by_sensor | (at.voltage > _OFF_PEAK * most_voltage) | (at.idle_voltage > 1)
    codes[held_back] = np.where(sure, CODE["throttled"], CODE["undecided"])[held_back]
    spare = np.where(held_back, 1.0, 0.0)
    spare[~at.asked & ~gives_all & ~sure] = np.nan

    odd = cost[0] > _ODD
    for witness in np.flatnonzero(np.bincount(at.witness[odd].astype(np.int64))).tolist():
        rows = np.flatnonzero(odd & (at.witness == witness))
        tried = rivals(array, at.take(rows), state)
        scores = tried.by_record()
        winner, lead = scores.argmax(axis=0), scores.max(axis=0)
        new = (lead > 0) & (winner > len(state.faults))
        codes[rows[new]] = np.array([CODE[change.kind] for change in tried.changes])[winner[new]]
        plain = new & (lead > _PLAIN) & (at.by_sensor & (labels != REPAIR))[rows]
        plain &= (at.gives_all | at.sagged)[rows]
        labels[rows[plain]] = NEW_FAULT
        if isinstance(shade := state.faults.get("shading"), DailyFault):  # it may still be growing
            goes_on = shade.in_its_hours(at.but(slot=at.slot - 1))[rows]
            codes[rows[new & goes_on]] = CODE["shading"]
    # Where nothing sees the clouds, the fault's own depth gives the loss, while current flows.
    kept *= np.fmin(at.voltage, 1.0)
    healthy = np.where(unseen & (at.cloud == 0) & (kept > 0.05), power / kept.clip(0.05), expected)
    faulty = (codes >= CODE["shading"]) & (codes <= CODE["underperformance"])
    return Findings(codes, labels, spare, np.fmax(healthy - np.maximum(power, 0.0), 0.0) * faulty)
