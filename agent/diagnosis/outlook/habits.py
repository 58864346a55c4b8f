"""Learning, hour by hour: the daily load, what the arrays deliver, and where the load is cut."""

import math

from agent.diagnosis.outlook.state import Habits

USUAL_DELIVERY = 0.89  # of the datasheet's output, after dust, wiring and the controller
_DELIVERY_HOURS = 2.0  # at full power; so a fault shows within one morning
_DAILY_RATE = 0.25
_HOURLY_RATE = 0.12
_FLOOR_RATE = 0.5
_MAY_BE_CUT = 0.55
_SURELY_RECONNECTED = 0.8


def daily_load(habits: Habits) -> list[float]:
    """By hour of the day. Hours that have not been seen yet get the mean of the others."""
    known = habits.load
    mean = 0.0 if len(known) == 24 else math.fsum(known.values()) / max(len(known), 1)
    return [known.get(hour, mean) for hour in range(24)]


def delivery(habits: Habits) -> float:
    """The share of the modelled current that really arrives."""
    prior = 0.05 * _DELIVERY_HOURS
    return (habits.delivered + prior * USUAL_DELIVERY) / (habits.modelled + prior)


def learn_delivery(habits: Habits, delivered: float, modelled: float) -> None:
    """Both are shares of full power, over an hour in which the battery took all that came."""
    kept = math.exp(-(modelled + 0.05) / _DELIVERY_HOURS)
    habits.delivered = kept * habits.delivered + min(max(delivered, 0.0), 2 * modelled)
    habits.modelled = kept * habits.modelled + modelled


def learn_load(habits: Habits, hour: int, load: float, soc: float, flat: bool) -> None:
    """A load that is missing while the battery is low has been cut, and teaches nothing.

    `flat` says that the voltage came near the controller's disconnect within the hour.
    """
    usual = habits.load.get(hour % 24)
    expected = daily_load(habits)[hour % 24] if usual is None else usual
    was_cut = habits.cut
    if was_cut:
        habits.cut = soc < _SURELY_RECONNECTED and load <= 0.3 * max(expected, _least(habits))
    else:
        habits.cut = load < 0.8 * expected if flat else soc < _MAY_BE_CUT and load < 0.1 * expected
    if habits.cut and habits.suspect_soc is not None:
        _learn_floor(habits, habits.suspect_soc)
    habits.suspect_soc = soc if flat and not was_cut else None
    if was_cut or habits.cut or flat:
        return
    if habits.disconnect_soc is not None and soc < habits.disconnect_soc and load > expected / 2:
        _learn_floor(habits, soc)
    if usual is None:
        habits.load[hour % 24] = load
    else:
        habits.extra_load += _HOURLY_RATE * (load - usual - habits.extra_load)
        habits.load[hour % 24] = usual + _DAILY_RATE * (load - usual)


def _least(habits: Habits) -> float:
    """An hour in which the load is off anyway cannot show that it is back."""
    return math.fsum(daily_load(habits)) / 24 / 3


def _learn_floor(habits: Habits, soc: float) -> None:
    floor = soc if habits.disconnect_soc is None else habits.disconnect_soc
    habits.disconnect_soc = floor + _FLOOR_RATE * (soc - floor)
