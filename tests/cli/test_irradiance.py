import io
import json

import numpy as np
import pandas as pd
import pvlib
import pytest

from tests.benchmarks import irradiance as benchmark
from tests.support.data import needs_data
from tests.support.sites import SITE, write_site
from tests.support.stations import LYNGBY

PLACE = pvlib.location.Location(32.48, 3.67, altitude=467)


@pytest.fixture(scope="module")
def weather():
    """Six weeks of hours from pvlib's models, with a diffuse law that is none of ours."""
    times = pd.date_range("2024-03-01", periods=42 * 24, freq="h", tz="Africa/Algiers")
    middle, random = times + pd.Timedelta("30min"), np.random.default_rng(1)
    sun = PLACE.get_solarposition(middle)
    daily = np.repeat(np.minimum(random.uniform(0.3, 1.4, 42), 1), 24)
    index = np.where(daily == 1, 1, daily * random.uniform(0.7, 1.2, len(times)))
    ghi = PLACE.get_clearsky(middle, linke_turbidity=3.5).ghi * index
    cos_zenith = np.maximum(pvlib.tools.cosd(sun.zenith), 0.02)
    dhi = ghi * np.clip(1.1 - ghi / 1380 / cos_zenith, 0, 1)
    dni = (ghi - dhi) / cos_zenith
    plane = pvlib.irradiance.get_total_irradiance(32, 180, sun.zenith, sun.azimuth, dni, ghi, dhi)
    temp_air = 15 + 8 * daily * np.sin((times.hour - 9) * np.pi / 12)
    columns = {"ghi": ghi, "dhi": dhi, "poa_global": plane.poa_global, "temp_air": temp_air}
    return pd.DataFrame({name: np.asarray(v) for name, v in columns.items()}, times).round(1)


@pytest.fixture
def run(pvwarden, tmp_path):
    def run(action, frame, *flags, **sections):
        frame.to_csv(tmp_path / "log.csv", index_label="time")
        site = write_site(tmp_path, **sections)
        return pvwarden("irradiance", action, site, tmp_path / "log.csv", *flags)

    return run


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_compare_ranks_published_and_refitted_models(run, weather, tmp_path):
    result = json.loads(run("compare", weather, "--json").stdout)
    diffuse = result["rankings"]["diffuse"]
    assert len(diffuse) == 36
    assert [entry["rmse"] for entry in diffuse] == sorted(entry["rmse"] for entry in diffuse)
    assert diffuse[0]["refitted"]
    assert diffuse[0]["rmse"] < 0.01
    assert result["rankings"]["tilt"][0]["model"] == "liu_jordan"
    assert result["split"].startswith("2024-03-29")
    assert "monthly_diffuse" in result["left_out"]
    assert not (tmp_path / "state").exists()


def test_refits_never_see_the_test_period(run, weather):
    spoiled = weather.copy()
    spoiled.loc["2024-03-30":, ["ghi", "dhi"]] *= [0.9, 0.7]

    def coefficients(frame):
        rankings = json.loads(run("compare", frame, "--json").stdout)["rankings"]
        return {
            (entry["model"], entry["refitted"]): entry["coefficients"]
            for family in ("diffuse", "daily_by_temperature", "daily_by_date")
            for entry in rankings[family]
        }

    assert coefficients(spoiled) == coefficients(weather)


@pytest.mark.parametrize("control", ["bailek", "harhash", "harhash_envelope"])
def test_quality_control_drops_spikes(run, weather, control):
    spiked = weather.copy()
    spiked.iloc[9::48, 0] = 1900
    result = json.loads(run("compare", spiked, "--json", "--quality", control).stdout)
    assert result["quality"]["failures"]["ghi limit"] >= 21
    assert result["rankings"]["diffuse"][0]["rmse"] < 0.01


def test_days_with_a_stalled_tracker_teach_nothing(run, weather):
    stalled = weather.copy()
    clear_day = weather.ghi[:240].idxmax().strftime("%Y-%m-%d")
    stalled.loc[clear_day, "dhi"] = weather.ghi
    result = json.loads(run("compare", stalled, "--json").stdout)
    assert 10 <= result["quality"]["failures"]["tracker"] <= 13
    assert result["rankings"]["diffuse"][0]["rmse"] < 0.01


def test_compare_prints_tables_and_draws(run, weather, tmp_path):
    result = run("compare", weather[["ghi"]], "--plot", tmp_path / "plot.svg")
    assert "marif_m5 (refit)" in result.stdout
    assert "Left out: diffuse" in result.stdout
    assert "daily_by_date" in (tmp_path / "plot.svg").read_text()


