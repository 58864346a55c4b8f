"""GISTEL against Bangkok's ground data, a run over the GOES-13 images, and the atlas's errors."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from agent.logs import LogOptions
from agent.physics.kriging import Kriging, distances, fit_variogram
from agent.studies.atlas.stations import ALGERIA, monthly_sun, read_stations
from agent.studies.atlas.sunshine import Atlas
from agent.studies.satellite.calibration import fit_response, hourly_scores, paired
from agent.studies.satellite.clouds import find_clouds
from agent.studies.satellite.fitted import default_response
from agent.studies.satellite.georeference import between_corners
from agent.studies.satellite.images import read_images
from agent.studies.satellite.series import read_series
from tests.support.data import DATA
from tests.support.sites import make_site

BANGKOK = {"id": "bangkok", "latitude": 13.737, "longitude": 100.533, "timezone": "Asia/Bangkok"}
PAMPA = {"id": "pampa", "latitude": -33.5, "longitude": -59.5}
GOES_CORNERS = "-32.959,-60.215 -32.991,-59.014 -33.987,-60.005 -34.021,-58.784"
# The months that are scored. Each group is estimated by a fit to all the other months.
QUARTERS = [range(first, first + 3) for first in (1, 4, 7, 10)]
SPLITS = {
    "each quarter from the other three": QUARTERS,
    "January-June from July-December": [range(1, 7)],
    "July-December from January-June": [range(7, 13)],
}


def quiet(*_):
    pass


class Bangkok:
    def __init__(self, folder, rescale=lambda brightness, _time: brightness):
        site = make_site(folder, site=BANGKOK, satellite={"longitude": 140.7})
        series = read_series(DATA / "satellite" / "bangkok_2023.csv", site, LogOptions(), quiet)
        series = series._replace(brightness=rescale(series.brightness, series.moment))
        self.clouds = find_clouds(site, series, None, None, quiet)
        self.time, self.ghi = self.clouds.series.time, self.clouds.series.ghi
        self.month = np.array([datetime.fromtimestamp(t, site.zone).month for t in self.time])
        self.scored = (self.clouds.sun.zenith < 70) & np.isfinite(self.ghi)

    def nrmse(self, estimate):
        rows = self.scored & np.isfinite(estimate)
        return hourly_scores(self.time[rows], estimate[rows], self.ghi[rows]).rmsd / 100

    def unseen(self, groups, fuzzy):
        estimate = np.full(len(self.time), np.nan)
        for months in groups:
            held = np.isin(self.month, months)
            seen = paired(self.clouds, self.ghi) & ~held
            estimate[held] = self.clouds.ghi(fit_response(self.clouds, self.ghi, seen, fuzzy))[held]
        return self.nrmse(estimate)

    def without_a_fit(self, fuzzy):
        return self.nrmse(self.clouds.ghi(default_response(fuzzy)))

    def without_a_satellite(self):
        clear, rows = self.clouds.clear_ghi, self.scored
        return self.nrmse(clear * (clear[rows] @ self.ghi[rows]) / (clear[rows] @ clear[rows]))


def goes(folder, say=quiet):
    site = make_site(folder, site=PAMPA, satellite={"longitude": -75})
    locate = between_corners(GOES_CORNERS, site.location, -75)
    series = read_images(DATA / "satellite" / "goes13", locate, UTC, say, quiet)
    return find_clouds(site, series, None, None, say)


def refitted_leave_one_out(stations):
    """The RMSE when the variogram, too, is fitted without the station."""
    length, errors = monthly_sun(stations.places[:, 0])[0], []
    for row in range(len(length)):
        places = np.delete(stations.places, row, axis=0)
        for month, shares in enumerate(np.delete(stations.sunshine / length, row, axis=0).T):
            kriging = Kriging(places, shares, fit_variogram(distances(places, places), shares))
            (share,), _ = kriging.at(stations.places[[row]])
            errors.append(share * length[row, month] - stations.sunshine[row, month])
    return np.sqrt(np.mean(np.square(errors)))


def main(folder):
    bangkok = Bangkok(folder)
    print(f"Bangkok, hourly NRMSE, crisp and fuzzy ({bangkok.clouds.brightness} brightness)")
    for name, groups in SPLITS.items():
        print(f"  {name}:", *(f"{bangkok.unseen(groups, fuzzy):.3f}" for fuzzy in (False, True)))
    print("  without a fit:", *(f"{bangkok.without_a_fit(fuzzy):.3f}" for fuzzy in (False, True)))
    print(f"  a scaled clear sky, without the satellite: {bangkok.without_a_satellite():.3f}")
    months = (f"{bangkok.unseen([[month]], True):.2f}" for month in range(1, 13))
    print("  each month from the other eleven, fuzzy:", *months)

    print("GOES-13")
    clouds = goes(folder, lambda line: print(f"  {line}"))
    ghi = clouds.ghi(default_response(True))
    for time, value, clear in zip(clouds.series.time, ghi, clouds.clear_ghi, strict=True):
        print(f"  {datetime.fromtimestamp(time, UTC):%d %H:%M} {value:4.0f} of {clear:4.0f} W/m²")

    stations = read_stations(ALGERIA, LogOptions(), quiet)
    print("Algeria, hours a day:", Atlas(stations).left_out()[-1])
    print(f"  with the variogram refitted each time: {refitted_leave_one_out(stations):.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
