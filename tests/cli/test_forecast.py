import csv
import json
import time

import numpy as np
import pytest

from agent.records import Block
from agent.site import load_site
from agent.store.models import load_models
from agent.store.writer import Writer
from agent.times import HOUR, iso, parse_time
from tests.support.sites import write_site
from tests.support.weather import cloudy_hours


@pytest.fixture
def site_file(tmp_path):
    return write_site(tmp_path, arrays=None, battery=None)


def write_log(site_file, days, per_hour=1, dimmed_from=np.inf):
    site, path = load_site(site_file), site_file.parent / "log.csv"
    history = cloudy_hours(site.location, days)
    hours = np.arange(days * 24 * per_hour) / per_hour
    ghi = np.repeat(history.ghi, per_hour) * np.where(hours >= dimmed_from, 0.1, 1)
    lines = (
        f"{iso(history.start + HOUR * h, site.zone)},{g}" for h, g in zip(hours, ghi, strict=True)
    )
    path.write_text("\n".join(["time,ghi", *lines]))
    return path


def table(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(result.stdout.splitlines()))


def test_a_new_site_gets_a_forecast_and_is_not_trained(pvwarden, site_file):
    trained = pvwarden("forecast", "train", site_file)
    assert (trained.exit_code, trained.stdout) == (0, "")
    assert "Nothing was trained" in trained.stderr
    rows = table(pvwarden("forecast", "next", site_file))
    assert len(rows) == 48
    assert abs(parse_time(rows[0]["time"], None) - time.time()) < 2 * HOUR
    noon = max(rows, key=lambda row: float(row["ghi_forecast"]))
    assert 100 < float(noon["ghi_low"]) < float(noon["ghi_forecast"]) < float(noon["ghi_high"])
    assert not (site_file.parent / "state").exists()


def test_the_stored_model_serves_next_but_never_a_backtest(pvwarden, site_file):
    log = write_log(site_file, 45)
    commands = [("forecast", name, site_file, log) for name in ("next", "backtest")]
    before = [table(pvwarden(*command)) for command in commands]
    summary = json.loads(pvwarden("forecast", "train", site_file, log, "--json").stdout)
    assert summary["trained"] and summary["stationary"]
    assert json.loads((site_file.parent / "state" / "forecast.json").read_text())["version"] == 1
    assert table(pvwarden(*commands[0])) != before[0]
    assert table(pvwarden(*commands[1])) == before[1]
    assert before[0][0]["time"] == "2025-04-15T01:00:00+01:00"


def test_a_model_trained_at_another_place_is_not_used(pvwarden, site_file):
    pvwarden("forecast", "train", site_file, write_log(site_file, 45))
    assert load_models(load_site(site_file)).forecast is not None
    other = site_file.with_name("other.yaml")
    other.write_text("site: {id: far, latitude: 55.8, longitude: 12.5}")
    assert load_models(load_site(other)).forecast is None
    assert "a general one is used" in pvwarden("forecast", "next", other).stderr


@pytest.mark.parametrize("per_hour", [1, 6])
def test_a_backtest_reads_no_row_younger_than_the_horizon(pvwarden, site_file, per_hour):
    def forecasts(dimmed_from):
        log = write_log(site_file, 4, per_hour, dimmed_from)
        return table(pvwarden("forecast", "backtest", site_file, log, "--horizon", 3))

    before, after = forecasts(np.inf), forecasts(58.1)
    assert list(before[0]) == ["time", "ghi_forecast"]
    changed = next(old["time"] for old, new in zip(before, after, strict=True) if old != new)
    assert changed == "2025-03-03T15:00:00+01:00"  # hour 62, the first that is 3 h after 58.1


def test_models_interval_and_scores(pvwarden, site_file):
    command = ("forecast", "backtest", site_file, write_log(site_file, 8))
    assert list(table(pvwarden(*command, "--interval"))[0])[2:] == ["ghi_low", "ghi_high"]
    assert table(pvwarden(*command, "--model", "persistence")) != table(pvwarden(*command))
    found = json.loads(pvwarden(*command, "--scores", "--json").stdout)
    assert [score["horizon"] for score in found] == [1, 2, 3, 6, 12, 24, 48]
    assert found[0]["nrmse"]["blend"] < found[-1]["nrmse"]["blend"]
    assert "kmeans_nar" in pvwarden(*command, "--scores").stdout


def test_the_store_is_the_default_history(pvwarden, site_file):
    site = load_site(site_file)
    history = cloudy_hours(site.location, 50, start=(time.time() // HOUR - 50 * 24) * HOUR)
    writer = Writer(site)
    hour = np.full(len(history.ghi), HOUR)
    writer.store.records.append(Block(history.starts, hour, {"ghi": history.ghi}))
    writer.commit([], {})
    writer.close()
    assert "adf_statistic" in pvwarden("forecast", "train", site_file).stdout
    assert len(table(pvwarden("forecast", "backtest", site_file))) >= 50 * 24 - 1


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("time,temp_air\n2025-03-01T12:00,20", (), "--column ghi="),
        ("time,ghi\n2025-03-01T12:00,20\n2025-03-01T13:00,9", ("--horizon", 2), "a longer log"),
        ("time,ghi\n1999-03-01T12:00,20\n2025-03-01T13:00,9", (), "wrong date"),
        ("time,ghi", ("--horizon", 49), "1<=x<=48"),
        ("time,ghi", ("--model", "climatology", "--interval"), "only the blend"),
    ],
)
def test_bad_input(pvwarden, site_file, text, flags, words):
    (log := site_file.parent / "log.csv").write_text(text)
    result = pvwarden("forecast", "backtest", site_file, log, *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_a_damaged_model_is_named(pvwarden, site_file):
    pvwarden("forecast", "train", site_file, write_log(site_file, 45))
    path = site_file.parent / "state" / "forecast.json"
    model = json.loads(path.read_text())
    model["weights"].pop()
    path.write_text(json.dumps(model))
    result = pvwarden("forecast", "next", site_file)
    assert result.exit_code == 2
    assert "forecast.json: cannot be read (weights must have 8 rows" in result.stderr
