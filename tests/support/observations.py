"""Days of ratios written down by hand, and what the scorer and the tracker make of them."""

import numpy as np

from agent.diagnosis.array.faults import candidates
from agent.diagnosis.array.faults.base import Setting
from agent.diagnosis.array.residuals import FIELDS, Residuals, Witness
from agent.diagnosis.array.scoring import Rivals
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.array.tracker import decide
from agent.diagnosis.slots import SLOT, SLOTS
from agent.times import DAY, HOUR

SUNNY = np.arange(8 * HOUR / SLOT, 16 * HOUR / SLOT)


def healthy(days, witness=Witness.POA_SENSOR, **changes):
    """Clear summer days from 8 to 16 h, with a module probe and a battery that takes everything."""
    slot = np.tile(SUNNY, days)
    time = (np.repeat(np.arange(days), len(SUNNY)) * SLOTS + slot + 0.5) * SLOT
    suns = np.cos((time % DAY / DAY - 0.5) * 2 * np.pi)
    values = dict.fromkeys(FIELDS, 0.0) | {
        **dict.fromkeys(("current", "voltage", "curve", "clearness", "least_healthy"), 1.0),
        **dict.fromkeys(("idle_voltage", "volts", "twin"), np.nan),
        "time": time,
        "slot": slot,
        "seconds": SLOT,
        "witness": witness,
        "steady": 1.0,
        "current_sigma": 0.03,
        "current_bias": 0.02,
        "open_circuit": 1.22,
        "after_sun": 1.0,
        "voltage_sigma": 0.015,
        "voltage_bias": 0.008,
        "curve_sigma": 0.015,
        "suns": suns,
        "load": suns,
        "beam": 0.85,
        "sunny": 0.85,
        "cloud": 0.0 if witness == Witness.CLEAR_SKY else 20.0,
    }
    return Residuals(**{name: x + 0 * time for name, x in (values | changes).items()})


def changed(at, rows, current=1.0, **changes):
    changes |= {"current": at.current * current, "load": at.load * current}
    return at.but(**{name: np.where(rows, x, getattr(at, name)) for name, x in changes.items()})


def named(array, at):
    """The fault that is raised, or None."""
    setting = Setting(array, int(at.witness[0]), learned=True, now=at.time[-1])
    days, weight = (at.time // DAY).astype(int), at.seconds / (0.75 * HOUR)
    scores = Rivals(at, {}, candidates(setting)).over_days(days, weight)
    chosen = decide(at, scores, ArrayState(), prompted=False)
    return chosen and chosen.change.adds
