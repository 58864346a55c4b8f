"""An irradiance sensor that holds one value while the light plainly changes."""

import math

import msgspec
import numpy as np

from agent import messages
from agent.alerts import Notice, Verdict
from agent.diagnosis.latch import Latch, standing_rows
from agent.diagnosis.monitor import Findings
from agent.diagnosis.quality.array_load import array_load
from agent.diagnosis.quality.stillness import Stillness
from agent.diagnosis.series import carry, milliseconds, previous, sum_since
from agent.physics.sun import SunPosition
from agent.records import Block
from agent.site import Site
from agent.times import DAY, HOUR, MINUTE
from firmware_bridge.channels import base_name

_DOUBTED, _STILL, _HELD = 5 * MINUTE, 20 * MINUTE, 2 * HOUR
_DARK_BY_DAY = 3 * HOUR
# In thousandths of the rated current. One step counts for little, since a fault is a step.
_LARGEST_STEP, _DRIFT = 15, 80


def doubt_column(sensor: str) -> str:
    """It is 1 where the sensor may be stuck: no alert yet, but no array is to be blamed either."""
    return f"{sensor}_doubted"


class StuckState(msgspec.Struct):
    stillness: Stillness = msgspec.field(default_factory=Stillness)
    load: float = math.nan
    drift: int = 0
    dark_by_day_ms: int = 0
    latch: Latch = msgspec.field(default_factory=Latch)


class StuckLightMonitor:
    """Its columns replace the sensors' own, with a stuck sensor's readings left out."""

    def __init__(self, site: Site, state: dict[str, StuckState]) -> None:
        self.site, self.state = site, state

    def step(self, block: Block, sun: SunPosition) -> Findings:
        findings = Findings({}, [])
        present = {name for name in block.columns if base_name(name) in ("poa_global", "ghi")}
        for name in sorted(present | set(self.state)):
            if name in self.state or not np.isnan(block[name]).all():
                self._watch(block, sun, name, findings)
        return findings

    def _watch(self, block: Block, sun: SunPosition, name: str, findings: Findings) -> None:
        state, values = self.state.setdefault(name, StuckState()), block[name]
        still = state.stillness.advance(block, values)
        unchanged = ~np.isnan(values) & ~still.changed
        load, unregulated = array_load(self.site, block, name)

        usable = ~np.isnan(values) & ~np.isnan(load)
        latest = carry(np.where(unregulated, load, np.nan), usable, state.load)
        moved = np.nan_to_num(np.where(unchanged, latest - previous(latest, state.load), 0))
        steps = np.clip(np.rint(1000 * moved), -_LARGEST_STEP, _LARGEST_STEP).astype(np.int64)
        drift = sum_since(steps, still.changed, state.drift)
        dark = unchanged & (values < 5) & (sun.zenith < 70)
        dark_ms = sum_since(milliseconds(block) * dark, still.changed, state.dark_by_day_ms)
        state.load, state.drift = float(latest[-1]), int(drift[-1])
        state.dark_by_day_ms = int(dark_ms[-1])

        lit_at_night = (values > 30) & (sun.zenith > 95) & ~(load > 0.02)
        stuck = (np.abs(drift) >= _DRIFT) | lit_at_night | (dark_ms >= _DARK_BY_DAY * 1000)
        # A sensor that has shown noise does not hold a daylight value for long.
        held = unchanged & still.alive & (values > np.where(sun.zenith < 80, 5, 30))
        stuck |= held & (still.seconds >= np.maximum(_HELD, 3 * block.duration))
        stuck &= unchanged & (still.seconds >= _STILL)
        before, raise_after = state.latch.standing, self.site.alerts.raise_after
        flips = state.latch.advance(block, stuck, still.changed | still.gone, 0, raise_after, DAY)
        for row, standing, _ in flips:
            notice = _notice(name, float(values[row])) if standing else None
            findings.verdicts.append(
                Verdict(float(block.end[row]), "irradiance_sensor", name, notice)
            )
        findings.columns[doubt_column(name)] = (held & (still.seconds >= _DOUBTED)).astype(float)
        failed = standing_rows(len(block), before, flips)
        findings.columns[name] = np.where(failed, np.nan, values)


def _notice(name: str, reading: float) -> Notice:
    fact = messages.StuckSensor("stuck", round(reading, 1))
    return messages.notice("irradiance_sensor", "stuck", "warning", name, fact)
