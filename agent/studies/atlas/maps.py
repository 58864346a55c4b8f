"""A sheet of maps: sunshine by month and for the year, its uncertainty, radiation, the zones."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from agent.physics.types import Floats
from agent.studies.atlas.stations import MONTHS
from agent.studies.atlas.sunshine import Atlas, over_the_year
from agent.studies.figures import save_figure

_CELLS = 90


class _Sheet:
    """A grid over the stations, left blank where it is far from them all."""

    def __init__(self, atlas: Atlas, place: Floats | None) -> None:
        self._middle = atlas.stations.places[0, 1]
        self._stations = self._unwrapped(atlas.stations.places)
        self._place = None if place is None else self._unwrapped(place)
        low, high = self._stations.min(axis=0), self._stations.max(axis=0)
        margin = 0.08 * (high - low).max()
        north, east = np.linspace(low - margin, high + margin, _CELLS).T
        self._east, self._north = np.meshgrid(east, np.clip(north, -90, 90))
        self.points = np.column_stack([self._north.ravel(), self._east.ravel()])
        self.nearest, km = atlas.nearest(self.points)
        self._blank = np.where(km > atlas.reach, np.nan, 0.0)

    def _unwrapped(self, places: Floats) -> Floats:
        """So that stations on both sides of the date line stay together."""
        east = (places[:, 1] - self._middle + 180) % 360 - 180 + self._middle
        return np.column_stack([places[:, 0], east])

    def grid(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        return self._east, self._north, (values + self._blank).reshape(self._east.shape)

    def finish(self, axes: Axes, title: str) -> None:
        north, east = self._stations.T
        axes.scatter(east, north, s=7, c="black", edgecolors="white", linewidths=0.4)
        if self._place is not None:
            north, east = self._place.T
            axes.scatter(east, north, s=130, c="red", marker="*", edgecolors="white")
        axes.set(xlim=self._east[0, [0, -1]], ylim=self._north[[0, -1], 0], title=title)
        axes.set_aspect(1 / max(np.cos(np.radians(self._north.mean())), 0.2))


def _levels(values: Floats, count: int) -> Floats:
    return np.asarray(MaxNLocator(count).tick_values(values.min() - 0.01, values.max() + 0.01))


def _draw_zones(axes: Axes, sheet: _Sheet, zones: dict[str, list[int]]) -> None:
    colours = colormaps["tab10"]
    number_of = {row: number for number, rows in enumerate(zones.values()) for row in rows}
    numbers = np.array([number_of[row] % 10 for row in sheet.nearest], dtype=float)
    axes.pcolormesh(*sheet.grid(numbers), cmap=colours, vmin=-0.5, vmax=9.5, rasterized=True)
    keys = [axes.fill([], [], color=colours(number))[0] for number in range(min(len(zones), 10))]
    names = [name[:12] for name in zones][:10]
    axes.legend(keys, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    sheet.finish(axes, "Zones")


def _draw(
    atlas: Atlas, zones: dict[str, list[int]], angstrom: tuple[float, float], place: Floats | None
) -> Figure:
    sheet = _Sheet(atlas, place)
    climate = atlas.climate(sheet.points, *angstrom)
    figure = Figure(figsize=(14, 13), layout="constrained")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(3, 1)).flat
    panels = above.subplots(3, 4, sharex=True, sharey=True)
    levels = _levels(climate.sunshine, 16)
    for axes, month, hours in zip(panels.flat, MONTHS, climate.sunshine.T, strict=True):
        filled = axes.contourf(*sheet.grid(hours), levels, cmap="viridis")
        sheet.finish(axes, month)
    above.colorbar(filled, ax=panels, shrink=0.6, aspect=35, label="Sunshine, hours a day")
    yearly = (
        ("Year's sunshine, h a day", climate.sunshine, "viridis"),
        ("Its uncertainty, h a day", climate.sunshine_uncertainty, "Purples"),
        ("Radiation, kWh/m² a day", climate.radiation, "inferno"),
    )
    *panels, last = below.subplots(1, 4, sharey=True)
    for axes, (title, monthly, colours) in zip(panels, yearly, strict=True):
        values = over_the_year(monthly)
        filled = axes.contourf(*sheet.grid(values), _levels(values, 9), cmap=colours)
        below.colorbar(filled, shrink=0.8)
        sheet.finish(axes, title)
    _draw_zones(last, sheet, zones)
    below.supxlabel("Longitude, ° east")
    above.supylabel("Latitude, ° north")
    return figure


def save_maps(
    atlas: Atlas,
    zones: dict[str, list[int]],
    angstrom: tuple[float, float],
    place: Floats | None,
    title: str,
    path: Path,
) -> None:
    with rc_context({"text.parse_math": False}):
        figure = _draw(atlas, zones, angstrom, place)
        figure.suptitle(title)
        save_figure(figure, path)
