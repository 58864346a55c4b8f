from zoneinfo import ZoneInfo

from hypothesis import given
from hypothesis import strategies as st

from agent.times import DAY, HOUR
from agent.web.charts.axes import number_axis, time_axis
from agent.web.periods import Period

values = st.floats(-1e6, 1e6).map(lambda value: round(value, 5))


@given(values, values)
def test_a_number_axis_holds_its_data_on_a_few_distinct_ticks(one, other):
    low, high = sorted((one, other))
    axis = number_axis(low, high)
    assert axis.low - 1e-3 <= low <= high <= axis.high + 1e-3
    assert 2 <= len({text for _, text in axis.ticks}) == len(axis.ticks) <= 8


@given(
    st.integers(1_600_000_000, 1_900_000_000),
    st.sampled_from([2 * HOUR, DAY, 2 * DAY, 4 * DAY, 30 * DAY, 101 * DAY, 365 * DAY, 9000 * DAY]),
    st.sampled_from(["UTC", "America/Santiago", "Asia/Kathmandu"]),
)
def test_a_time_axis_has_a_few_ticks_in_order(start, length, zone):
    times = [time for time, _ in time_axis(Period(start, start + length), ZoneInfo(zone)).ticks]
    assert 2 <= len(times) <= 14
    assert times == sorted(times)
