"""The figures of docs/models/irradiance.md: `python -m tests.benchmarks.irradiance`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from agent.diagnosis.irradiance import FittedIrradiance
from agent.diagnosis.irradiance.fitted import Choice
from agent.physics import tilt
from agent.physics.clear_sky import Irradiance, atmosphere, bird_hulstrom
from agent.physics.scores import score
from agent.physics.sun import position
from agent.studies.irradiance import ranking
from agent.studies.irradiance.contests import Contests
from agent.studies.irradiance.estimate import estimate
from agent.studies.irradiance.history import History
from agent.studies.irradiance.refit import least_squares
from agent.studies.irradiance.screening import screen
from agent.times import parse_time
from tests.benchmarks import irradiance_sources
from tests.support import solar_oracle
from tests.support.stations import GOLDEN, LYNGBY, TILTED, WITH_DHI, only

# Marif et al. 2022, Table 3: RMSE at Adrar in MJ/m², for M1 to M5 and T1 to T5.
ADRAR = dict(
    zip(
        [f"marif_{kind}{number}" for kind in "mt" for number in range(1, 6)],
        (2.6432, 2.6435, 2.5277, 2.7214, 2.4612, 2.0487, 2.0477, 2.0443, 2.4067, 4.031),
        strict=True,
    )
)


def sky_history(contests):
    """The default split's coefficients from a plain logistic curve, each station weighing alike."""
    start = np.array([-5.0, 6.0] + [0.0] * 12)

    def residuals(point):
        choice = Choice("sky_history", tuple(point))
        errors = [(c.estimate(choice) - c.measured) / len(c.time) ** 0.5 for c in contests]
        return np.concatenate([*errors, 0.002 * (point - start)])

    return tuple(least_squares(residuals, start).round(3).tolist())


def diffuse_scores(station, site, log, **more_fits):
    """RMSE over the test period, with only GHI known."""
    earlier = station.earlier_rows(site, log)
    comparison = ranking.compare(History(site, log.rows(0, earlier)))
    outcomes = [ranking.decide(site, *ranked) for ranked in comparison.rankings.items()]
    fits = {"default": None, **more_fits, "fit": ranking.updated(site, None, outcomes)}
    history = History(site, only(log, "ghi"))

    zenith = solar_oracle.spa(log.middle, station.latitude, station.longitude).zenith
    times, pressure = zenith.index, pvlib.atmosphere.alt2pres(station.altitude)
    ghi = pd.Series(log["ghi"], times)
    dirint = ghi - pvlib.irradiance.dirint(ghi, zenith, times, pressure) * pvlib.tools.cosd(zenith)
    dhi = {"Erbs": pvlib.irradiance.erbs(ghi, zenith, times).dhi.values, "DIRINT": dirint.values}
    dhi |= {name: estimate(history, fit)["dhi"] for name, fit in fits.items()}
    rows = (zenith.values < 85) & (log["ghi"] > 50) & (np.arange(len(log)) >= earlier)
    rows &= ~np.isnan(dirint.values)
    ghi = log["ghi"][rows]
    return {name: score(dhi[name][rows] / ghi, log["dhi"][rows] / ghi).rmse for name in dhi}


def diffuse(folder):
    logs, contests, table = {}, {}, pd.DataFrame()
    for station in WITH_DHI:
        site = station.site(folder)
        log = station.log(site)
        history = History(site, log.rows(0, station.earlier_rows(site, log)))
        logs[station] = site, log
        contests[station] = Contests(history, screen(history, "bailek")).diffuse()
    for station in WITH_DHI:
        others = sky_history([contests[other] for other in WITH_DHI if other != station])
        choices = {"diffuse": Choice("sky_history", others)}
        fit = FittedIrradiance(station.latitude, station.longitude, choices)
        table[station.name] = diffuse_scores(station, *logs[station], station_left_out=fit)
    print("Diffuse-fraction RMSE\n", table.assign(mean=table.mean(axis=1)).round(3), "\n")
    print("The default's coefficients:", sky_history(list(contests.values())), "\n")


def against_pvlib():
    time = np.linspace(0, 3.2e9, 20_001)
    places = [(latitude, 7 * latitude % 360 - 180) for latitude in range(-90, 91, 20)]
    worst = max(solar_oracle.sun_error(time, *place).max() for place in places)
    print(f"Sun against SPA, 1970 to 2071: at most {worst:.3f}°")
    sun = position(time, 39.742, -105.179)
    sun, air = sun.take(sun.zenith < 85), atmosphere(1829)
    light = bird_hulstrom(sun, air)
    difference = np.abs(np.subtract(light, solar_oracle.bird(sun, air))).max()
    print(f"Bird against pvlib, any component: at most {difference:.2g} W/m²")
    cloud = np.linspace(0, 1, len(sun.zenith))
    light = Irradiance(light.ghi, light.dni * (1 - cloud), light.dhi + cloud * light.ghi / 2)
    ours = tilt.transpose(light, sun, 40, 180).sky
    difference = np.abs(ours - solar_oracle.perez(light, sun, 40, 180)).max()
    print(f"Perez against pvlib: at most {difference:.2g} W/m²\n")


def transposition(folder):
    log = TILTED.log(TILTED.site(folder), ["poa_40_180"])
    sun = position(log.middle, TILTED.latitude, TILTED.longitude)
    light = Irradiance(log["ghi"], log["dni"], log["dhi"])
    for name, sky in tilt.TILT.items():
        poa = tilt.transpose(light, sun, 40, 180, sky=sky).total
        print(f"40° plane, {name}: NRMSE {score(poa, log['poa_40_180']).rmsd:.1f} %")
    poa = estimate(History(TILTED.site(folder, [(40, 180)]), only(log, "ghi")), None)["poa_global"]
    print(f"40° plane, from GHI alone: NRMSE {score(poa, log['poa_40_180']).rmsd:.1f} %\n")


def daily(folder):
    table = {"Adrar": ADRAR}
    for station in (GOLDEN, LYNGBY):
        site = station.site(folder)
        split = parse_time(station.test_from, site.zone)
        rankings = ranking.compare(History(site, station.log(site)), split=split).rankings
        for family in ("daily_by_date", "daily_by_temperature", "daily_by_sunshine"):
            for entry in rankings[family].entries:
                column = f"{station.name} {'refit' if entry.refitted else 'published'}"
                table.setdefault(column, {})[entry.choice.model] = entry.scores.rmse
    print("Daily RMSE, MJ/m²\n", pd.DataFrame(table).sort_index(axis=1).round(2).to_string(), "\n")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        against_pvlib()
        diffuse(folder)
        transposition(folder)
        daily(folder)
        irradiance_sources.report(folder)


if __name__ == "__main__":
    main()
