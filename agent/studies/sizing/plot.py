"""A picture of the iso-reliability curves, with the systems of interest among them."""

from itertools import cycle, groupby
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from agent.studies.figures import save_figure
from agent.studies.sizing.reliability import CurvePoint


def save_plot(
    curves: list[CurvePoint], marks: dict[str, tuple[float, float]], title: str, path: Path
) -> None:
    """`marks` are systems, as usable watt-hours and rated watts."""
    figure = Figure(figsize=(8, 5.5), dpi=110, layout="constrained")
    axes = figure.subplots()
    for llp, points in groupby(curves, lambda point: point.llp):
        reached = [(p.storage_wh / 1000, p.array_w / 1000) for p in points if p.array_w is not None]
        if reached:
            axes.plot(*zip(*reached, strict=True), marker=".", label=f"LLP {100 * llp:g} %")
    for (label, (storage_wh, array_w)), marker in zip(marks.items(), cycle("s+o")):
        axes.plot(storage_wh / 1000, array_w / 1000, f"k{marker}", mfc="none", ms=10, label=label)
    axes.set(xlabel="Usable storage (kWh)", ylabel="Array (kWp)", xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())
    axes.set_title(title, loc="left")
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(figure, path)
