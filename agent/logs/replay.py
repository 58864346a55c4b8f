"""A log through the diagnosis: what it can show, its alerts, and a note on the result."""

import textwrap
from datetime import datetime

import numpy as np

from agent.alerts import Alert
from agent.diagnosis.engine import Diagnosis
from agent.errors import InputError
from agent.logs.reader import Log
from agent.logs.remarks import counted
from agent.logs.sun_clock import SunClock
from agent.records import FINDINGS, Block, concatenate
from agent.site import Site
from firmware_bridge.channels import base_name

_ARRAY_OUTPUT = ("pv_current", "pv_power", "charge_current")
_WIDTH = 100


def usable_channels(site: Site) -> list[str]:
    """A log must hold one of these for anything at `site` to be judged."""
    arrays = [
        site.column(array, name) for array in site.arrays for name in ("pv_voltage", *_ARRAY_OUTPUT)
    ]
    return [*arrays, *(["battery_voltage"] if site.battery else []), "poa_global", "ghi"]


def blind_spots(site: Site, log: Log) -> list[str]:
    """What cannot be judged for want of a column."""
    needs = {
        f'Array "{array.name}"': [site.column(array, name) for name in _ARRAY_OUTPUT]
        for array in site.arrays
    }
    if "battery_voltage" not in log.filled:  # which a charge current needs, to give a power
        needs = {part: names[:2] for part, names in needs.items()}
    if site.battery:
        needs["The battery"] = ["battery_voltage"]
    return [
        f"{part} was not judged: the log has no {' or '.join(names[:2])}. "
        f"If it does, give --column {names[0]}=HEADER."
        for part, names in needs.items()
        if not any(name in log.filled for name in names)
    ]


def _dim_spots(site: Site, log: Log) -> list[str]:
    """What is judged less finely for want of a column."""
    lines, measured = [], False
    for array in site.arrays:
        voltage, *output = (site.column(array, x) for x in ("pv_voltage", *_ARRAY_OUTPUT))
        measured |= voltage in log.filled
        if voltage not in log.filled and any(name in log.filled for name in output):
            lines.append(
                f'Array "{array.name}" is judged on its power alone, so a short or a poor joint '
                f"cannot be named. If the log has its voltage, give --column {voltage}=HEADER."
            )
    if measured and not any(base_name(x) in ("temp_air", "temp_module") for x in log.filled):
        lines.append(
            "The log has no air or module temperature, so snow is named by the season and small "
            "voltage losses pass. If it does, give --column temp_air=HEADER."
        )
    return lines


class Replay:
    """`alerts` holds each alert once, in its latest state."""

    def __init__(self, diagnosis: Diagnosis, explain_at: float = np.inf) -> None:
        self._explain_at = explain_at
        self.explanation: dict[str, dict[str, object]] | None = None
        self._diagnosis = diagnosis
        self._site = diagnosis.site
        self._seconds = {array.name: np.zeros(len(FINDINGS)) for array in self._site.arrays}
        self._start, self._end = np.inf, -np.inf
        self._clock = SunClock(self._site)
        self.alerts: dict[int, Alert] = {}

    def step(self, block: Block) -> Block:
        cut = int(np.searchsorted(block.time, self._explain_at, side="right"))
        if (
            self.explanation is not None
            or block.end[-1] <= self._explain_at
            or not cut + (self._end > 0)
        ):
            return self._step(block)
        parts = [self._step(block.rows(0, cut))] if cut else []
        self.explanation = self._diagnosis.explain()
        parts += [self._step(block.rows(cut, len(block)))] if cut < len(block) else []
        return concatenate(parts)

    def explained(self) -> dict[str, dict[str, object]]:
        """Once the whole log has been through."""
        if self.explanation is None and self._explain_at == self._end:
            self.explanation = self._diagnosis.explain()
        if self.explanation is None or self._explain_at < self._start:
            span = f"{self._when(self._start)} to {self._when(self._end)}"
            raise InputError(f"--explain: that time is not in the log. Give one from {span}")
        return self.explanation

    def _step(self, block: Block) -> Block:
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
        return [*blind_spots(site, log), *_dim_spots(site, log), *self._clock.doubts()]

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
