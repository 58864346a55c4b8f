"""Where the site lies in an image."""

import re
from collections.abc import Callable

import numpy as np

from agent.errors import InputError
from agent.logs.remarks import quoted
from agent.physics.geostationary import elevation, scan_angles
from agent.physics.types import Floats
from agent.site.schema import Location

# From an image's width and height to the site's column and row, which may lie outside it.
Locator = Callable[[int, int], tuple[int, int]]


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in re.findall(r"[^\s,;()\[\]]+", text.replace("−", "-"))]
    except ValueError:
        return []


def at_pixel(text: str) -> Locator:
    numbers = _numbers(text)
    if len(numbers) != 2 or not all(number.is_integer() and number >= 0 for number in numbers):
        raise InputError(
            f"--pixel: {quoted(text)} is not COLUMN,ROW. Count from 0 at the top left, as in 90,43"
        )
    return lambda _width, _height: (int(numbers[0]), int(numbers[1]))


def _parse_corners(text: str) -> Floats:
    numbers = _numbers(text)
    if len(numbers) == 4:
        north, west, south, east = numbers
        numbers = [north, west, north, east, south, west, south, east]
    if len(numbers) != 8 or not (np.abs(np.reshape(numbers, (4, 2))) <= (90, 360)).all():
        raise InputError(
            f"--corners: {quoted(text)} is not four pairs of LATITUDE,LONGITUDE in degrees. "
            "Give top left, top right, bottom left and bottom right"
        )
    return np.reshape(numbers, (4, 2))


def _flattened(corners: Floats, place: Location, satellite: float) -> Floats:
    """The corners, with the site as origin, in the plane where pixels are evenly spaced."""
    points = np.vstack([corners, (place.latitude, place.longitude)])
    latitudes, longitudes = corners.T
    if (
        max(*np.abs(latitudes[::2] - latitudes[1::2]), *np.abs(longitudes[:2] - longitudes[2:]))
        < 1e-6
    ):
        west = longitudes[0]
        points[:, 1] = (points[:, 1] - west) % 360
        points[[1, 3], 1] = points[1, 1] or 360 * (longitudes[1] != west)
    elif any(elevation(latitude, longitude, satellite) < 0 for latitude, longitude in corners):
        raise InputError(
            f"--corners: a satellite at longitude {satellite:g} cannot see them all. "
            "Give the latitude first, with south and west negative"
        )
    else:
        points = np.array([scan_angles(north, east, satellite) for north, east in points])
    flat: Floats = points[:4] - points[4]
    return flat


def _shares(flat: Floats) -> Floats:
    """How far across and down the origin lies: bilinear interpolation, undone by Newton."""
    first, across, down = flat[0], flat[1] - flat[0], flat[2] - flat[0]
    twist = flat[3] - flat[2] - across
    area = np.linalg.det([across, down])
    if area * np.linalg.det([across + twist, down + twist]) <= 0 or any(
        side @ (side + twist) <= 0 for side in (across, down)
    ):
        raise InputError(
            "--corners: they enclose no image in this order. "
            "Give top left, top right, bottom left and bottom right"
        )
    shares = np.full(2, 0.5)
    for _ in range(20):
        miss = first + shares @ (across, down) + shares.prod() * twist
        slopes = np.column_stack([across + shares[1] * twist, down + shares[0] * twist])
        shares = np.clip(shares - np.linalg.lstsq(slopes, miss)[0], -2, 3)
    return shares


def between_corners(text: str, place: Location, satellite: float) -> Locator:
    """From the places of the corner pixels.

    Corners on two parallels and two meridians mean a latitude-longitude grid; any others mean
    a cut from the satellite's own view.
    """
    shares = _shares(_flattened(_parse_corners(text), place, satellite))
    if np.abs(shares - 0.5).max() > 0.501:
        raise InputError(
            f"--corners: the site ({place.latitude:g}, {place.longitude:g}) is outside the images. "
            "Check both, with the latitude first, and south and west negative"
        )
    across, down = np.clip(shares, 0, 1).tolist()
    return lambda width, height: (round(across * (width - 1)), round(down * (height - 1)))
