"""Diagnosis on seeded simulated sites: how many faults are named, and how many alerts are false."""

import argparse
from collections import Counter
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

    @property
    def right(self):
        deadline = DEADLINE_DAYS[FAULT_KINDS[self.fault].alert]
        return self.named_after is not None and self.named_after <= deadline and not self.others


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=50_000)
    parser.add_argument("--each", type=int, default=20, help="sites for each kind of fault")
    parser.add_argument("--years", type=int, default=40, help="healthy sites, a year each")
    parser.add_argument("--faults", nargs="*", default=list(FAULT_KINDS))
    options = parser.parse_args()
    kinds = list(FAULT_KINDS)
    jobs = [
        (options.first_seed + 100 * kinds.index(fault) + n, fault, 26)
        for fault in options.faults
        for n in range(options.each)
    ]
    jobs += [(options.first_seed + 5000 + n, None, 365) for n in range(options.years)]
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(run, *zip(*jobs, strict=True)))

    faulty = [outcome for outcome in outcomes if outcome.fault]
    for outcome in outcomes:
        if outcome.others or (outcome.fault and not outcome.right):
            print(*outcome)
    right = Counter(outcome.fault for outcome in faulty if outcome.right)
    for fault in options.faults:
        print(f"{fault:22} {right[fault]} of {options.each}")
    if faulty:
        print(f"named rightly: {right.total()} of {len(faulty)}, {right.total() / len(faulty):.1%}")
    if options.years:
        false = sum(len(outcome.others) for outcome in outcomes if not outcome.fault)
        print(f"false alerts: {false} in {options.years} healthy site-years")


if __name__ == "__main__":
    main()
