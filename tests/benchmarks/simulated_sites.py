"""Diagnosis on rough simulated sites: how many faults are named, and how many alerts are false."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from agent.simulator import FAULT_KINDS, rough_site, simulate
from agent.times import DAY
from tests.support.alerts import (
    DEADLINE_DAYS,
    diagnose,
    is_advice,
    is_of_battery,
    rightful_side_effects,
)

LIGHTS = ("sensor", "satellite", "nothing")
DAYS = 26
# Without a sensor the evidence is thinner, and a fault is given at least this many days.
LEAST_DEADLINE = {"sensor": 0, "satellite": 3, "nothing": 7}
SECOND_FAULTS = (
    ("module_short", "string_open"),
    ("string_open", "module_short"),
    ("series_resistance", "array_offline"),
    ("shading", "string_open"),
)


class Outcome(NamedTuple):
    seed: int
    light: str
    fault: str | None
    named_after: float | None
    others: list[str]


def is_named(outcome):
    """By its own name and no other."""
    return outcome.named_after is not None and not outcome.others


def is_right(outcome):
    deadline = DEADLINE_DAYS[FAULT_KINDS[outcome.fault].alert]
    return is_named(outcome) and outcome.named_after <= max(deadline, LEAST_DEADLINE[outcome.light])


def judge(scenario, light="sensor"):
    """The scenario's last fault is the one that is timed; an earlier one may be named once."""
    records, truth = simulate(scenario)
    due, named, others = {fault.alert: fault for fault in scenario.faults}, {}, []
    snow = np.max([v for name, v in truth.columns.items() if name.endswith("snow")], axis=0)
    for alert in diagnose(scenario.site_file, records):
        raised = alert.raised - scenario.clock_error
        if alert.kind in due and alert.kind not in named and raised > due[alert.kind].onset:
            named[alert.kind] = (raised - due[alert.kind].onset) / DAY
            continue
        snowed = scenario.snow_season and snow[np.abs(truth.time - raised + DAY) < DAY].any()
        rightful = rightful_side_effects(truth, raised) | ({"snow"} if snowed else set())
        if alert.kind in due or not (alert.kind in rightful or is_advice(alert)):
            others.append(f"{alert.kind}@{(raised - scenario.start) / DAY:.1f}")
    fault = scenario.faults[-1] if scenario.faults else None
    return Outcome(
        scenario.seed, light, fault and fault.kind, fault and named.get(fault.alert), others
    )


def run(seed, light, fault, days, second=None):
    return judge(rough_site(seed, light, fault, days, second), light)


def share(outcomes, right):
    count = sum(map(right, outcomes))
    return f"{count} of {len(outcomes)} ({count / max(len(outcomes), 1):.1%})"


def measure(light, first_seed, each, years, kinds=tuple(FAULT_KINDS)):
    kinds = [kind for kind in kinds if light == "sensor" or not kind.startswith("pyranometer")]
    seeds = {kind: first_seed + 100 * index for index, kind in enumerate(FAULT_KINDS)}
    single = [(seeds[kind] + n, light, kind, DAYS) for kind in kinds for n in range(each)]
    double = [
        (seeds[first] + 3000 + n, light, first, DAYS + 6, second)
        for first, second in SECOND_FAULTS
        for n in range(each // 4 if len(kinds) > 12 else 0)
    ]
    healthy = [(first_seed + 5000 + n, light, None, 365) for n in range(years)]
    with ProcessPoolExecutor(max_workers=2) as pool:  # a simulated year takes 0.6 GB
        single, double, healthy = (
            [future.result() for future in [pool.submit(run, *job) for job in jobs]]
            for jobs in (single, double, healthy)
        )
    print(f"With {light}:")
    for outcome in single + double + healthy:
        if outcome.others or (outcome.fault and not is_right(outcome)):
            print(
                "   ",
                outcome.seed,
                outcome.fault,
                outcome.named_after and round(outcome.named_after, 1),
                *outcome.others[:6],
            )
    for kind in kinds:
        print(f"  {kind}: {share([o for o in single if o.fault == kind], is_right)}")
    of_arrays = [o for o in single if not o.fault.startswith("battery")]
    print(f"  all: {share(single, is_right)} in time, {share(single, is_named)} at all")
    print(f"  arrays and sensors: {share(of_arrays, is_right)} in time")
    print(f"  wrong or beside another alert: {share(single, lambda o: bool(o.others))}")
    print(f"  a second fault: {share(double, is_right)} in time")
    false = [other for outcome in healthy for other in outcome.others]
    of_battery = sum(is_of_battery(other) for other in false)
    print(
        f"  false alerts: {len(false)} in {years} healthy site-years, {of_battery} of the battery"
    )


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=700_000)
    parser.add_argument("--each", type=int, default=12, help="sites for each fault, to 100")
    parser.add_argument("--years", type=int, default=15, help="healthy sites, a year each")
    parser.add_argument("--light", choices=LIGHTS, action="append")
    parser.add_argument("--fault", choices=FAULT_KINDS, action="append")
    options = parser.parse_args(arguments)
    for light in options.light or LIGHTS:
        measure(
            light, options.first_seed, options.each, options.years, options.fault or FAULT_KINDS
        )


if __name__ == "__main__":
    main()
