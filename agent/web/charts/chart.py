"""A chart as layers in the data's units, and its drawing on a square of SIDE by SIDE."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from agent.physics.types import Floats
from agent.web.charts.axes import Axis, number_axis

SIDE = 2000

# Both are classes in charts.css. A legend lists the shapes in this order.
Colour = Literal["measured", "expected", "spare", "fault", "stored", "neutral"]
Shape = Literal["spot", "dots", "bars", "line", "dashes", "mark", "band", "spell"]


class Layer(NamedTuple):
    """A pen's path. NaN lifts the pen, and an infinite value lies on the chart's edge."""

    label: str
    colour: Colour
    shape: Shape
    x: Floats
    y: Floats


class Stroke(NamedTuple):
    label: str
    colour: Colour
    shape: Shape
    path: str


class Drawing(NamedTuple):
    """Ticks are in percent from the left and from the top. `readout` is JSON for readout.js."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    strokes: list[Stroke]
    readout: str

    @property
    def legend(self) -> list[Stroke]:
        return sorted(self.strokes, key=lambda stroke: get_args(Shape).index(stroke.shape))


@dataclass
class Chart:
    """Unless given, `y` holds the data and each of `reach`. Without data, it says `empty`."""

    title: str
    unit: str
    x: Axis
    empty: str = "Nothing was recorded in this period."
    note: str = ""
    reach: Sequence[float] = ()
    y: Axis | None = None
    has_data: bool = False
    _layers: list[Layer] = field(default_factory=list)
    _points: tuple[Floats, Floats | None, list[str]] | None = None
    _readings: list[tuple[str, Colour, list[str]]] = field(default_factory=list)

    def add(self, label: str, colour: Colour, shape: Shape, x: ArrayLike, y: ArrayLike) -> None:
        layer = Layer(label, colour, shape, np.asarray(x, float), np.asarray(y, float))
        if not np.isnan(layer.x + np.sign(layer.y)).all():
            self._layers.append(layer)
            self.has_data |= shape not in ("dashes", "mark", "spell")

    def add_level(self, label: str, colour: Colour, value: float) -> None:
        self.add(label, colour, "dashes", [self.x.low, self.x.high], [value, value])

    def add_boxes(
        self, label: str, colour: Colour, shape: Shape, corners: Sequence[Floats | float]
    ) -> None:
        """`corners` are the left, right, bottom and top of each box."""
        left, right, bottom, top = np.broadcast_arrays(*corners)
        lift = np.full(len(left), np.nan)
        x, y = [left, left, right, right, lift], [bottom, top, top, bottom, lift]
        kept = top > bottom
        self.add(label, colour, shape, np.array(x).T[kept].ravel(), np.array(y).T[kept].ravel())

    def add_band(self, label: str, colour: Colour, x: Floats, low: Floats, high: Floats) -> None:
        edges = np.flatnonzero(np.diff(~np.isnan(x + low + high), prepend=False, append=False))
        across, up = [np.empty(0)], [np.empty(0)]
        for start, stop in edges.reshape(-1, 2).tolist():
            across += [x[start:stop], x[start:stop][::-1], np.full(1, np.nan)]
            up += [high[start:stop], low[start:stop][::-1], np.full(1, np.nan)]
        self.add(label, colour, "band", np.concatenate(across), np.concatenate(up))

    def read_at(self, x: Floats, heads: list[str], y: Floats | None = None) -> None:
        """Where the read-out can stop, and its heading there. Without `y` it follows x alone."""
        self._points = x, y, heads

    def add_reading(self, label: str, colour: Colour, texts: list[str]) -> None:
        """A line of the read-out, with a text for each stop; an empty text leaves it out."""
        if any(texts):
            self._readings.append((label, colour, texts))

    def draw(self) -> Drawing:
        values = np.concatenate([self.reach, *(layer.y for layer in self._layers)])
        values = values[np.isfinite(values)]
        x, y = self.x, self.y or number_axis(float(values.min()), float(values.max()))
        y = y._replace(low=y.high, high=y.low)  # the page counts from the top
        strokes = [
            Stroke(*layer[:3], _path(layer.shape, _place(layer.x, x), _place(layer.y, y)))
            for layer in self._layers
        ]
        return Drawing(_ticks(x), _ticks(y), strokes, self._readout(x, y))

    def _readout(self, x: Axis, y: Axis) -> str:
        if self._points is None:
            return ""
        across, up, heads = self._points
        content = {
            "x": np.round(_place(across, x) / SIDE, 4).tolist(),
            "y": None if up is None else np.round(_place(up, y) / SIDE, 4).tolist(),
            "heads": heads,
            "readings": self._readings,
        }
        # It goes inside a script element, which a "<" could end.
        return msgspec.json.encode(content).decode().replace("<", r"\u003c")


def _place(values: Floats, axis: Axis) -> Floats:
    return np.rint(np.clip((values - axis.low) / (axis.high - axis.low), 0, 1) * SIDE)


def _ticks(axis: Axis) -> list[tuple[float, str]]:
    places = _place(np.array([value for value, _ in axis.ticks]), axis) * 100 / SIDE
    return list(zip(places.tolist(), (text for _, text in axis.ticks), strict=True))


def _path(shape: Shape, x: Floats, y: Floats) -> str:
    """Each stroke begins with a line of no length, so that a lone point shows as a dot."""
    steps, lifted = [], True
    for across, down, missing in zip(x.tolist(), y.tolist(), np.isnan(x + y).tolist(), strict=True):
        if not missing:
            steps.append(f"M{across:.0f} {down:.0f}h0" if lifted else f"L{across:.0f} {down:.0f}")
        lifted = missing or shape in ("dots", "spot")
    return "".join(steps)
