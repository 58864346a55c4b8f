"""Each device's link health, and `device_offline`."""

from collections.abc import Iterable

import numpy as np

from agent.alerts import AlertBook, Notice, Verdict
from agent.diagnosis.latch import Latch
from agent.physics.sun import position
from agent.records import Block
from agent.site import Site
from agent.store.health import DeviceHealth
from agent.times import MINUTE, clock_time
from firmware_bridge.bridge import Health as Link

KIND = "device_offline"
# A device that lives on its array may not wake until the sun is this high.
_WAKING_ELEVATION = 10.0
_LONGEST_POLL = 10 * MINUTE


class DeviceWatch:
    def __init__(self, site: Site, book: AlertBook, before: Iterable[DeviceHealth]) -> None:
        self._site = site
        self._book = book
        self._latches: dict[str, Latch] = {}
        self._answers: dict[str, int] = {}
        self._last_answer = {device.name: device.last_answer for device in before}

    def departed(self, links: list[Link], now: float) -> list[Verdict]:
        """Close the alerts of devices that have left the site file."""
        names = {link.name for link in links}
        gone = [name for kind, name in self._book.standing if kind == KIND and name not in names]
        return [Verdict(now, KIND, name, None) for name in gone]

    def step(self, record: Block, links: list[Link]) -> list[Verdict]:
        """`links` is the health of every device at the end of `record`."""
        end, verdicts = float(record.end[0]), []
        for link in links:
            answers = link.polls - link.failures
            answered = answers > self._answers.get(link.name, 0)
            self._answers[link.name] = answers
            if answered:
                self._last_answer[link.name] = end
            if "maintenance" in record.columns:
                continue
            stuck = link.silent_for > _LONGEST_POLL + self._site.poll_interval
            silent = not answered and (bool(link.problem) or stuck)
            if silent and link.sleeps_at_night and not self._sun_is_up(record):
                continue
            latch = self._latches.setdefault(
                link.name, Latch(standing=(KIND, link.name) in self._book.standing)
            )
            sides = np.array([silent]), np.array([answered])
            for flip in latch.advance(record, *sides, self._site.alerts.raise_after):
                notice = self._notice(link, flip.since) if flip.standing else None
                verdicts.append(Verdict(end, KIND, link.name, notice))
        return verdicts

    def health(self, links: list[Link]) -> list[DeviceHealth]:
        return [
            DeviceHealth(
                link.name,
                online=link.polls > 0 and not link.problem,
                last_answer=self._last_answer.get(link.name),
                polls=link.polls,
                failures=link.failures,
                error=link.problem or None,
            )
            for link in links
        ]

    def _sun_is_up(self, record: Block) -> bool:
        place = self._site.location
        zenith = position(record.middle, place.latitude, place.longitude).zenith[0]
        return "clock_unset" not in record.columns and zenith < 90 - _WAKING_ELEVATION

    def _notice(self, link: Link, since: float) -> Notice:
        problem = link.problem or "its poll never ended"
        return Notice(
            "warning",
            f'"{link.name}" on {link.port} has given no readings since '
            f"{clock_time(since, self._site.zone)} ({problem}).",
            link.advice or "Check its power and its cable.",
            {"port": link.port, "problem": problem, "failed_polls": link.failures},
        )
