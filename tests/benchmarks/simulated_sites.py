"""Diagnosis on seeded simulated sites: how many faults are named, and how many alerts are false."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from agent.simulator import FAULT_KINDS, random_site, simulate
from agent.times import DAY
from tests.support.alerts import DEADLINE_DAYS, diagnose, rightful_side_effects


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


def run(seed, fault, days):
    scenario = random_site(seed, fault, days)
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
    parser.add_argument("--first-seed", type=int, default=400_000)
    parser.add_argument("--each", type=int, default=100, help="sites for each fault, to 100")
    parser.add_argument("--years", type=int, default=50, help="healthy sites, a year each")
    options = parser.parse_args()
    faults = [
        (options.first_seed + 100 * index + n, fault, 26)
        for index, fault in enumerate(FAULT_KINDS)
        for n in range(options.each)
    ]
    years = [(options.first_seed + 5000 + n, None, 365) for n in range(options.years)]
    with ProcessPoolExecutor(max_workers=2) as pool:  # a simulated year takes 0.6 GB
        faulty, healthy = (
            [future.result() for future in [pool.submit(run, *job) for job in jobs]]
            for jobs in (faults, years)
        )

    for outcome in faulty + healthy:
        if outcome.others or (outcome.fault and not is_right(outcome)):
            print(*outcome)
    for fault in FAULT_KINDS:
        print(f"{fault}: {share([o for o in faulty if o.fault == fault], is_right)}")
    print(f"all: {share(faulty, is_right)} in time, {share(faulty, is_named)} at all")
    print(f"wrong or beside another alert: {share(faulty, lambda outcome: bool(outcome.others))}")
    false = sum(len(outcome.others) for outcome in healthy)
    print(f"false alerts: {false} in {len(healthy)} healthy site-years")


if __name__ == "__main__":
    main()
