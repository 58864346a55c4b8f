import struct
import zlib
from datetime import UTC

import numpy as np
import pytest
from PIL import Image

from agent.errors import InputError
from agent.physics.geostationary import scan_angles
from agent.site.schema import Location
from agent.studies.satellite.georeference import at_pixel, between_corners
from agent.studies.satellite.images import read_images
from tests.benchmarks.satellite import GOES_CORNERS


def png(width, height, depth, colour_type, rows=b""):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    body = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + body


def scene(value, dtype=np.uint8):
    """Dark, but for a patch around column 24, row 8."""
    pixels = np.full((32, 48), 20, dtype)
    pixels[0:16, 16:32] = value
    return pixels


def read(folder, said=None):
    say = print if said is None else said.append
    return read_images(folder, at_pixel("24,8"), UTC, say, lambda *_: None)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [("L", "png"), ("P", "png"), ("LA", "png"), ("RGBA", "PNG"), ("L", "jpg"), ("RGB", "jpeg")],
)
def test_eight_bits(tmp_path, mode, suffix):
    Image.fromarray(scene(150)).convert(mode).save(tmp_path / f"20250301T1200Z.{suffix}")
    assert read(tmp_path).brightness == pytest.approx([150], abs=2)


@pytest.mark.parametrize(("colour_type", "channels"), [(0, 1), (2, 3), (6, 4)])
def test_sixteen_bits_keep_their_low_byte(tmp_path, colour_type, channels):
    pixels = np.dstack([*[scene(700, int)] * 3, np.full((32, 48), 65535)])[..., :channels]
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels)
    (tmp_path / "20250301T1200Z.png").write_bytes(png(48, 32, 16, colour_type, rows))
    assert read(tmp_path).brightness == [700]


def test_each_bad_image_is_skipped_and_named(tmp_path):
    (tmp_path / "day").mkdir()
    for name in ("20250301T1200Z", "day/20250301T1100Z", "copy_20250301T1200Z", "legend"):
        Image.fromarray(scene(150)).save(tmp_path / f"{name}.png")
    whole = (tmp_path / "legend.png").read_bytes()
    (tmp_path / "cut_20250301T1300Z.png").write_bytes(whole[:60])
    (tmp_path / "page_20250301T1310Z.jpg").write_text("<html>404</html>")
    (tmp_path / "large_20250301T1320Z.png").write_bytes(png(10_000, 10_000, 8, 0))
    (tmp_path / "bomb_20250301T1330Z.png").write_bytes(png(90_000, 90_000, 8, 0))
    Image.new("L", (9, 9)).save(tmp_path / "thumb_20250301T1340Z.png")
    Image.new("RGBA", (48, 32)).save(tmp_path / "empty_20250301T1350Z.png")
    Image.fromarray(scene(700, np.uint16)).save(tmp_path / "deep_20250301T1400Z.png")
    said = []
    assert np.diff(read(tmp_path, said).time) == [3600]
    causes = {
        "copy": "time of another",
        "legend": "no time",
        "cut": "broken",
        "page": "broken",
        "large": "megapixels",
        "bomb": "megapixels",
        "thumb": "site outside",
        "empty": "transparent",
        "deep": "bit depth",
    }
    for name, cause in causes.items():
        assert any(f"'{name}" in line and cause in line for line in said), name


@pytest.mark.parametrize(
    ("corners", "place", "pixel"),
    [
        ("40,0 30,10", (38, 7), (70, 20)),
        ("[40, 0], [40, 10], [30, 0], [30, 10]", (30, 0), (0, 100)),
        ("-10,175 -20,-175", (-15, -178), (70, 50)),
        ("90,-180 -90,180", (45, 90), (75, 25)),
        ("30,0 40,10", (38, 7), (70, 80)),
        (GOES_CORNERS, (-32.991, -59.014), (100, 0)),
    ],
)
def test_the_site_is_found_between_corners(corners, place, pixel):
    assert between_corners(corners, Location("a", *place), -75)(101, 101) == pixel


def test_the_goes_13_corners_are_whole_pixels_of_its_imager_apart():
    # The imager samples every 16 µrad from west to east and every 28 µrad from north to south.
    corners = [map(float, corner.split(",")) for corner in GOES_CORNERS.split()]
    angles = np.radians([scan_angles(*corner, -75) for corner in corners]) / (16e-6, -28e-6)
    assert angles - angles[0] == pytest.approx(
        np.array([[0, 0], [179, 0], [0, 85], [179, 85]]), abs=1.5
    )


@pytest.mark.parametrize(
    ("corners", "complaint"),
    [
        ("40,0 30,10", "outside the images"),
        (GOES_CORNERS, "outside the images"),
        ("40,0 40,10 30,10 30,0", "in this order"),
        ("40,0 40,0", "in this order"),
        ("40,100 41,110 30,100 31,110", "cannot see"),
        ("40,0 nan,10", "four pairs"),
        ("north", "four pairs"),
    ],
)
def test_bad_corners(corners, complaint):
    with pytest.raises(InputError, match=complaint):
        between_corners(corners, Location("a", 20, 5), 0)
