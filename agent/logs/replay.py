"""A log through the diagnosis: what it can show, its alerts, and a note on the result."""

import textwrap
from datetime import datetime

import numpy as np

from agent.alerts import Alert
from agent.diagnosis.engine import Diagnosis
from agent.logs.reader import Log
from agent.logs.remarks import counted
from agent.logs.sun_clock import SunClock
from agent.records import FINDINGS, Block
from agent.site import Site
from firmware_bridge.channels import base_name

_ARRAY_NEEDS = ("pv_voltage", "pv_current")
_WIDTH = 100


def usable_channels(site: Site) -> list[str]:
    """A log must hold one of these for anything at `site` to be judged."""
    arrays = [site.column(array, name) for array in site.arrays for name in _ARRAY_NEEDS]
    return [*arrays, *(["battery_voltage"] if site.battery else []), "poa_global", "ghi"]


def blind_spots(site: Site, log: Log) -> list[str]:
    """What cannot be judged for want of a column."""
    parts = {
        f'Array "{array.name}"': [site.column(array, name) for name in _ARRAY_NEEDS]
        for array in site.arrays
    }
    if site.battery:
        parts["The battery"] = ["battery_voltage"]
    lines = []
    for part, names in parts.items():
        if lacking := [name for name in names if name not in log.filled]:
            lines.append(
                f"{part} was not judged: the log has no {' or '.join(lacking)}. "
                f"If it does, give --column {lacking[0]}=HEADER."
            )
    return lines


def _without_temperature(site: Site, log: Log) -> list[str]:
    arrays = [array for array in site.arrays if site.column(array, "pv_voltage") in log.filled]
    if not arrays or any(base_name(name) in ("temp_air", "temp_module") for name in log.filled):
        return []
    return [
        "The log has no air or module temperature, so snow cannot be named and small voltage "
        "losses pass. If it does, give --column temp_air=HEADER."
    ]


class Replay:
    """`alerts` holds each alert once, in its latest state."""

    def __init__(self, diagnosis: Diagnosis) -> None:
        self._diagnosis = diagnosis
        self._site = diagnosis.site
        self._seconds = {array.name: np.zeros(len(FINDINGS)) for array in self._site.arrays}
        self._start, self._end = np.inf, -np.inf
        self._clock = SunClock(self._site)
        self.alerts: dict[int, Alert] = {}

    def step(self, block: Block) -> Block:
        self._clock.watch(block)
        block, events = self._diagnosis.step(block)
        self.alerts.update({event.alert.id: event.alert for event in events})
        self._start, self._end = min(self._start, block.time[0]), block.end[-1]
        for array in self._site.arrays:
            finding = block[self._site.column(array, "finding")]
            known = np.isfinite(finding)
            self._seconds[array.name] += np.bincount(
                finding[known].astype(np.int64), block.duration[known], len(FINDINGS)
            )
        return block

    def caveats(self, log: Log) -> list[str]:
        """Why the result may be incomplete or wrong."""
        site = self._site
        return [*blind_spots(site, log), *_without_temperature(site, log), *self._clock.doubts()]

    def note(self, log: Log) -> str:
        """The result for people, once the whole of `log` has been through."""
        blind = blind_spots(self._site, log)
        skipped = f", {log.rows_skipped:,} skipped" if log.rows_skipped else ""
        lines = [
            f"{self._site.id}, {self._when(self._start)} to {self._when(self._end)} "
            f"({counted(log.rows, 'row')}{skipped})",
            *self.caveats(log),
            *filter(None, map(self._daylight, self._seconds)),
            "",
        ]
        standing = sum(alert.cleared is None for alert in self.alerts.values())
        count = f"{counted(len(self.alerts), 'alert')}, {standing or 'none'} standing at the end."
        silence = "No alerts on what was judged." if blind else "No alerts."
        lines.append(count if self.alerts else silence)
        for alert in self.alerts.values():
            until = (
                "still standing" if alert.cleared is None else f"until {self._when(alert.cleared)}"
            )
            title = f"{alert.kind} on {alert.subject} ({alert.severity})"
            lines += ["", f"{self._when(alert.raised)}  {title}, {until}"]
            for text in (alert.message, alert.action):
                lines += textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ")
        return "\n".join(lines)

    def _daylight(self, array: str) -> str:
        seconds = dict(zip(FINDINGS, self._seconds[array].tolist(), strict=True))
        del seconds["dark"]
        total = sum(seconds.values())
        shares = [
            f"{finding} {100 * spent / total:.0f} %"
            for finding, spent in sorted(seconds.items(), key=lambda item: -item[1])
            if spent > total / 200
        ]
        return f'Array "{array}" in daylight: {", ".join(shares)}.' if shares else ""

    def _when(self, time: float) -> str:
        return f"{datetime.fromtimestamp(time, self._site.zone):%Y-%m-%d %H:%M}"
