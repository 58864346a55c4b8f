"""A picture of a comparison: for each family, its winner among the data, and the best few."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agent.studies.figures import save_figure
from agent.studies.irradiance.ranking import Comparison, Ranking

_PUBLISHED, _REFITTED, _MEASURED = "#3274a1", "#e1812c", "#999999"


def _scatter(axes: Axes, family: str, ranking: Ranking) -> None:
    contest, winner = ranking.contest, ranking.entries[0]
    later = contest.time >= ranking.split
    against, size = contest.against[later], 3 if later.sum() > 500 else 16
    axes.scatter(against, contest.measured[later], size, _MEASURED, lw=0, label="measured")
    estimated = contest.estimate(winner.choice)[later]
    colour = _REFITTED if winner.refitted else _PUBLISHED
    axes.scatter(against, estimated, size, colour, lw=0, alpha=0.7, label=winner.label)
    axes.set(xlabel=contest.against_label, ylabel=contest.quantity)
    axes.set_title(family, loc="left", fontweight="bold")
    axes.legend(markerscale=(30 / size) ** 0.5)


def _bars(axes: Axes, ranking: Ranking) -> None:
    shown = ranking.entries[:10][::-1]
    colours = [_REFITTED if entry.refitted else _PUBLISHED for entry in shown]
    bars = axes.barh(
        [entry.label for entry in shown], [each.scores.rmse for each in shown], color=colours
    )
    axes.bar_label(bars, fmt="%#.3g", padding=3)
    axes.margins(x=0.15)
    axes.set(xlabel=f"RMSE of {ranking.contest.quantity}")


def save_plot(comparison: Comparison, title: str, path: Path) -> None:
    count = len(comparison.rankings)
    figure = Figure(figsize=(12, 0.4 + 3.3 * count), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplots(count, 2, squeeze=False)
    for (left, right), (family, ranking) in zip(panels, comparison.rankings.items(), strict=True):
        _scatter(left, family, ranking)
        _bars(right, ranking)
    save_figure(figure, path)
