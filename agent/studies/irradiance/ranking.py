"""Published and refitted models, ranked on a later period that no fit has seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance.fitted import FAMILIES, Choice, FittedIrradiance
from agent.errors import InputError
from agent.physics.scores import Scores, score
from agent.site import Site
from agent.studies.irradiance.contests import Contest, Contests
from agent.studies.irradiance.history import History
from agent.studies.irradiance.refit import published, refit
from agent.studies.irradiance.screening import Screened, screen
from agent.times import DAY

# A win in one season says nothing about these in the next.
_SEASONAL = ("daily_by_date", "monthly_diffuse")
_PART_OF_A_YEAR = "left as it was: needs ten months of the year"


class Entry(NamedTuple):
    choice: Choice
    scores: Scores

    @property
    def refitted(self) -> bool:
        return bool(self.choice.coefficients)

    @property
    def label(self) -> str:
        return self.choice.model + (" (refit)" if self.refitted else "")


class Ranking(NamedTuple):
    """`entries` are in order of RMSE over the samples from the split on."""

    contest: Contest
    split: float
    entries: list[Entry]


class Comparison(NamedTuple):
    """`left_out` says, for each family that could not be ranked, what it lacked."""

    screened: Screened
    split: float
    rankings: dict[str, Ranking]
    left_out: dict[str, str]


class Outcome(NamedTuple):
    """What `fit` decided for a family; `kept` is None where the default stands."""

    family: str
    default: Entry
    winner: Entry
    kept: Choice | None
    reason: str


def _default_split(history: History, screened: Screened) -> float:
    """The solar midnight that leaves a third of the days with data for testing."""
    dates = history.date[history.lit.rows]
    with_diffuse = np.unique(dates[~np.isnan(screened.ghi + screened.dhi)])
    # A diffuse sensor is often borrowed for a few weeks, and its models matter most.
    dates = with_diffuse if len(with_diffuse) >= 10 else np.unique(dates[~np.isnan(screened.ghi)])
    if not len(dates):
        raise InputError("the log has no ghi in daylight. Name its column with --column ghi=HEADER")
    return float(history.days.noon[dates[len(dates) * 2 // 3]] - DAY / 2)


def _entries(family: str, contest: Contest, split: float) -> Iterator[Entry]:
    earlier = contest.time < split
    for name in FAMILIES[family].models:
        for choice in (Choice(name), refit(family, name, contest, earlier)):
            if choice:
                estimated, size = contest.estimate(choice), len(published(family, name))
                yield Entry(choice, score(estimated[~earlier], contest.measured[~earlier], size))


def compare(history: History, control: str = "bailek", split: float | None = None) -> Comparison:
    if complaint := history.light_in_the_dark():
        raise InputError(complaint)
    screened = screen(history, control)
    split = _default_split(history, screened) if split is None else split
    rankings, left_out = {}, {}
    for family, contest in Contests(history, screened).by_family().items():
        before, after = int((contest.time < split).sum()), int((contest.time >= split).sum())
        if min(before, after) < contest.fewest:
            left_out[family] = (
                f"needs {contest.fewest} {contest.needs} on each side of the split, "
                f"and has {before} and {after}"
            )
        else:
            entries = sorted(_entries(family, contest, split), key=lambda entry: entry.scores.rmse)
            rankings[family] = Ranking(contest, split, entries)
    if not rankings:
        family = "daily_by_date" if np.isnan(screened.dhi).all() else "diffuse"
        raise InputError(
            f"the log is too short to compare models: {family} {left_out[family]}. "
            "Give a longer log, or another --split"
        )
    return Comparison(screened, split, rankings, left_out)


def _clearly_better(ranking: Ranking, entry: Entry, default: Entry) -> bool:
    """By two standard errors over the test days: among dozens of models, one wins by luck."""
    contest = ranking.contest
    later = contest.time >= ranking.split
    usual, ours = (
        (contest.estimate(each.choice) - contest.measured)[later] ** 2 for each in (default, entry)
    )
    _, day = np.unique((contest.time[later] - ranking.split) // DAY, return_inverse=True)
    gains = np.bincount(day, usual - ours)
    return len(gains) >= 3 and bool(gains.mean() > 2 * gains.std(ddof=1) / len(gains) ** 0.5)


def decide(site: Site, family: str, ranking: Ranking) -> Outcome:
    """The best entry that beat the default, its form fitted again to the whole log."""
    contest, named = ranking.contest, FAMILIES[family].named_by(site)
    usual = Choice(named or FAMILIES[family].default)
    default = next(entry for entry in ranking.entries if entry.choice == usual)
    months = contest.time.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12
    if family in _SEASONAL and len(np.unique(months)) < 10:
        return Outcome(family, default, default, None, _PART_OF_A_YEAR)
    winners = (
        entry
        for entry in ranking.entries
        if entry.scores.rmse < default.scores.rmse
        if entry.choice.model == usual.model
        or (not named and _clearly_better(ranking, entry, default))
    )
    winner = next(winners, None)
    if winner is None:
        return Outcome(family, default, default, None, "nothing clearly beat the default")
    kept = winner.choice
    if winner.refitted:
        kept = refit(family, kept.model, contest, np.full(len(contest.time), True)) or kept
    return Outcome(family, default, winner, kept, "beat the default")


def updated(
    site: Site, earlier: FittedIrradiance | None, outcomes: list[Outcome]
) -> FittedIrradiance:
    """An earlier fit stands for the families on which this log has nothing to say."""
    choices = dict(earlier.choices) if earlier and earlier.is_for(site) else {}
    for outcome in outcomes:
        if outcome.kept:
            choices[outcome.family] = outcome.kept
        elif outcome.reason != _PART_OF_A_YEAR:
            choices.pop(outcome.family, None)
    return FittedIrradiance(site.location.latitude, site.location.longitude, choices)
