"""An exhaustive search, to hold the genetic one against."""

from itertools import product

from agent.studies.sizing.purchase import Choice


def exhaustive(purchase):
    """The cheapest system of all within the limits. It skips only what already costs too much."""
    best = None
    for panel, battery in product(range(len(purchase.panels)), range(len(purchase.batteries))):
        for battery_strings in range(purchase.fewest, purchase.most_battery_strings(battery) + 1):
            for strings in range(purchase.fewest, purchase.most_panel_strings(panel) + 1):
                system = purchase.system(Choice(panel, battery, battery_strings, strings))
                if best and system.yearly_cost >= best.yearly_cost:
                    break
                if system.llp <= purchase.need.target:
                    best = system
    return best
