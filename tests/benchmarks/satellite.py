"""GISTEL against Bangkok's ground data, a run over the GOES-13 images, and the atlas's errors."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from agent.logs import LogOptions
from agent.physics.kriging import Kriging, distances, fit_variogram
from agent.studies.atlas.stations import ALGERIA, monthly_sun, read_stations
from agent.studies.atlas.sunshine import Atlas
from agent.studies.satellite.calibration import calibrate, hourly_scores
from agent.studies.satellite.clouds import find_clouds
from agent.studies.satellite.fitted import default_response
from agent.studies.satellite.georeference import between_corners
from agent.studies.satellite.images import read_images
from agent.studies.satellite.series import read_series
from tests.support.bangkok import BANGKOK, quiet
from tests.support.data import DATA
from tests.support.sites import make_site

PAMPA = {"id": "pampa", "latitude": -33.5, "longitude": -59.5}
GOES_CORNERS = "-32.959,-60.215 -32.991,-59.014 -33.987,-60.005 -34.021,-58.784"
# The months that are scored. Each group is estimated by a fit to all the other months.
QUARTERS = [range(first, first + 3) for first in (1, 4, 7, 10)]
SPLITS = {
    "each quarter from the other three": QUARTERS,
    "January-June from July-December": [range(1, 7)],
    "July-December from January-June": [range(7, 13)],
}


def nrmse(runs):
    """Hourly, over pairs of clouds and their estimates, with the sun over 20° high."""
    columns = [(c.series.time, ghi, c.series.ghi, c.sun.zenith) for c, ghi in runs]
    time, estimated, measured, zenith = np.hstack(columns)
    rows = (zenith < 70) & np.isfinite(measured)
    return hourly_scores(time[rows], estimated[rows], measured[rows]).rmsd / 100


class Bangkok:
    """Each score is a pair: without the fuzzy step, and with it."""

    def __init__(self, folder, rescale=lambda brightness, _time: brightness):
        self.site = site = make_site(folder, site=BANGKOK, satellite={"longitude": 140.7})
        series = read_series(DATA / "satellite" / "bangkok_2023.csv", site, LogOptions(), quiet)
        self.series = series._replace(brightness=rescale(series.brightness, series.moment))
        self.month = np.array([datetime.fromtimestamp(t, site.zone).month for t in series.time])
        self.whole = self._clouds(self.month > 0)

    def _clouds(self, rows, fitted=None):
        return find_clouds(self.site, self.series.take(rows), None, fitted, quiet)

    def unseen(self, groups):
        """As a user would: `fit` gets only the other months, and `estimate` only these."""
        crisp, fuzzy = [], []
        for months in groups:
            held = np.isin(self.month, months)
            seen = self._clouds(~held)
            model = calibrate(self.site, seen, seen.series.ghi).model
            clouds = self._clouds(held, model)
            crisp.append((clouds, clouds.ghi(model.crisp)))
            fuzzy.append((clouds, clouds.ghi(model.fuzzy)))
        return nrmse(crisp), nrmse(fuzzy)

    def without_a_fit(self):
        responses = default_response(False), default_response(True)
        return [nrmse([(self.whole, self.whole.ghi(response))]) for response in responses]

    def without_a_satellite(self):
        clear, ghi = self.whole.clear_ghi, self.whole.series.ghi
        rows = (self.whole.sun.zenith < 70) & np.isfinite(ghi)
        return nrmse([(self.whole, clear * (clear[rows] @ ghi[rows]) / np.sum(clear[rows] ** 2))])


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
    print(f"Bangkok, hourly NRMSE, crisp and fuzzy ({bangkok.whole.brightness} brightness)")
    for name, groups in SPLITS.items():
        print(f"  {name}:", *(f"{score:.3f}" for score in bangkok.unseen(groups)))
    print("  without a fit:", *(f"{score:.3f}" for score in bangkok.without_a_fit()))
    print(f"  a scaled clear sky, without the satellite: {bangkok.without_a_satellite():.3f}")
    months = (f"{bangkok.unseen([[month]])[1]:.2f}" for month in range(1, 13))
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
