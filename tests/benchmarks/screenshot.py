"""The README's picture: a simulated site that lost a string this morning, on a desk and a phone.

Run: python -m tests.benchmarks.screenshot
"""

import io
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw

from agent.simulator import Fault
from agent.times import DAY, HOUR
from tests.support.browser import PHONE, chromium, tab
from tests.support.dashboard import dashboard, fill_simulated
from tests.support.data import ROOT
from tests.support.sites import make_site
from tests.support.stores import START

TARGET = ROOT / "docs" / "images" / "dashboard.png"
SCALE = 1.5
HEIGHT = 900
MARGIN = 24


def picture(browser, url, path, width, **options):
    screen = options | {"viewport": {"width": width, "height": HEIGHT}}
    with tab(browser, url, device_scale_factor=SCALE, **screen) as page:
        page.goto(path)
        return Image.open(io.BytesIO(page.screenshot()))


def side_by_side(pictures):
    width = sum(each.width + MARGIN for each in pictures) + MARGIN
    sheet, left = Image.new("RGB", (width, pictures[0].height + 2 * MARGIN), "#c5cdc7"), MARGIN
    for each in pictures:
        corners = Image.new("L", each.size)
        ImageDraw.Draw(corners).rounded_rectangle((0, 0, *each.size), MARGIN, fill=255)
        sheet.paste(each, (left, MARGIN), corners)
        left += each.width + MARGIN
    return sheet


def main():
    with tempfile.TemporaryDirectory() as folder:
        site, end = make_site(Path(folder)), START + 20 * DAY + 13 * HOUR
        faults = (Fault("string_open", end - 3.5 * HOUR),)
        fill_simulated(site, end, 20, faults=faults, load_watts=150, seed=1)
        with dashboard(site) as server, chromium() as browser:
            desk = picture(browser, server.url, "/", 1120)
            phone = picture(
                browser, server.url, "/array?span=week", 390, color_scheme="dark", **PHONE
            )
    TARGET.parent.mkdir(exist_ok=True)
    side_by_side([desk, phone]).quantize(256, Image.Quantize.FASTOCTREE).save(TARGET, optimize=True)
    print(f"{TARGET.relative_to(ROOT)}: {TARGET.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
