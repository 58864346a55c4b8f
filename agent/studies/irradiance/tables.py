"""A comparison and a fit, as tables and as JSON."""

import math

from agent.diagnosis.irradiance.fitted import FAMILIES
from agent.physics.model import Model
from agent.site import Site
from agent.studies.irradiance.ranking import Comparison, Entry, Outcome, Ranking
from agent.studies.irradiance.refit import published
from agent.times import iso

Table = tuple[list[str], list[list[str]], str]


def _number(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def _decimals(entry: Entry) -> int:
    """Enough for three or four figures of the entry's RMSE."""
    return 4 if entry.scores.rmse < 0.7 else 2 if entry.scores.rmse < 20 else 1


def periods(site: Site, comparison: Comparison) -> str:
    return f"tested from {iso(comparison.split, site.zone)[:16]} on, and fitted before then"


def summary(site: Site, comparison: Comparison) -> str:
    screened = comparison.screened
    failures = ", ".join(f"{name} {count}" for name, count in screened.failures.items() if count)
    return "\n".join(
        (
            f"Quality control passed {screened.passed.sum()} of {screened.tested} daylight rows."
            + (f" Failures: {failures}." if failures else ""),
            f"Models are {periods(site, comparison)}.",
            *(f"Left out: {family} {lack}." for family, lack in comparison.left_out.items()),
            "",
        )
    )


def ranking_table(family: str, ranking: Ranking) -> Table:
    first = ranking.entries[0]
    unit = _decimals(first)
    columns = {
        "MBE": ("mbe", unit),
        "rMBE %": ("rmbe", 1),
        "MABE": ("mabe", unit),
        "MAPE %": ("mape", 1),
        "RMSE": ("rmse", unit),
        "RMSD %": ("rmsd", 1),
        "R": ("r", 3),
        "NSE": ("nse", 3),
        "t": ("t_statistic", 1),
        "AICc": ("aicc", 0),
    }
    rows = [
        [entry.label, *(_number(getattr(entry.scores, n), d) for n, d in columns.values())]
        for entry in ranking.entries
    ]
    title = f"{family}: {ranking.contest.quantity} ({first.scores.n} test samples)"
    return ["Model", *columns], rows, title


def outcomes_table(outcomes: list[Outcome]) -> Table:
    rows = [
        [
            outcome.family,
            outcome.winner.label,
            _number(outcome.winner.scores.rmse, _decimals(outcome.default)),
            _number(outcome.default.scores.rmse, _decimals(outcome.default)),
            outcome.reason,
        ]
        for outcome in outcomes
    ]
    return ["Family", "Chosen", "RMSE", "Default's", "Why"], rows, ""


def _entry_json(family: str, entry: Entry) -> dict[str, object]:
    name = entry.choice.model
    model = FAMILIES[family].models[name]
    return {
        "model": name,
        "refitted": entry.refitted,
        "source": model.source if isinstance(model, Model) else None,
        "coefficients": entry.choice.coefficients or published(family, name),
        **entry.scores._asdict(),
    }


def _common_json(site: Site, comparison: Comparison) -> dict[str, object]:
    screened = comparison.screened
    return {
        "split": iso(comparison.split, site.zone),
        "quality": {
            "rows": screened.tested,
            "passed": int(screened.passed.sum()),
            "failures": screened.failures,
        },
        "left_out": comparison.left_out,
    }


def comparison_json(site: Site, comparison: Comparison) -> dict[str, object]:
    rankings = {
        family: [_entry_json(family, entry) for entry in ranking.entries]
        for family, ranking in comparison.rankings.items()
    }
    return _common_json(site, comparison) | {"rankings": rankings}


def outcomes_json(site: Site, comparison: Comparison, outcomes: list[Outcome]) -> dict[str, object]:
    models = {
        outcome.family: {
            "model": outcome.winner.choice.model,
            "refitted": outcome.winner.refitted,
            "rmse": outcome.winner.scores.rmse,
            "default_rmse": outcome.default.scores.rmse,
            "reason": outcome.reason,
        }
        for outcome in outcomes
    }
    return _common_json(site, comparison) | {"models": models}
