"""An array simulated under Bangkok's measured sky, judged by the real satellite pixel alone."""

from datetime import datetime

import numpy as np

from agent.logs import LogOptions
from agent.records import Block, solar_day
from agent.simulator import Fault, Scenario, simulate
from agent.studies.satellite.calibration import calibrate
from agent.studies.satellite.clouds import find_clouds
from agent.studies.satellite.series import read_series
from agent.times import DAY, MINUTE
from tests.support.alerts import SIDE_EFFECTS, diagnose
from tests.support.data import DATA
from tests.support.sites import ARRAY, make_site

BANGKOK = {"id": "bangkok", "latitude": 13.737, "longitude": 100.533, "timezone": "Asia/Bangkok"}
CHANNELS = (
    *("pv_voltage", "pv_current", "battery_voltage", "charge_current", "load_current"),
    *("charge_stage", "temp_battery", "ghi_satellite"),
)
ONSET = 14  # days
DEPTHS = {"string_open": 1, "shading": 0.4}


def quiet(*_):
    pass


class BangkokSky:
    """The satellite's response is fitted on the half of the year that is not played."""

    def __init__(self, folder):
        self.site = make_site(
            folder, site=BANGKOK, arrays=[ARRAY | {"tilt": 14}], satellite={"longitude": 140.7}
        )
        series = read_series(DATA / "satellite/bangkok_2023.csv", self.site, LogOptions(), quiet)
        first_half, estimate = series.time < self.start(7), np.full(len(series.time), np.nan)
        for played in (first_half, ~first_half):
            seen = find_clouds(self.site, series.take(~played), None, None, quiet)
            model = calibrate(self.site, seen, seen.series.ghi).model
            clouds = find_clouds(self.site, series.take(played), None, model, quiet)
            estimate[np.searchsorted(series.time, clouds.series.time)] = clouds.ghi(model.fuzzy)
        columns = {"ghi": series.ghi, "ghi_satellite": estimate}
        self.weather = Block(series.time, np.full(len(estimate), 10 * MINUTE), columns)
        days = solar_day(series.time[~np.isnan(series.ghi)], BANGKOK["longitude"])
        numbers, counts = np.unique(days, return_counts=True)
        self.measured_days = numbers[counts >= 50]  # of 69 samples

    def start(self, month):
        return datetime(2023, month, 1, tzinfo=self.site.zone).timestamp()

    def spells(self, days):
        """The starts of runs of `days`, one after another, in which the ground station missed at
        most one day in six, and none of the week around the onset."""
        starts, start = [], self.start(1)
        while start < self.start(12) + (31 - days) * DAY:
            first = solar_day(np.array([start + DAY / 2]), BANGKOK["longitude"])[0]
            known = np.isin(first + np.arange(days), self.measured_days)
            whole = known.mean() >= 5 / 6 and known[ONSET - 2 : ONSET + 5].all()
            starts, start = (
                [*starts, start][: len(starts) + whole],
                start + (days if whole else 1) * DAY,
            )
        return starts

    def play(self, start, days, *faults):
        """A day that the ground station missed has no known sky, and so no records."""
        near = np.abs(self.weather.time - start - days * DAY / 2) < (days / 2 + 1) * DAY
        weather = self.weather.take(np.flatnonzero(near))
        settings = {"climate": "tropical", "weather": weather, "channels": CHANNELS}
        records = simulate(Scenario(self.site, start, days, faults=faults, **settings))[0]
        known = np.isin(solar_day(records.time, BANGKOK["longitude"]), self.measured_days)
        return records.take(np.flatnonzero(known))

    def alerts(self, start, days, kind=None):
        """With the days from the onset, a midnight, to each alert."""
        onset = start + ONSET * DAY
        faults = [Fault(kind, onset, depth=DEPTHS[kind])] if kind else []
        alerts = diagnose(self.site, self.play(start, days, *faults))
        return [(x.kind, (x.raised - onset) / DAY) for x in alerts if x.kind not in SIDE_EFFECTS]
