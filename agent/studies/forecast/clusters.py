"""Fitting the k-means + NAR hybrid: an embedding, its clusters, and a network for each."""

import numpy as np

from agent.forecast.members import bridged, nearest, regional_inputs
from agent.forecast.model import KmeansNar
from agent.forecast.series import RECENT, Series
from agent.physics.types import Bools, Floats, Ints
from agent.studies.forecast.network import as_table, fit_network

_MAX_DELAY = 8
_MAX_DIMENSION = 5
_MAX_CLUSTERS = 6
_SAMPLE = 700  # points among which all distances are worked out
_FEWEST_MEMBERS = 60
_BINS = 8


def mutual_information(first: Floats, second: Floats) -> float:
    """In nats, from bins that are equally full."""
    rows, columns = (x.argsort().argsort() * _BINS // len(x) for x in (first, second))
    joint = np.bincount(rows * _BINS + columns, minlength=_BINS**2).reshape(_BINS, -1) / len(rows)
    apart = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return float((joint[joint > 0] * np.log(joint[joint > 0] / apart[joint > 0])).sum())


def choose_delay(values: Floats, seen: Bools) -> int:
    """The first minimum of the mutual information (Fraser and Swinney 1986).

    Cloud often has none within a day's sunlight; then the delay at which a fifth is left.
    """
    information: list[float] = []
    for delay in range(1, _MAX_DELAY + 1):
        pairs = seen[delay:] & seen[:-delay]
        if pairs.sum() < _BINS**2:
            break
        now = mutual_information(values[delay:][pairs], values[:-delay][pairs])
        if information and now > information[-1]:
            break
        information.append(now)
        if now < information[0] / 5:
            break
    return max(len(information), 1)


def embed(values: Floats, hours: Ints, delay: int, dimension: int) -> Floats:
    return np.column_stack([values[hours - delay * back] for back in range(dimension)])


def false_neighbours(points: Floats, spread: float) -> float:
    """The share of nearest neighbours that the last coordinate parts (Kennel et al. 1992)."""
    distances = _distances(points[:, :-1])
    np.fill_diagonal(distances, np.inf)
    near = distances.min(axis=1)
    parted = np.abs(points[:, -1] - points[distances.argmin(axis=1), -1])
    return float(np.mean((parted > 15 * near) | (np.hypot(near, parted) > 2 * spread)))


def choose_dimension(values: Floats, hours: Ints, delay: int) -> int:
    """The first with hardly any false neighbours or, as noise always leaves some, the fewest."""
    shares = []
    for dimension in range(1, _MAX_DIMENSION + 1):
        points = embed(values, hours, delay, dimension + 1)
        shares.append(false_neighbours(points, float(values[hours].std())))
        if shares[-1] < 0.02:
            break
    return int(np.argmin(shares)) + 1


def kmeans(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """The centres, by Lloyd's iteration from a k-means++ start."""
    centres = points[[rng.integers(len(points))]]
    for _ in range(count - 1):
        far = ((points - centres[nearest(points, centres)]) ** 2).sum(axis=1) + 1e-12
        centres = np.vstack([centres, points[rng.choice(len(points), p=far / far.sum())]])
    for _ in range(50):
        member = nearest(points, centres) == np.arange(count)[:, None]
        sizes = member.sum(axis=1, keepdims=True)
        moved = np.where(sizes > 0, member @ points / np.maximum(sizes, 1), centres)
        if np.allclose(moved, centres, atol=1e-4):
            break
        centres = moved
    return centres


def silhouette(points: Floats, labels: Ints) -> float:
    """Rousseeuw's (1987) mean silhouette: near 1 for tight clusters that lie far apart."""
    member = labels[:, None] == np.unique(labels)
    if member.shape[1] < 2:
        return -1.0
    sums, sizes = _distances(points) @ member, member.sum(axis=0)
    others = member @ sizes - 1
    within = sums[member] / np.maximum(others, 1)
    between = np.where(member, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((others > 0) * (between - within) / np.maximum(within, between)))


def choose_centres(points: Floats, rng: np.random.Generator) -> Floats:
    """The clustering with the best silhouette, among those that leave each network examples."""
    sample = rng.permutation(points)[:_SAMPLE]
    options: list[Floats] = [points.mean(axis=0, keepdims=True)]
    for count in range(2, _MAX_CLUSTERS + 1):
        centres = kmeans(points, count, rng)
        if np.bincount(nearest(points, centres), minlength=count).min() >= _FEWEST_MEMBERS:
            options.append(centres)
    return max(options, key=lambda centres: silhouette(sample, nearest(sample, centres)))


def fit_kmeans_nar(series: Series, weight: Floats, rng: np.random.Generator) -> KmeansNar:
    anomaly, hours = bridged(series), np.flatnonzero(weight)
    delay = choose_delay(anomaly, (weight > 0) & (series.trust > 0.5))
    dimension = choose_dimension(anomaly, rng.permutation(hours)[:_SAMPLE], delay)
    points = embed(anomaly, hours - 1, delay, dimension)
    centres = choose_centres(points, rng)
    cluster = nearest(points, centres)
    inputs = regional_inputs([anomaly[hours - 1 - age] for age in range(RECENT)], series, hours)
    networks = (
        fit_network(inputs[own], series.anomaly[hours[own]], weight[hours[own]], rng)
        for own in cluster == np.arange(len(centres))[:, None]
    )
    return KmeansNar(delay, as_table(centres), tuple(networks))


def _distances(points: Floats) -> Floats:
    squares = sum((column[:, None] - column) ** 2 for column in points.T)
    return np.asarray(np.sqrt(squares), dtype=np.float64)
