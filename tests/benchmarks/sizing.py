"""The figures in docs/models/sizing.md: python -m tests.benchmarks.sizing"""

import time
from itertools import product

import msgspec
import numpy as np
from msgspec.structs import replace

from agent.site import Site
from agent.studies.sizing.catalogue import EXAMPLE, load_catalogue
from agent.studies.sizing.genetic import cheapest
from agent.studies.sizing.hours import hourly, modelled
from agent.studies.sizing.purchase import Choice, Need, Purchase
from agent.studies.sizing.study import Study
from agent.studies.sizing.weather import weather, with_a_plane
from tests.support.data import DATA
from tests.support.sites import SITE
from tests.support.sizing import exhaustive
from tests.support.weather import STATIONS, measured_weather

CATALOGUE = load_catalogue(EXAMPLE)
GHARDAIA = Site(msgspec.convert(SITE, Site).location)
THESIS_CHOICE = Choice(panel=1, battery=0, battery_strings=1, panel_strings=8)


def study_of(site, hours, watts):
    return Study(site, weather(with_a_plane(site), hours, None), np.full(24, float(watts)))


def purchase_of(study, catalogue=CATALOGUE, target=0.01, bus=12):
    return Purchase(catalogue, study.exposure, Need(study.load, target, bus, 0.5))


def words(system):
    return (
        f"{system.panel_strings} {system.panel}, {system.battery_strings} {system.battery}: "
        f"{system.yearly_cost:.0f} a year, LLP {system.llp:.2%}"
    )


def thesis():
    year = modelled(GHARDAIA, None)
    studies = (study_of(GHARDAIA, year, watts) for watts in range(200, 0, -5))
    study = next(each for each in studies if purchase_of(each).llp(THESIS_CHOICE) <= 0.01)
    print(f"Ghardaïa: the thesis's choice carries a constant {study.load[0]:g} W")
    print("  its choice:", words(purchase_of(study).system(THESIS_CHOICE)))
    print("  clusters:", np.round(study.low.centres))
    for key, system in study.systems(CATALOGUE, 0.01, None).items():
        print(f"  {key}:", system and words(system))
    for battery, panel in product(CATALOGUE.batteries, CATALOGUE.panels):
        pair = purchase_of(study, replace(CATALOGUE, panels=(panel,), batteries=(battery,)))
        print("   ", words(pair.system(cheapest(pair))))


def stations():
    print("A constant 100 W at 1 %; then the true LLP of what other methods choose")
    agreed, searches = 0, 0
    for name, place in STATIONS.items():
        site = Site(place)
        hours = hourly(site, [measured_weather(name)])
        start = time.process_time()
        study = study_of(site, hours, 100)
        systems = study.systems(CATALOGUE, 0.01, None)
        seconds = time.process_time() - start
        guess = cheapest(purchase_of(study_of(site, modelled(site, None), 100)))
        print(
            f"  {name}, {len(study.load) // 24} days, {seconds:.1f} s:", words(systems["cheapest"])
        )
        print("    by low hours:", words(systems["cheapest_by_low_hours"]))
        print("    by the daily models:", words(purchase_of(study).system(guess)))
        for (watts, bus), target in product(((30, 12), (250, 24), (900, 48)), (0.05, 0.005)):
            purchase = purchase_of(study_of(site, hours, watts), target=target, bus=bus)
            found, best = purchase.system(cheapest(purchase)), exhaustive(purchase)
            agreed, searches = agreed + (found.yearly_cost == best.yearly_cost), searches + 1
    print(f"The genetic search equals the exhaustive one in {agreed} of {searches} cases")


if __name__ == "__main__":
    thesis()
    if DATA.is_dir():
        stations()
