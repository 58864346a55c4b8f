"""Zones: groups of stations whose sunshine runs alike through the year."""

import numpy as np

from agent.physics.types import Floats
from agent.studies.atlas.sunshine import Atlas

_MOST_ZONES = 6
_STATIONS_A_ZONE = 4


def ward(points: Floats, count: int) -> list[list[int]]:
    """Ward's (1963) clusters: join the two groups that add least to the spread, again and again."""
    groups, centres = [[row] for row in range(len(points))], points.copy()
    while len(groups) > count:
        sizes, squares = np.array([len(group) for group in groups]), np.sum(centres**2, axis=1)
        cost = (squares[:, None] + squares - 2 * centres @ centres.T) / (
            1 / sizes[:, None] + 1 / sizes
        )
        np.fill_diagonal(cost, np.inf)
        first, second = sorted(divmod(int(cost.argmin()), len(groups)))
        groups[first] += groups.pop(second)
        centres[first] = points[groups[first]].mean(axis=0)
        centres = np.delete(centres, second, axis=0)
    return groups


def zones(atlas: Atlas) -> dict[str, list[int]]:
    """The stations of each zone: as the table has them, else clusters from the dullest up."""
    given = atlas.stations.zones
    if given:
        names = sorted(set(given), key=lambda name: name.zfill(8) if name.isdigit() else name)
        return {name: [row for row, zone in enumerate(given) if zone == name] for name in names}
    shares, _ = atlas.shares(atlas.stations.places)
    groups = ward(shares, min(max(len(shares) // _STATIONS_A_ZONE, 2), _MOST_ZONES))
    groups.sort(key=lambda group: float(shares[group].mean()))
    return {str(number): sorted(group) for number, group in enumerate(groups, 1)}
