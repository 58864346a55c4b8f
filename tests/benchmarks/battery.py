"""The battery's figures in docs/models/battery.md: python -m tests.benchmarks.battery

Takes the number of simulated sites for each fault, and of healthy site-years (default 40 and 20).
"""

import json
import sys
from collections import Counter

import numpy as np

from agent.diagnosis.engine import Diagnosis
from agent.logs import read_whole
from agent.simulator import random_site, simulate
from agent.site import load_site
from agent.times import DAY, parse_time
from tests.support.battery import OXFORD_ERRORS, epever_alerts, oxford_error, raised
from tests.support.data import DATA

DEADLINE_DAYS = {
    "battery_resistance": 4,
    "battery_capacity": 10,
    "battery_overcharge": 2,
    "battery_undercharge": 10,
    "battery_temperature": 2,
}
FIRST_SEED = 2000  # the rules were developed on other seeds


def diagnose(site, records):
    step = Diagnosis(site).step(records)
    return step.block, [a for a in raised(step.events) if a.kind.startswith("battery_")]


def is_rightful(alert, truth):
    """A battery under half charge is low, and one not full for four days is undercharged."""
    before = truth["soc"][(truth.time < alert.raised) & (truth.time > alert.raised - 4 * DAY)]
    if alert.kind == "battery_low":
        return before[-1] < 0.5
    return alert.kind == "battery_undercharge" and before.max() < 0.97


def measured():
    print("Oxford: state of charge, points RMS")
    for gain, offset in [(1.0, 0.0), *OXFORD_ERRORS]:
        print(
            f"  gain {gain:.2f}, offset {offset:+.2f} A: {100 * oxford_error(gain, offset):.1f}"
            f" ({100 * oxford_error(gain, offset, over_ah=17):.1f} over the rated 17 Ah)"
        )
    for name in ("low", "float"):
        print(f"EPEver {name}:", [alert.kind for alert in epever_alerts(name, 100)])


def offgrid():
    print("Off-grid logs: battery alerts, in days from the onset")
    folder = DATA / "offgrid"
    for name, truth in json.loads((folder / "truth.json").read_text()).items():
        site = load_site(folder / truth["site"])
        records = read_whole([folder / name], site)
        onset = parse_time(truth["onset"], site.zone) if truth["onset"] else records.time[0]
        alerts = diagnose(site, records)[1]
        print(f"  {name}:", *(f"{a.kind} {(a.raised - onset) / DAY:.1f}" for a in alerts))


def faults(sites):
    print("Simulated faults: named once and alone within the deadline; median days")
    for kind, deadline in DEADLINE_DAYS.items():
        delays, misses = [], []
        for seed in range(FIRST_SEED, FIRST_SEED + sites):
            scenario = random_site(seed, kind, days=25)
            records, truth = simulate(scenario)
            onset = scenario.faults[0].onset
            days = [
                (alert.kind, round((alert.raised - onset) / DAY, 1))
                for alert in diagnose(scenario.site, records)[1]
                if (alert.kind == kind and alert.raised > onset) or not is_rightful(alert, truth)
            ]
            if len(days) == 1 and days[0][0] == kind and 0 <= days[0][1] <= deadline:
                delays.append(days[0][1])
            else:
                misses.append(f"{seed} {scenario.load} {scenario.spacing / 60:g} min: {days}")
        print(f"  {kind}: {len(delays)} of {sites}; {np.median(delays):.1f}", *misses, sep="\n    ")


def healthy(years):
    false, errors = Counter(), []
    for seed in range(FIRST_SEED, FIRST_SEED + years):
        scenario = random_site(seed, days=365)
        records, truth = simulate(scenario)
        block, alerts = diagnose(scenario.site, records)
        false.update(alert.kind for alert in alerts if not is_rightful(alert, truth))
        errors.append(100 * np.sqrt(np.nanmean((block["soc"] - truth["soc"]) ** 2)))
    print(f"False battery alerts in {years} healthy site-years: {false.total()} {dict(false)}")
    print(f"State of charge, points RMS: median {np.median(errors):.1f}, worst {max(errors):.1f}")


if __name__ == "__main__":
    sites, years = map(int, sys.argv[1:] or (40, 20))
    if DATA.is_dir():
        measured()
        offgrid()
    faults(sites)
    healthy(years)
