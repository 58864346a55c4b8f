"""Who holds which fault. An alert stands while any check claims it, and no longer."""

from collections.abc import Callable, Iterable

import msgspec

from agent.alerts import Notice, Verdict


class Claim(msgspec.Struct, frozen=True):
    stage: str
    claimant: str
    kind: str
    subject: str
    notice: Notice


class Claims:
    def __init__(self, claims: Iterable[Claim]) -> None:
        self._claims = {(x.kind, x.subject, x.stage, x.claimant): x for x in claims}

    def all(self) -> list[Claim]:
        return list(self._claims.values())

    def take(self, stage: str, verdict: Verdict) -> Verdict:
        """The verdict for the book. Of several claims, the oldest words the alert."""
        time, kind, subject, notice, claimant = verdict
        if notice is None:
            self._claims.pop((kind, subject, stage, claimant), None)
        else:
            self._claims[kind, subject, stage, claimant] = Claim(
                stage, claimant, kind, subject, notice
            )
        return self.verdict(time, kind, subject)

    def verdict(self, time: float, kind: str, subject: str) -> Verdict:
        held = (x.notice for key, x in self._claims.items() if key[:2] == (kind, subject))
        return Verdict(time, kind, subject, next(held, None))

    def drop(self, which: Callable[[Claim], bool]) -> list[Claim]:
        dropped = [claim for claim in self._claims.values() if which(claim)]
        self._claims = {key: claim for key, claim in self._claims.items() if not which(claim)}
        return dropped
