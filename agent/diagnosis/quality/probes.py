"""Temperature probes that are frozen, have come off, or have stopped reading."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent import messages
from agent.alerts import Notice, Verdict
from agent.diagnosis.latch import Latch, standing_rows
from agent.diagnosis.monitor import Findings
from agent.diagnosis.quality.array_load import array_beside, array_load
from agent.diagnosis.quality.stillness import Still, Stillness
from agent.diagnosis.series import carry, ever, milliseconds, sum_since
from agent.physics.diode import STC_IRRADIANCE
from agent.physics.sun import SunPosition, cos_incidence
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.times import DAY, HOUR, MINUTE
from firmware_bridge.channels import base_name


class _Probe(NamedTuple):
    place: str
    frozen_after: float
    companion: str  # while this channel reads, the logger is not what has failed


_PROBES = {
    "temp_module": _Probe("module", 6 * HOUR, "temp_air"),
    "temp_air": _Probe("air", 12 * HOUR, "temp_module"),
    "temp_battery": _Probe("battery", 2 * DAY, "battery_voltage"),
}
_COARSE_PATIENCE = 10  # whole degrees, or melting snow, rightly stay the same for much longer
_CHANGES_TO_RECOVER = 12  # a stuck probe may jump from one value to the next
_SILENT_AFTER = _NEVER_MOVED = DAY
_DETACHED_AFTER = 5 * HOUR  # of strong sun, which is longer than a gale at noon
_DETACHED_ON_A_SECOND_DAY = HOUR
# Kelvin over the air per W/m². Even in a 10 m/s wind a module keeps 0.011 (Faiman 2008).
_DETACHED_RISE, _ATTACHED_RISE = 0.007, 0.012
_HANGING_RISE, _PROBE_ERROR = 0.004, 3.0  # the most for a loose probe, and kelvin besides
_BRIGHTEST_OVERCAST = 400.0  # W/m², with the sun overhead
_WARMS_UP = 20 * MINUTE  # after a cloud


class ProbeState(msgspec.Struct):
    stillness: Stillness = msgspec.field(default_factory=Stillness)
    shows_fractions: bool = False
    silent_ms: int = 0
    was_cool: bool = False
    cool_ms: int = 0
    cool_since: float = 0.0
    detached: Latch = msgspec.field(default_factory=Latch)
    failed: Latch = msgspec.field(default_factory=Latch)
    changes_since_stuck: int = _CHANGES_TO_RECOVER


class ProbeMonitor:
    """Its columns replace the probes' own, with the readings that cannot be trusted left out."""

    def __init__(self, site: Site, state: dict[str, ProbeState]) -> None:
        self.site, self.state = site, state

    def step(self, block: Block, sun: SunPosition) -> Findings:
        findings = Findings({}, [])
        present = {name for name in block.columns if base_name(name) in _PROBES}
        # The air comes first, because the modules are held against it.
        air_moves = np.zeros(len(block), dtype=bool)
        for name in sorted(present | set(self.state), key=lambda n: (n != "temp_air", n)):
            if name in self.state or not np.isnan(block[name]).all():
                state = self.state.setdefault(name, ProbeState())
                still = state.stillness.advance(block, block[name])
                if name == "temp_air":
                    air_moves = still.alive
                self._watch(
                    block.with_columns(findings.columns), sun, name, still, air_moves, findings
                )
        return findings

    def _watch(
        self,
        block: Block,
        sun: SunPosition,
        name: str,
        still: Still,
        air_moves: Bools,
        findings: Findings,
    ) -> None:
        state, probe, values = self.state[name], _PROBES[base_name(name)], block[name]
        known = ~np.isnan(values)
        fine = ever(known & (values != np.rint(values)), state.shows_fractions)
        state.shows_fractions = bool(fine[-1])
        limit = probe.frozen_after * np.where(fine & (np.abs(values) > 0.5), 1, _COARSE_PATIENCE)
        if (
            probe.place == "battery"
        ):  # a bank in a cold, closed room stays within a degree for weeks
            limit = np.where(fine, limit, np.inf)
        doubted = still.alive & known & (still.seconds >= limit / 4)
        if probe.place == "module":  # it must follow the air, even if it was never seen to move
            never_moved = air_moves & known & ~still.alive
            limit = np.where(never_moved, np.minimum(limit, _NEVER_MOVED), limit)
            doubted |= never_moved & (still.seconds >= limit / 4)
        if probe.place == "air":  # a station that has failed often gives zero
            doubted |= still.alive & known & fine & (still.seconds >= probe.frozen_after / 4)
        frozen = doubted & (still.seconds >= limit)
        changes = sum_since(still.changed.astype(np.int64), doubted, state.changes_since_stuck)
        state.changes_since_stuck = min(int(changes[-1]), _CHANGES_TO_RECOVER)

        unanswered = ~known & still.alive & ~np.isnan(block[probe.companion])
        silent_ms = sum_since(milliseconds(block) * unanswered, known, state.silent_ms)
        state.silent_ms = int(silent_ms[-1])
        silent = silent_ms >= _SILENT_AFTER * 1000

        detached = np.zeros(len(block), dtype=bool)
        if probe.place == "module":
            cool, detached = self._detached(block, sun, name, still.alive & ~doubted, state)
            doubted |= cool

        wrong = (frozen | silent | detached) & ~still.gone
        right = (still.changed & ~wrong & (changes >= _CHANGES_TO_RECOVER)) | still.gone
        before, raise_after = state.failed.standing, self.site.alerts.raise_after
        flips = state.failed.advance(block, wrong, right, 0, raise_after, DAY)
        for row, standing, _ in flips:
            cause = "silent" if silent[row] else "frozen" if frozen[row] else "detached"
            notice = _notice(name, cause, float(values[row])) if standing else None
            findings.verdicts.append(Verdict(float(block.end[row]), "sensor_fault", name, notice))
        unused = doubted | standing_rows(len(block), before, flips)
        findings.columns[name] = np.where(unused, np.nan, values)

    def _detached(
        self, block: Block, sun: SunPosition, name: str, moving: Bools, state: ProbeState
    ) -> tuple[Bools, Bools]:
        """Rows where the probe has stayed at the air's temperature in the sun, and those by which
        that has lasted long enough to say that it has come off."""
        load, air = array_load(self.site, block, name)[0], block["temp_air"]
        light = np.fmax(_sunshine(self.site, block, sun, name), STC_IRRADIANCE * load)
        rise = block[name] - air
        free_of_snow = ((air > 5) & (rise > -3)) | (load > 0.2)
        telling = moving & (light > 350) & (sun.zenith < 85) & free_of_snow
        warm = telling & (rise > _ATTACHED_RISE * light)
        warm |= moving & (light > 100) & (rise > _PROBE_ERROR + _HANGING_RISE * light)
        cool = telling & ~warm & (rise < np.where(light > 450, _DETACHED_RISE * light, 1.5))

        length = milliseconds(block)
        cool_ms = sum_since(length * cool, warm, state.cool_ms)
        stays_cool = cool & (cool_ms > _WARMS_UP * 1000)
        was_cool = carry(cool.astype(float), stays_cool | warm, state.was_cool) > 0
        cool_since = carry(block.time, cool & (cool_ms == length), state.cool_since)
        state.cool_ms, state.was_cool = int(cool_ms[-1]), bool(was_cool[-1])
        state.cool_since = float(cool_since[-1])
        # A shadow or a gale would have left the module a warm hour since yesterday.
        second_day = block.time - cool_since > 16 * HOUR
        weight = np.where(second_day, _DETACHED_AFTER / _DETACHED_ON_A_SECOND_DAY, 1.0)
        before, raise_after = state.detached.standing, self.site.alerts.raise_after
        flips = state.detached.advance(
            block, cool, warm, _DETACHED_AFTER, raise_after, 3 * DAY, weight
        )
        return was_cool, standing_rows(len(block), before, flips)


def _sunshine(site: Site, block: Block, sun: SunPosition, probe: str) -> Floats:
    """On the probe's modules. From a horizontal sensor, only what is surely beam is turned."""
    light, ghi = block[probe.replace("temp_module", "poa_global")], block["ghi"]
    light = np.where(np.isnan(light), block["poa_global"], light)
    if "ghi" in block.columns and (array := array_beside(site, probe)):
        height = np.maximum(sun.cos_zenith, 0.1)
        beam = np.maximum(ghi / height - _BRIGHTEST_OVERCAST, 0.0)
        ghi = ghi + beam * (np.maximum(cos_incidence(array.tilt, array.azimuth, sun), 0) - height)
    return np.where(np.isnan(light), ghi, light)


def _notice(name: str, cause: str, reading: float) -> Notice:
    fact = messages.FailedProbe(cause, None if np.isnan(reading) else round(reading, 2))
    return messages.notice("sensor_fault", cause, "warning", name, fact)
