import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
from PIL import Image

from agent.daemon.service import open_daemon
from agent.records import Block
from agent.simulator import Fault
from agent.site import load_site
from agent.store.store import Store
from agent.times import DAY, MINUTE
from tests.support.daemons import Computer
from tests.support.data import ROOT
from tests.support.playback import Playback
from tests.support.scenes import play
from tests.support.sites import SITE, write_site

PLACE = pvlib.location.Location(32.48, 3.67, altitude=467)


@pytest.fixture(scope="module")
def sky():
    """A month of half hours under pvlib's hazy sky, seen in 10-bit counts with an offset."""
    times = pd.date_range("2025-05-04", periods=30 * 48, freq="30min", tz="UTC")
    middle, random = times + pd.Timedelta("15min"), np.random.default_rng(2)
    cloud = np.clip(np.repeat(random.uniform(-1, 1, 240), 6) + random.normal(0, 0.1, 1440), 0, 1)
    cosine = np.maximum(pvlib.tools.cosd(PLACE.get_solarposition(middle).zenith.to_numpy()), 0)
    clear = PLACE.get_clearsky(middle, linke_turbidity=6).ghi.to_numpy()
    albedo = 0.2 + 0.6 * cloud + random.normal(0, 0.004, 1440)
    columns = {"brightness": 30 + 900 * albedo * cosine, "ghi": clear * (1 - 0.85 * cloud)}
    return pd.DataFrame(columns | {"albedo": albedo * (cosine > 0)}, times).round(3)


@pytest.fixture
def run(pvwarden, tmp_path):
    def run(action, source, *flags, satellite=0.0, site=SITE["site"]):
        if isinstance(source, pd.DataFrame):
            source.drop(columns="albedo").to_csv(tmp_path / "pixel.csv", index_label="time")
            source = tmp_path / "pixel.csv"
        section = None if satellite is None else {"longitude": satellite}
        path = write_site(tmp_path, site=site, arrays=None, battery=None, satellite=section)
        return pvwarden("satellite", action, path, source, *flags)

    return run


def estimates(result):
    assert result.exit_code == 0, result.stderr
    assert result.stdout.startswith("time,ghi\n")
    table = pd.read_csv(io.StringIO(result.stdout))
    return table.ghi.set_axis(pd.to_datetime(table.time, utc=True))


def nrmse(result, sky):
    ghi = estimates(result)
    return np.sqrt(((ghi - sky.ghi[ghi.index]) ** 2).mean()) / sky.ghi[ghi.index].mean()


@pytest.mark.parametrize("method", ["--fuzzy", "--no-fuzzy"])
def test_a_fit_improves_later_days(run, sky, method):
    earlier, later = sky[:720], sky[720:].assign(ghi=np.nan)
    before = nrmse(run("estimate", later, method), sky)
    report = json.loads(run("fit", earlier, "--json").stdout)
    assert report["fuzzy"]["kept"]
    assert nrmse(run("estimate", later, method), sky) < 0.05 < before < 0.25


def test_the_scale_and_a_correction_for_the_sun_are_worked_out(run, sky):
    run("fit", sky)
    for kind, brightness in (("raw", sky.brightness * 64), ("corrected", sky.albedo)):
        result = run("estimate", sky.assign(brightness=brightness))
        assert f"taken as {kind}" in result.stderr
        assert "references are not used" in result.stderr
        assert nrmse(result, sky) < 0.05


def test_after_the_first_week_only_the_past_is_used(run, sky):
    shorter, whole = estimates(run("estimate", sky[:500])), estimates(run("estimate", sky))
    assert shorter.equals(whole[: len(shorter)])


def test_one_overcast_image_is_judged_by_the_fits_references(run, sky):
    image = sky[(sky.albedo > 0.7) & (sky.index.hour == 12)][:1]
    alone = run("estimate", image)
    assert "too few images" in alone.stderr
    assert "rough" in alone.stderr
    run("fit", sky)
    assert estimates(run("estimate", image)).item() == pytest.approx(image.ghi.item(), abs=50)


def test_a_cloudless_month_is_not_made_cloudy(run, sky):
    noise = np.random.default_rng(0).normal(0.35, 0.004, len(sky))
    ghi = estimates(run("estimate", sky.assign(brightness=noise)))
    assert ghi[ghi.index.hour == 11].min() > 950


def test_night_gaps_and_black_images_are_reported(run, sky):
    holed = sky.drop(sky.index[24:27])
    holed.loc[holed.index[20:22], "brightness"] = [0, np.nan]
    result = run("estimate", holed)
    for words in ("taken at night", "missing: 3 daylight images", "2 images with the site black"):
        assert words in result.stderr
    assert len(estimates(result)) == (sky.albedo > 0).sum() - 5


