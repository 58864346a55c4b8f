"""The genetic search for the cheapest purchase.

A genome is a panel, a battery and a number of battery strings. The panel strings are no gene: each
genome gets the fewest that reach the target, so no effort goes to systems that fail or waste.
"""

import math
import random
from collections.abc import Iterable

from agent.studies.sizing.purchase import Choice, Purchase

Genome = tuple[int, int, int]

_POPULATION, _GENERATIONS, _ELITE, _MUTATION = 30, 15, 3, 0.3
_REACH = 4  # battery strings either way, in the last step


def cheapest(purchase: Purchase) -> Choice | None:
    """None if nothing within the limits reaches the target. The search is seeded."""
    search = _Search(purchase)
    # Whole strings make the cost a sawtooth, so the best few are then walked downhill.
    finalists = [search.downhill(genome) for genome in search.evolve()]
    return purchase.with_enough_panels(*min(finalists, key=search.cost))


class _Search:
    def __init__(self, purchase: Purchase) -> None:
        self._purchase, self._dice = purchase, random.Random(0)
        self._costs: dict[Genome, float] = {}

    def cost(self, genome: Genome) -> float:
        if genome not in self._costs:
            choice = self._purchase.with_enough_panels(*genome)
            self._costs[genome] = self._purchase.price(choice)[1] if choice else math.inf
        return self._costs[genome]

    def evolve(self) -> list[Genome]:
        """The elite of the last generation."""
        # The largest bank is always among the first, so a target that can be reached is reached.
        population = [(0, 0, self._purchase.most_battery_strings(0)), self._made(0, 0, 0.0)]
        population += [self._stranger() for _ in range(_POPULATION - 2)]
        for _ in range(_GENERATIONS):
            children = [self._child(population) for _ in range(_POPULATION - _ELITE)]
            population = self._elite(population) + children
        return self._elite(population)

    def downhill(self, genome: Genome) -> Genome:
        start = None
        while genome != start:
            start = genome
            for other in self._neighbours(start):
                limit = self.cost(genome)
                if self._purchase.could_cost_under(limit, *other) and self.cost(other) < limit:
                    genome = other
        return genome

    def _elite(self, population: list[Genome]) -> list[Genome]:
        return sorted(dict.fromkeys(population), key=self.cost)[:_ELITE]

    def _child(self, population: list[Genome]) -> Genome:
        dice = self._dice
        parents = [min(dice.sample(population, 2), key=self.cost) for _ in range(2)]
        panel_donor, battery_donor = (
            self._stranger() if dice.random() < _MUTATION else dice.choice(parents)
            for _ in range(2)
        )
        storage = self._storage(dice.choice(parents)) * math.exp(dice.gauss(0, _MUTATION))
        return self._made(panel_donor[0], battery_donor[1], storage)

    def _stranger(self) -> Genome:
        purchase, dice = self._purchase, self._dice
        storage = 24 * float(purchase.need.load.mean()) * 2 ** dice.uniform(-3, 4)
        panel, battery = (dice.randrange(len(x)) for x in (purchase.panels, purchase.batteries))
        return self._made(panel, battery, storage)

    def _neighbours(self, genome: Genome) -> Iterable[Genome]:
        purchase, (panel, battery, strings) = self._purchase, genome
        strides = [sign * 2**power for power in range(strings.bit_length()) for sign in (-1, 1)]
        moves = [(panel, battery, stride) for stride in strides]
        for step in range(-_REACH, _REACH + 1):
            moves += [(other, battery, step) for other in range(len(purchase.panels))]
            moves += [(panel, other, step) for other in range(len(purchase.batteries))]
        storage = self._storage(genome)
        return dict.fromkeys(
            self._made(p, b, storage + step * purchase.string_wh(b)) for p, b, step in moves
        )

    def _made(self, panel: int, battery: int, storage_wh: float) -> Genome:
        purchase = self._purchase
        strings = max(round(storage_wh / purchase.string_wh(battery)), purchase.fewest)
        return panel, battery, min(strings, purchase.most_battery_strings(battery))

    def _storage(self, genome: Genome) -> float:
        return genome[2] * self._purchase.string_wh(genome[1])
