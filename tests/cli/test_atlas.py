import json

import numpy as np
import pandas as pd
import pytest
import yaml
from PIL import Image
from scipy.cluster.hierarchy import fcluster, linkage

from agent.studies.atlas.stations import ALGERIA, DAYS
from agent.studies.atlas.zones import ward
from tests.support.sites import make_site, write_site

TABLE = pd.read_csv(ALGERIA, comment="#")
MONTHS = list(TABLE.columns[4:])
EL_GOLEA = "--latitude", 30.56, "--longitude", 2.86


@pytest.fixture
def atlas(pvwarden, tmp_path):
    def run(*flags, table=None):
        if table is not None:
            table.to_csv(tmp_path / "stations.csv", index=False)
            flags = (*flags, "--stations", tmp_path / "stations.csv")
        return pvwarden("atlas", *flags)

    return run


def test_a_station_has_the_thesiss_figures_and_zone(atlas):
    place = json.loads(atlas("--latitude", 36.71, "--longitude", 3.25, "--json").stdout)["place"]
    assert [month["sunshine"] for month in place["months"]][::6] == [5.66, 10.95]
    assert (place["nearest_station"], place["zone"]) == ("Alger", "2")


def test_radiation_matches_example_10_of_fao_56(atlas):
    # Rio de Janeiro, with 220 hours of sunshine in May, gets 14.5 MJ/m² a day.
    table = TABLE[:5].assign(latitude=-22.9, **dict.fromkeys(MONTHS, 220))
    result = atlas("--latitude", -22.9, "--longitude", 0, "--json", table=table)
    may = json.loads(result.stdout)["place"]["months"][4]
    assert may["radiation"] * 3.6 == pytest.approx(14.5, rel=0.015)
    assert "hours a month" in result.stderr


def test_the_printed_lines_go_into_a_site_file(atlas, tmp_path):
    result = atlas(write_site(tmp_path))
    site = make_site(tmp_path, **yaml.safe_load(result.stdout.split("For the site file:")[1]))
    ghardaia = TABLE[TABLE.name == "Ghardaïa"][MONTHS].to_numpy()[0]
    assert site.irradiance.monthly_sunshine == pytest.approx(ghardaia, abs=0.6)
    assert not result.stderr


def test_kriging_beats_the_plain_mean_and_knows_its_error(atlas):
    checks = json.loads(atlas("--json").stdout)["leave_one_out"]
    assert all(check["kriging_rmse"] < check["mean_rmse"] for check in checks)
    assert 0.9 < checks[-1]["within_two_sigma"] < 0.99
    assert checks[0]["mean_rmse"] == pytest.approx(TABLE.jan.std(ddof=0) * 45 / 44, abs=0.001)
    assert "Tamanrasset" in atlas().stdout


def test_a_far_place_gets_a_warning_and_no_sunshine_in_its_polar_night(atlas):
    result = atlas("--latitude", 80, "--longitude", 15, "--json")
    assert "far from the stations" in result.stderr
    assert json.loads(result.stdout)["place"]["months"][11]["sunshine"] == 0


def test_a_users_table_with_holes_other_headers_and_no_zones(atlas):
    table = TABLE.drop(columns="zone").rename(columns={"latitude": "Lat", "jan": "January"})
    table[MONTHS[1:]] = table[MONTHS[1:]].mask(np.eye(45, 11, dtype=bool))
    ours, built_in = (json.loads(atlas(*EL_GOLEA, "--json", table=t).stdout) for t in (table, None))
    assert ours["place"]["year"] == pytest.approx(built_in["place"]["year"], abs=0.1)
    zone_of = {name: zone["zone"] for zone in ours["zones"] for name in zone["stations"]}
    assert len(zone_of) == 45
    assert zone_of["Oran"] == zone_of["Tlemcen"] < zone_of["Adrar"] == zone_of["In Salah"]


def test_clusters_are_scipys():
    points = TABLE[MONTHS].to_numpy()
    labels = fcluster(linkage(points, "ward"), 6, "maxclust")
    expected = sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))
    assert sorted(map(sorted, ward(points, 6))) == expected


def test_the_year_weighs_months_by_their_days(atlas):
    place = json.loads(atlas(*EL_GOLEA, "--json").stdout)["place"]
    hours = [month["sunshine"] for month in place["months"]]
    assert place["year"]["sunshine"] == pytest.approx(np.average(hours, weights=DAYS), abs=0.01)


def test_a_map_is_drawn_across_the_date_line(atlas, tmp_path):
    table = TABLE.assign(longitude=(TABLE.longitude + 360) % 360 - 180, zone=r"$\oops$")
    assert atlas("--map", tmp_path / "map.png", table=table).exit_code == 0
    colourful = np.ptp(np.asarray(Image.open(tmp_path / "map.png"))[..., :3], axis=2) > 40
    assert colourful.mean() > 0.3


@pytest.mark.parametrize(
    ("flags", "table", "complaint"),
    [
        (("--latitude", 30), None, "--longitude"),
        (("--latitude", "nan", "--longitude", 0), None, "-90 to 90"),
        (("--angstrom", 0.6, 0.6), None, "--angstrom"),
        (("--map", "map.doc"), None, ".png"),
        ((), TABLE[:3], "3 stations"),
        ((), pd.concat([TABLE] * 12), "540 stations"),
        ((), TABLE.drop(columns="mar"), "no column mar"),
        ((), pd.concat([TABLE, TABLE[:1]]), "lines 2 and 47"),
        ((), TABLE.assign(latitude=100), "line 2"),
        ((), TABLE.assign(dec=-99), "leave an unknown month empty"),
        ((), TABLE.assign(dec=np.nan), "a value for Dec"),
    ],
)
def test_bad_input_gets_one_line(atlas, flags, table, complaint):
    result = atlas(*flags, table=table)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert complaint in line
