"""Diagnosis on seeded simulated sites: how many faults are named, and how many alerts are false."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

from agent.simulator import FAULT_KINDS, random_site, simulate
from agent.times import DAY
from tests.support.alerts import DEADLINE_DAYS, diagnose, rightful_side_effects

SHADOWS = ("shading", "pyranometer_shaded")


class Outcome(NamedTuple):
    seed: int
    fault: str | None
    named_after: float | None
    others: list[str]


def is_named(outcome):
    """By its own name and no other."""
    return outcome.named_after is not None and not outcome.others


def is_right(outcome):
    deadline = DEADLINE_DAYS[FAULT_KINDS[outcome.fault].alert]
    return is_named(outcome) and outcome.named_after <= deadline


def in_the_morning(fault):
    """The same shadow, begun between 07:30 and 09:30 solar time, before the battery is full."""
    start, end = fault.hours
    earlier = 7.5 + 0.4 * (start - 8)
    return replace(fault, hours=(earlier, earlier + end - start))


def run(seed, fault, days, morning=False):
    scenario = random_site(seed, fault, days)
    if morning:
        scenario = replace(scenario, faults=tuple(map(in_the_morning, scenario.faults)))
    records, truth = simulate(scenario)
    named_after, others = None, []
    for alert in diagnose(scenario.site, records):
        injected = scenario.faults[0] if fault else None
        if injected and alert.kind == injected.alert and alert.raised > injected.onset:
            if named_after is None:
                named_after = (alert.raised - injected.onset) / DAY
                continue
        elif alert.kind in rightful_side_effects(truth, alert.raised):
            continue
        others.append(f"{alert.kind}@{(alert.raised - scenario.start) / DAY:.1f}")
    return Outcome(seed, fault, named_after, others)


def share(outcomes, right):
    count = sum(map(right, outcomes))
    return f"{count} of {len(outcomes)} ({count / len(outcomes):.1%})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=90_000)
    parser.add_argument("--each", type=int, default=20, help="sites for each kind of fault")
    parser.add_argument("--years", type=int, default=30, help="healthy sites, a year each")
    options = parser.parse_args()
    faults = [
        (options.first_seed + 100 * index + n, fault, 26)
        for index, fault in enumerate(FAULT_KINDS)
        for n in range(options.each)
    ]
    shadows = [(*job, True) for job in faults if job[1] in SHADOWS]
    years = [(options.first_seed + 5000 + n, None, 365) for n in range(options.years)]
    with ProcessPoolExecutor(max_workers=2) as pool:  # a simulated year takes 0.6 GB
        faulty, mornings, healthy = (
            [future.result() for future in [pool.submit(run, *job) for job in jobs]]
            for jobs in (faults, shadows, years)
        )

    for outcome in faulty + healthy:
        if outcome.others or (outcome.fault and not is_right(outcome)):
            print(*outcome)
    for title, outcomes in (("", faulty), (" in the morning", mornings)):
        for fault in dict.fromkeys(outcome.fault for outcome in outcomes):
            print(f"{fault}{title}: {share([o for o in outcomes if o.fault == fault], is_right)}")
    others = [outcome for outcome in faulty if outcome.fault not in SHADOWS]
    for title, outcomes in (("at any hour", faulty), ("in the morning", others + mornings)):
        print(f"with shadows {title}: {share(outcomes, is_right)} in time,", end=" ")
        print(f"{share(outcomes, is_named)} at all")
    print(f"without shadows: {share(others, is_right)} in time, {share(others, is_named)} at all")
    false = sum(len(outcome.others) for outcome in healthy)
    print(f"false alerts: {false} in {len(healthy)} healthy site-years")


if __name__ == "__main__":
    main()
