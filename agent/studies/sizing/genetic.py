"""The genetic search for the cheapest purchase.

A genome is a panel, a battery and a number of battery strings. The panel strings are no gene: each
genome gets the fewest that reach the target, so no effort goes to systems that fail or waste.
"""

import math
import random
from collections.abc import Iterator
from functools import cache

from agent.studies.sizing.purchase import Choice, Purchase

Genome = tuple[int, int, int]

_POPULATION, _GENERATIONS, _ELITE, _MUTATION = 30, 15, 3, 0.3
_REACH = 4  # battery strings either way, in the last step


def cheapest(purchase: Purchase) -> Choice | None:
    """None if nothing within the limits reaches the target. The search is seeded."""
    dice = random.Random(0)
    completed = cache(purchase.with_enough_panels)

    @cache
    def cost(genome: Genome) -> float:
        choice = completed(*genome)
        return purchase.system(choice).yearly_cost if choice else math.inf

    def made(panel: int, battery: int, storage_wh: float) -> Genome:
        strings = max(round(storage_wh / purchase.string_wh(battery)), purchase.fewest)
        return panel, battery, min(strings, purchase.most_battery_strings(battery))

    def stranger() -> Genome:
        storage = 24 * float(purchase.need.load.mean()) * 2 ** dice.uniform(-3, 4)
        panel, battery = (dice.randrange(len(x)) for x in (purchase.panels, purchase.batteries))
        return made(panel, battery, storage)

    def storage_of(genome: Genome) -> float:
        return genome[2] * purchase.string_wh(genome[1])

    def child(population: list[Genome]) -> Genome:
        parents = [min(dice.sample(population, 2), key=cost) for _ in range(2)]
        donors = [stranger() if dice.random() < _MUTATION else dice.choice(parents) for _ in "pb"]
        storage = storage_of(dice.choice(parents)) * math.exp(dice.gauss(0, _MUTATION))
        return made(donors[0][0], donors[1][1], storage)

    def neighbours(genome: Genome) -> Iterator[Genome]:
        panel, battery, _ = genome
        pairs = [(other, battery) for other in range(len(purchase.panels))]
        pairs += [(panel, other) for other in range(len(purchase.batteries))]
        for pair in pairs:
            # Far-off counts are worth a try only with parts that are in the running.
            near = cost(made(*pair, storage_of(genome))) < 1.3 * cost(genome)
            for step in range(-_REACH, _REACH + 1) if near else (-1, 0, 1):
                yield made(*pair, storage_of(genome) + step * purchase.string_wh(pair[1]))

    # The largest bank is always among the first, so a target that can be reached is reached.
    largest = (0, 0, purchase.most_battery_strings(0))
    population = [largest, made(0, 0, 0.0), *(stranger() for _ in range(_POPULATION - 2))]
    for _ in range(_GENERATIONS):
        elite = sorted(dict.fromkeys(population), key=cost)[:_ELITE]
        population = elite + [child(population) for _ in range(_POPULATION - len(elite))]

    # Whole strings make the cost a sawtooth, so the best few are then walked downhill.
    finalists = []
    for genome in sorted(dict.fromkeys(population), key=cost)[:_ELITE]:
        while cost(better := min(neighbours(genome), key=cost)) < cost(genome):
            genome = better
        finalists.append(genome)
    return completed(*min(finalists, key=cost))