def test_images_are_fitted_to_a_separate_log(run, sky, tmp_path):
    folder = tmp_path / "images"
    folder.mkdir()
    for time, brightness in sky.brightness[:480].items():
        pixels = np.full((21, 21), 500, np.uint16)
        pixels[3:8, 12:17] = brightness
        Image.fromarray(pixels).save(folder / f"{time + pd.Timedelta('15min'):%Y%m%d_%H%M}.png")
    sky.ghi.rename("sun").to_csv(tmp_path / "log.csv", index_label="time")
    corners = "--corners", "33,3 31,4"
    fit = run("fit", folder, *corners, "--ground", tmp_path / "log.csv", "--column", "ghi=sun")
    assert "the fit" in fit.stdout
    result = run("estimate", folder, *corners)
    assert nrmse(result, sky.shift(freq="15min")) < 0.05
    assert run("estimate", folder, "--pixel", "14,5").stdout == result.stdout
    assert "--corners" in run("estimate", folder).stderr
    assert "site outside" in run("estimate", folder, "--pixel", "30,5").stderr


def test_a_fit_for_another_place_is_not_used(run, sky):
    run("fit", sky)
    result = run("estimate", sky, site=SITE["site"] | {"latitude": 30})
    assert "another place" in result.stderr
    assert "without a fit" in result.stderr


def test_a_damaged_fit_is_named_and_mended_by_another(run, sky, tmp_path):
    run("fit", sky)
    path = tmp_path / "state" / "satellite.json"
    path.write_text(path.read_text().replace('"raw"', '"cooked"'))
    assert "Fit it again" in run("estimate", sky).stderr
    assert run("fit", sky).exit_code == run("estimate", sky).exit_code == 0


@pytest.mark.parametrize(
    ("action", "change", "satellite", "complaint"),
    [
        ("estimate", lambda sky: sky, 140.7, "cannot see the site"),
        ("estimate", lambda sky: sky, None, "names no satellite"),
        ("estimate", lambda sky: sky[:4], 0, "shows the site by day"),
        ("estimate", lambda sky: sky.drop(columns="brightness"), 0, "--column brightness="),
        ("fit", lambda sky: sky.drop(columns="ghi"), 0, "--ground"),
        ("fit", lambda sky: sky.assign(brightness=1 - sky.albedo), 0, "visible light"),
    ],
)
def test_bad_input_gets_one_line(run, sky, action, change, satellite, complaint):
    result = run(action, change(sky), satellite=satellite)
    assert (result.exit_code, result.stdout) == (2, "")
    assert complaint in result.stderr.splitlines()[-1]


def test_a_csv_needs_no_extra(run, sky, tmp_path):
    run("estimate", sky)
    script = (
        "import sys; sys.modules.update(PIL=None, scipy=None, matplotlib=None);"
        "from agent.cli.main import main; main()"
    )
    words = "satellite", "fit", tmp_path / "site.yaml", tmp_path / "pixel.csv"
    assert subprocess.run([sys.executable, "-c", script, *words], cwd=ROOT).returncode == 0


def test_estimates_reach_a_running_daemon(run, sky, tmp_path):
    noon = pd.Timestamp("2025-06-02T12:00Z")
    result = run("estimate", sky[:noon])
    site = load_site(write_site(tmp_path, satellite={"longitude": 0, "file": "ghi.csv"}))
    computer = Computer(noon.timestamp())

    def source_after(minutes):
        computer.run(daemon, minutes)
        with Store.open(site) as store:
            return next(store.records.latest().dicts(site.zone))

    with computer.daemon(site) as daemon:
        assert source_after(3)["irradiance_source"] == "daily_model"
        site.satellite.file.write_text(result.stdout)
        record = source_after(3)
        assert record["irradiance_source"] == "satellite"
        assert record["ghi_estimate"] == pytest.approx(estimates(result)[noon], rel=0.02)
        assert source_after(50)["irradiance_source"] == "daily_model"


def test_images_name_a_lost_string_through_the_daemon(run, sky, tmp_path):
    folder = tmp_path / "images"
    folder.mkdir()
    for time, brightness in sky.brightness.items():
        pixels = np.full((21, 21), brightness, np.uint16)
        Image.fromarray(pixels).save(folder / f"{time + pd.Timedelta('15min'):%Y%m%d_%H%M}.png")
    run("fit", sky[:480])
    result = run("estimate", folder, "--corners", "33,3 31,4")
    satellite = {"longitude": 0, "file": "ghi.csv"}
    site = load_site(write_site(tmp_path, satellite=satellite, record_interval="5min"))
    site.satellite.file.write_text(result.stdout)

    stamps = np.array([time.timestamp() for time in sky.index])
    weather = Block(stamps, np.full(len(sky), 30 * MINUTE), {"ghi": sky.ghi.to_numpy()})
    start, onset = stamps[0] + 20 * DAY, stamps[0] + 26 * DAY
    fault, sky_only = Fault("string_open", onset), {"weather": weather, "without": ["poa_global"]}
    records = play(site, 8, fault, start=start, spacing=5 * MINUTE, **sky_only)
    source = Playback(start)
    with open_daemon(site, source, source.clock, durable=False) as daemon:
        for row in range(len(records)):
            source.play(daemon, records, row)
        (alert,) = daemon.writer.store.alerts.standing()
    assert alert.kind == "string_open" and onset < alert.raised < onset + 1.5 * DAY
    assert alert.evidence["rc"] == pytest.approx(2, abs=0.3)
    assert alert.evidence["rv"] == pytest.approx(1, abs=0.06)
