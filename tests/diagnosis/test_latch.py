import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agent.diagnosis.latch import Latch
from agent.records import Block

PATIENCE = 300


def by_hand(rows, raise_after):
    """The rule in its plainest form, one row at a time."""
    standing, spell, last, flips = False, 0, 0, []
    for index, (time, duration, sign) in enumerate(rows):
        if sign == ("absent" if standing else "present"):
            spell = duration + (spell if time - last <= PATIENCE else 0)
            last = time + duration
            if spell >= raise_after:
                standing, spell = not standing, 0
                flips.append((index, standing))
        elif sign != "unknown":
            spell = 0
    return flips


@given(
    steps=st.lists(
        st.tuples(
            st.sampled_from([0, 0, 0, 400]),
            st.sampled_from([1, 60, 60, 200]),
            st.sampled_from(["present", "present", "absent", "absent", "unknown"]),
        ),
        max_size=80,
    ),
    raise_after=st.sampled_from([0, 60, 180]),
    size=st.integers(1, 80),
)
def test_any_block_size_gives_the_flips_of_the_plain_rule(steps, raise_after, size):
    rows, time = [], 1000
    for gap, duration, sign in steps:
        rows.append((time + gap, duration, sign))
        time += gap + duration
    latch, flips = Latch(), []
    for start in range(0, len(rows), size):
        times, durations, signs = map(np.array, zip(*rows[start : start + size], strict=True))
        block = Block(times.astype(float), durations.astype(float))
        found = latch.advance(
            block, signs == "present", signs == "absent", raise_after, patience=PATIENCE
        )
        flips += [(start + flip.row, flip.standing) for flip in found]
    assert flips == by_hand(rows, raise_after)


def test_weak_evidence_takes_longer_to_raise_but_not_to_clear():
    block = Block(np.arange(60.0) * 60, np.full(60, 60.0))
    present = np.arange(60) < 45
    flips = Latch().advance(block, present, ~present, 600, weight=np.full(60, 0.25))
    assert [(flip.row, flip.standing) for flip in flips] == [(39, True), (54, False)]
