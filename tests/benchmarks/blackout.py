"""The blackout warning on simulated sites under measured weather, with nobody acting on it.

python -m tests.benchmarks.blackout [--tuning] [--sites N]
"""

import argparse
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
from msgspec import structs

from agent.diagnosis.engine import Diagnosis
from agent.physics.sun import position
from agent.physics.tilt import plane_from_ghi
from agent.simulator import Fault, random_site, simulate
from agent.times import DAY, HOUR
from tests.support.weather import STATIONS, measured_weather

# Station, first day and days. The thresholds were chosen on the first set alone.
TUNING = (("golden", 0, 365), ("lyngby", 0, 365), ("desertrock1998", 1, 285))
HELD_OUT = (
    ("golden", 428, 245),
    ("albuquerque", 0, 365),
    ("lyngby", 550, 365),
    ("desertrock2023", 180, 365),
)
FAULTS = ("array_offline", "snow", "soiling", "battery_capacity")
LEAD, WINDOW = 6 * HOUR, 48 * HOUR


def marginal_site(station, first_day, days, seed):
    """A random site with a load of 70 to 120 % of a dull month's yield, and 1.5 to 5 days of it
    in the battery."""
    dice, place, weather = random.Random(seed), STATIONS[station], measured_weather(station)
    scenario = random_site(seed)
    arrays = tuple(
        structs.replace(
            array, tilt=place.latitude + dice.uniform(-10, 10), azimuth=dice.uniform(155, 205)
        )
        for array in scenario.site.arrays
    )
    sun = position(weather.middle, place.latitude, place.longitude)
    plane = plane_from_ghi(weather["ghi"], sun, arrays[0].tilt, arrays[0].azimuth).total
    plane = plane[~np.isnan(plane)]
    months = [month.mean() for month in np.array_split(plane, len(plane) // 720)]
    dull_month = 0.8 * sum(array.rated_power for array in arrays) * np.percentile(months, 25) / 1000
    watts, battery = dull_month * dice.uniform(0.7, 1.2), scenario.site.battery
    capacity = dice.uniform(1.5, 5) * 24 * watts / battery.nominal_voltage
    battery = structs.replace(battery, capacity_ah=capacity)
    start = weather.time[0] + first_day * DAY
    kind, onset = dice.choice(FAULTS + (None,) * 8), start + dice.uniform(0.2, 0.8) * days * DAY
    end = onset + dice.uniform(2, 6) * DAY if kind in FAULTS[:2] else math.inf
    unsensed = ("poa_global", "ghi") if dice.random() < 0.15 else ()
    return replace(
        scenario,
        site=structs.replace(scenario.site, location=place, arrays=arrays, battery=battery),
        start=start,
        days=days,
        weather=weather,
        load_watts=watts / (1 + scenario.bypass),
        faults=(Fault(kind, onset, end),) if kind else (),
        channels=tuple(name for name in scenario.channels if name not in unsensed),
    )


def disconnects(truth):
    off = truth["disconnected"] > 0
    return truth.time[1:][off[1:] & ~off[:-1]]


def warnings(events):
    """When each warning was raised and cleared."""
    alerts = {event.alert.id: event.alert for event in events}.values()
    spans = [(a.raised, a.cleared or math.inf) for a in alerts if a.kind == "blackout_risk"]
    return np.array(spans).reshape(-1, 2)


def tally(cuts, spans, start, end):
    """A disconnect is warned of if a warning has stood for six hours when it comes.

    A warning is false if no disconnect follows within two days of its raising.
    """
    raised, cleared = spans.T
    counts, leads = Counter(days=(end - start) / DAY), []
    for cut, since_last in zip(cuts, np.diff(cuts, prepend=-math.inf), strict=True):
        standing = raised[(raised <= cut - LEAD) & (cleared >= cut)]
        first = since_last > WINDOW
        counts.update(cuts=1, warned=len(standing), first=first, first_warned=first * len(standing))
        leads += [(cut - time) / HOUR for time in standing if first]
    for time in raised[raised < end - WINDOW]:
        counts.update(warnings=1, false=not ((cuts >= time) & (cuts <= time + WINDOW)).any())
    counts["standing"] = (np.minimum(cleared, end) - raised).sum() / DAY
    return counts, leads


def measure(scenario):
    records, truth = simulate(scenario)
    diagnosis, events = Diagnosis(scenario.site), []
    for row in range(0, len(records), 20_000):
        events += diagnosis.step(records.rows(row, row + 20_000)).events
    return tally(disconnects(truth), warnings(events), records.time[0], records.end[-1])


def report(name, results):
    total = sum((counts for counts, _ in results), Counter())
    leads = [lead for _, own in results for lead in own]

    def share(part, whole):
        return f"{total[part] / max(total[whole], 1):4.0%} of {total[whole]:4.0f}"

    print(
        f"{name:15} warned {share('warned', 'cuts')} disconnects, {share('first_warned', 'first')}"
        f" first ones (median lead {np.median(leads or [0]):.0f} h); false"
        f" {share('false', 'warnings')} warnings; standing {share('standing', 'days')} days",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the tuning sites and years")
    parser.add_argument("--sites", type=int, default=6, help="for each station")
    arguments = parser.parse_args()
    periods, first_seed = (TUNING, 0) if arguments.tuning else (HELD_OUT, 2000)
    everything = []
    for number, period in enumerate(periods):
        seeds = (first_seed + 100 * number + site for site in range(arguments.sites))
        results = [measure(marginal_site(*period, seed)) for seed in seeds]
        report(period[0], results)
        everything += results
    report("all", everything)


if __name__ == "__main__":
    main()
