"""Prometheus's text format, version 0.0.4."""

import math
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Metric(NamedTuple):
    """`samples` are (labels, value) pairs; one whose value is None or NaN is left out."""

    name: str
    help: str
    samples: Iterable[tuple[Mapping[str, str], float | None]]
    type: Literal["gauge", "counter"] = "gauge"


def exposition(metrics: Iterable[Metric]) -> str:
    lines = []
    for metric in metrics:
        samples = [
            f"{metric.name}{_labels(labels)} {_number(value)}"
            for labels, value in metric.samples
            if value is not None and not math.isnan(value)
        ]
        if samples:
            lines.append(f"# HELP {metric.name} {_escape(metric.help)}")
            lines += [f"# TYPE {metric.name} {metric.type}", *samples]
    return "".join(f"{line}\n" for line in lines)


def _labels(labels: Mapping[str, str]) -> str:
    pairs = (
        '{}="{}"'.format(key, _escape(text).replace('"', r"\"")) for key, text in labels.items()
    )
    return f"{{{','.join(pairs)}}}" if labels else ""


def _escape(text: str) -> str:
    return text.replace("\\", r"\\").replace("\n", r"\n")


def _number(value: float) -> str:
    if math.isinf(value):
        return "+Inf" if value > 0 else "-Inf"
    return repr(float(value)).removesuffix(".0")
