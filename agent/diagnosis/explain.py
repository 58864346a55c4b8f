"""What has been learned of an array, and why it is judged as it is."""

import numpy as np

from agent.diagnosis.array import findings
from agent.diagnosis.array.baseline import CURRENT, Response
from agent.diagnosis.array.history import Moment
from agent.diagnosis.array.monitor import ArrayMonitor
from agent.diagnosis.array.residuals import Witness
from agent.diagnosis.array.scoring import Change, Rivals
from agent.diagnosis.regime import Regime
from agent.times import iso


def summary(monitor: ArrayMonitor) -> dict[str, object]:
    """The current is by the best witness that has been learned."""
    baseline, (tilt, azimuth) = monitor.state.baseline, monitor.state.setup.direction(monitor.array)
    witness = min((key for key, x in baseline.current.items() if x.known), default=0)
    current = baseline.current.get(witness, Response())
    return {
        "learned": current.known or baseline.voltage.known,
        "current_ratio": round(current.in_good_sun(CURRENT[witness]), 3),
        "voltage_ratio": round(baseline.voltage.in_good_sun(baseline.voltage_rules), 3),
        "tilt": tilt,
        "azimuth": azimuth,
    }


def explain(monitor: ArrayMonitor, now: Moment) -> dict[str, object]:
    """As plain data. Each kind's best score is its log odds against the array as it is known."""
    state, tracker, zone = monitor.state, monitor.tracker, monitor.site.zone

    def when(sun_time: float) -> str:
        return iso(round(sun_time + now.clock_offset), zone)

    def number(values: np.ndarray) -> float | None:
        return None if np.isnan(values[0]) else round(float(values[0]), 3)

    record, alone = None, {}
    if monitor.latest is not None:
        at = findings.alone(tracker.applied(monitor.latest[0]), state)
        names = ("current", "current_sigma", "voltage", "voltage_sigma", "twin", "wintry")
        record = {
            "time": when(at.time[0] - at.seconds[0] / 2),
            "finding": monitor.latest[1],
            "regime": Regime.NAMES[int(at.regime[0])],
            "witness": Witness.NAMES[int(at.witness[0])],
            **{name: number(getattr(at, name)) for name in names},
        }
        rivals = findings.rivals(monitor.array, at, state)
        for score, change in sorted(
            zip(rivals.by_record()[1:, 0], rivals.changes[1:], strict=True), key=lambda x: x[0]
        ):
            alone[_name(change)] = round(float(score), 1)
    scores: dict[str, dict[str, object]] = {}
    if window := tracker.window(now):
        tried = tracker.candidates(window.at.take(window.days == window.days[-1]), now)
        for best in Rivals(window.at, state.faults, tried).over_days(*window[1:], state.cleared):
            row = {"score": round(best.score, 1), "since": when(window.at.time[best.onset])}
            row |= {"days": best.days, "against": round(max(best.against, 0.0), 1)}
            scores.setdefault(_name(best.change), row)
    unscored = {"score": None, "since": None, "days": 0, "against": 0.0}
    return {
        "record": record,
        "standing": list(state.faults),
        "learned": summary(monitor),
        "explanations": [
            {"name": name, **scores.get(name, unscored), "record_score": alone.get(name)}
            for name in scores | alone
        ],
    }


def _name(change: Change) -> str:
    if change.adds is None:
        return f"no more {change.removes}"
    replaces = change.removes not in (None, change.kind)
    return f"{change.kind} instead of {change.removes}" if replaces else change.kind