def test_fit_improves_estimate_with_only_a_place(run, weather):
    bare = {"arrays": None, "battery": None}
    earlier, later = weather[:720], weather[720:]

    def error():
        estimate = table(run("estimate", later[["ghi"]], **bare))
        assert list(estimate) == ["time", "ghi", "dhi", "dni", "poa_global"]
        assert estimate.poa_global.isna().all()
        return np.abs(estimate.dhi - later.dhi.values).mean()

    before = error()
    assert "beat the default" in run("fit", earlier, **bare).stdout
    assert error() < before / 4
    assert run("fit", earlier[["ghi"]], **bare).exit_code == 0
    assert error() < before / 4, "a log without dhi must not undo the diffuse fit"


def test_fit_keeps_nothing_that_fails_out_of_sample(run, weather, tmp_path):
    changed = weather[["ghi"]].assign(dhi=table(run("estimate", weather[["ghi"]])).dhi.values)
    changed.loc[:"2024-03-28", "dhi"] = weather.dhi
    models = json.loads(run("fit", changed, "--json").stdout)["models"]
    assert not models["diffuse"]["refitted"]
    kept = json.loads((tmp_path / "state" / "irradiance.json").read_text())["choices"]
    assert not {"diffuse", "daily_by_date"} & set(kept)


def test_fit_keeps_to_a_named_model(run, weather):
    result = json.loads(run("fit", weather, "--json", irradiance={"diffuse": "harhash"}).stdout)
    assert result["models"]["diffuse"]["model"] == "harhash"
    assert result["models"]["diffuse"]["refitted"]


def test_the_split_uses_only_the_past(run, weather):
    whole = table(run("estimate", weather[["ghi"]]))
    pd.testing.assert_frame_equal(table(run("estimate", weather[["ghi"]][:301])), whole[:301])


@pytest.mark.parametrize(("column", "worst"), [("poa_global", 0.1), ("temp_air", 0.45)])
def test_estimate_gives_every_row_from_one_column(run, weather, column, worst):
    estimate = table(run("estimate", weather[[column]]))
    assert (pd.to_datetime(estimate.time) == weather.index).all()
    assert estimate.notna().all(axis=None)
    assert np.abs(estimate.ghi - weather.ghi.values).mean() < worst * weather.ghi.mean()


def test_estimate_from_a_daily_sunshine_record(run):
    """Example 10 of FAO paper 56: 7.1 hours at Rio de Janeiro in May give 14.5 MJ/m²."""
    days = pd.DataFrame({"sunshine": [0, 7.1, 10]}, ["2023-05-14", "2023-05-15", "2023-05-16"])
    rio = {"id": "rio", "latitude": -22.9, "longitude": -43.2, "timezone": "America/Sao_Paulo"}
    radiation = table(run("estimate", days, site=rio)).ghi * 0.0864
    assert radiation[1] == pytest.approx(14.5, abs=0.15)
    assert radiation.is_monotonic_increasing


def test_a_daily_record_can_be_fitted(run, weather):
    days = weather.resample("D").agg({"ghi": "mean", "temp_air": ["min", "max"]})
    days.columns = ["ghi", "temp_min", "temp_max"]
    model = json.loads(run("fit", days, "--json").stdout)["models"]["daily_by_temperature"]
    assert model["rmse"] < model["default_rmse"] / 1.5


@pytest.mark.parametrize(
    ("action", "change", "flags", "message"),
    [
        ("fit", lambda log: log[:30], (), "too short"),
        ("fit", lambda log: log[["temp_air"]], (), "ghi"),
        ("fit", lambda log: log[["dhi"]], (), "no ghi in daylight"),
        ("fit", lambda log: log.shift(7, "h"), (), "longitude and timezone"),
        ("compare", lambda log: log, ("--split", "soon"), "--split"),
        ("compare", lambda log: log, ("--split", "2030-01-01"), "another --split"),
        ("compare", lambda log: log, ("--plot", "plot.txt"), ".png"),
        ("estimate", lambda log: log.assign(sunshine=45), (), "hours of sunshine"),
        ("estimate", lambda log: log.iloc[[0, -1]], (), "over a month apart"),
    ],
)
def test_bad_input_gets_one_line(run, weather, action, change, flags, message):
    result = run(action, change(weather), *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr.splitlines()[-1]


def test_a_damaged_fit_is_refused_until_fitted_again(run, weather, tmp_path):
    (tmp_path / "state").mkdir()
    damaged = SITE["site"] | {"choices": {"diffuse": {"model": "erbs", "coefficients": [1]}}}
    (tmp_path / "state" / "irradiance.json").write_text(json.dumps(damaged))
    assert "Fit it again" in run("estimate", weather).stderr
    assert run("fit", weather).exit_code == run("estimate", weather).exit_code == 0


@needs_data
def test_the_split_beats_pvlibs_at_lyngby(tmp_path):
    site = LYNGBY.site(tmp_path)
    scores = benchmark.diffuse_scores(LYNGBY, site, LYNGBY.log(site))
    assert scores["fit"] < scores["DIRINT"]
    assert scores["default"] < scores["Erbs"]
