"""A folder of visible images, reduced to the site's pixel."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import tzinfo
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFile

from agent.errors import InputError
from agent.logs.remarks import counted, listed
from agent.physics.types import Floats
from agent.studies.satellite.georeference import Locator
from agent.studies.satellite.names import time_in
from agent.studies.satellite.series import Say, Series

_SUFFIXES = (".png", ".jpg", ".jpeg")
_MOST_FILES = 200_000
_MOST_MEGAPIXELS = 64
_MOST_BYTES = 256_000_000
_SCENE = 100  # pixels on each side of the site
_TOO_LARGE = f"over {_MOST_MEGAPIXELS} megapixels or {_MOST_BYTES // 10**6} MB (crop it)"


class _UnusableError(Exception):
    """Why one image is skipped."""


class _Sample(NamedTuple):
    name: str
    form: tuple[int, int, bool]  # width, height, and whether it has 16 bits
    brightness: float
    brightest: float


def _open(path: Path) -> ImageFile.ImageFile:
    """The image with only its header read."""
    if path.stat().st_size > _MOST_BYTES:
        raise _UnusableError(_TOO_LARGE)
    try:
        image = Image.open(path, formats=("PNG", "JPEG"))
    except Image.DecompressionBombError:
        raise _UnusableError(_TOO_LARGE) from None
    if image.width * image.height > _MOST_MEGAPIXELS * 10**6:
        image.close()
        raise _UnusableError(_TOO_LARGE)
    return image


def _grey(image: Image.Image) -> Floats:
    """The mean of the colours, and NaN where the image is transparent."""
    if image.mode.startswith("I"):
        return np.asarray(image, dtype=np.float64)
    pixels = np.asarray(image.convert("RGBA"), dtype=np.float64)
    return np.where(pixels[..., 3] > 0, pixels[..., :3].mean(axis=2), np.nan)


def _low_bytes(path: Path, layout: str, box: tuple[int, int, int, int]) -> Floats:
    """Pillow keeps the high byte of 16-bit colour. Told the other byte order, it keeps the low."""
    with _open(path) as image:
        image.tile = [image.tile[0]._replace(args=layout.replace("16B", "16L"))]
        return _grey(image.crop(box))


def _sample(path: Path, locate: Locator) -> _Sample:
    with _open(path) as image:
        width, height = image.size
        column, row = locate(width, height)
        if column >= width or row >= height:
            raise _UnusableError(f"of {width} × {height} pixels, with the site outside")
        left, top = max(column - _SCENE, 0), max(row - _SCENE, 0)
        box = left, top, min(column + _SCENE, width), min(row + _SCENE, height)
        layout = str(image.tile[0].args)
        scene = _grey(image.crop(box))
    if layout in ("RGB;16B", "RGBA;16B"):
        scene = 256 * scene + _low_bytes(path, layout, box)
    column, row = column - left, row - top
    # Nine pixels, since an image's navigation is seldom better than one.
    spot = scene[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
    if np.isnan(spot).all():
        raise _UnusableError("transparent at the site")
    form = width, height, ";16" in layout
    return _Sample(path.name, form, float(np.nanmean(spot)), float(np.nanquantile(scene, 0.99)))


def _try_sample(path: Path, locate: Locator) -> _Sample:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _sample(path, locate)
    except (OSError, SyntaxError, ValueError, IndexError):
        raise _UnusableError("broken or unreadable") from None


def _image_files(folder: Path) -> list[Path]:
    entries = list(islice(folder.rglob("*"), _MOST_FILES + 1))
    if len(entries) > _MOST_FILES:
        raise InputError(f"{folder}: it has over {_MOST_FILES:,} files. Take a year at a time")
    return sorted(
        path
        for path in entries
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".") and path.is_file()
    )


def read_images(
    folder: Path, locate: Locator, zone: tzinfo, say: Say, progress: Callable[[str, float], None]
) -> Series:
    """Every usable image in `folder` and below it. `zone` is that of the times in their names."""
    paths = _image_files(folder)
    if not paths:
        raise InputError(f"{folder}: it has no .png or .jpg file. Give a folder of images or a CSV")
    samples: dict[float, _Sample] = {}
    skipped: dict[str, list[str]] = defaultdict(list)
    for done, path in enumerate(paths):
        progress("Reading", done / len(paths))
        time = time_in(path.stem, zone)
        try:
            if time is None:
                raise _UnusableError("with no time such as 20250301T1430Z in the name")
            if time in samples:
                raise _UnusableError("with the time of another")
            samples[time] = _try_sample(path, locate)
        except _UnusableError as error:
            skipped[str(error)].append(path.name)
    forms = Counter(sample.form for sample in samples.values()).most_common(1)
    for time in [time for time, sample in samples.items() if sample.form != forms[0][0]]:
        skipped["of another size or bit depth than the rest"].append(samples.pop(time).name)
    losses = [
        f"skipped {counted(len(names), 'image')} {why}: {listed(names, 5)}"
        for why, names in skipped.items()
    ]
    if not samples:
        raise InputError(f"{folder}: no image can be used; {'; '.join(losses)}")
    for loss in losses:
        say(f"{folder}: {loss}")
    rows = sorted((time, each.brightness, each.brightest) for time, each in samples.items())
    times, brightness, brightest = np.array(rows).T
    return Series(times, times, brightness, brightest, np.full(len(times), np.nan))
