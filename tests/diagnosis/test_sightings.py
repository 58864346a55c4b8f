import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agent.diagnosis.sightings import Glimpses, Sightings
from agent.diagnosis.slots import SLOTS
from agent.times import MINUTE


def glimpses(minutes, sunlit=(), row_length=MINUTE):
    """`minutes` maps each slot to the time for which a shadow showed there."""
    seconds, clear = np.zeros(SLOTS), np.zeros(SLOTS, dtype=bool)
    seconds[list(minutes)] = MINUTE * np.array(list(minutes.values()))
    clear[list(sunlit)] = True
    return Glimpses(seconds, clear, row_length)


def confirmed(*days, apart=1):
    sightings = Sightings()
    masks = [sightings.confirm(apart * number, day) for number, day in enumerate(days)]
    return np.flatnonzero(masks[-1]).tolist()


def test_glimpses_near_one_sun_position_add_up_over_days():
    assert confirmed(glimpses({56: 6}), glimpses({58: 6})) == []
    assert confirmed(glimpses({56: 6}), glimpses({58: 6}), glimpses({57: 9})) == [56, 57, 58]


def test_one_day_alone_confirms_nothing():
    assert confirmed(glimpses(dict.fromkeys(range(56, 64), 15))) == []


def test_glimpses_hours_or_weeks_apart_are_not_one_shadow():
    assert confirmed(glimpses({50: 15}), glimpses({70: 15})) == []
    assert confirmed(glimpses({56: 15}), glimpses({56: 15}), apart=14) == []


def test_sun_at_or_between_the_glimpses_parts_them():
    assert confirmed(glimpses({56: 15}), glimpses({}, sunlit=[56]), glimpses({56: 15})) == []
    assert confirmed(glimpses({56: 15}), glimpses({58: 15}, sunlit=[57])) == []


def test_a_long_row_on_each_of_two_days_is_chance():
    one, two = (glimpses(dict.fromkeys(s, 15), row_length=15 * MINUTE) for s in ([56], [56, 57]))
    assert confirmed(one, one) == []
    assert confirmed(two, two) == [56, 57]


@given(st.lists(st.dictionaries(st.integers(50, 70), st.integers(0, 15)), min_size=1, max_size=9))
def test_only_slots_that_showed_a_shadow_since_their_last_sun_are_confirmed(days):
    """A slot with no minutes stands for one in the sun."""
    latest = {slot: minutes for day in days for slot, minutes in day.items()}
    story = [glimpses(day, [slot for slot in day if not day[slot]]) for day in days]
    assert all(latest.get(slot) for slot in confirmed(*story))
