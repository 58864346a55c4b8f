"""Whatever is held as faulty has a standing alert, and every alert can clear."""

import msgspec
import numpy as np
import pytest

from agent.diagnosis.engine import Diagnosis
from agent.diagnosis.state import State
from agent.simulator import FAULT_KINDS, Fault
from agent.times import MINUTE
from tests.support.alerts import is_of_battery
from tests.support.scenes import at, play
from tests.support.sites import ARRAY, MODULE, SITE, make_site

# Lost capacity would show, and clear, only in a deep cycle.
KINDS = [kind for kind in FAULT_KINDS if kind not in ("string_open", "battery_capacity")]
EAST = ARRAY | {"name": "east", "azimuth": 150, "strings": 1, "modules_per_string": 2}
EDITS = (
    {},
    {"arrays": [ARRAY]},
    {"arrays": [ARRAY | {"strings": 3}, EAST]},
    {"arrays": [ARRAY | {"tilt": 60, "azimuth": 230}, EAST]},
    {"arrays": [ARRAY | {"module": MODULE | {"v_oc": 27.0, "v_mp": 21.6}}, EAST]},
    {"battery": SITE["battery"] | {"capacity_ah": 150}},
    {"battery": None},
)


def held(diagnosis):
    """By what the checks themselves remember, not by their claims."""
    state = msgspec.msgpack.decode(diagnosis.snapshot(), type=State)
    faults = {key for name, array in state.generation.arrays.items() for key in array.held(name)}
    stuck = {name for name, sensor in state.stuck_light.items() if sensor.latch.standing}
    spare = {"ghi"} if state.generation.spare.failed else set()
    return faults | {("irradiance_sensor", name) for name in stuck | spare}


@pytest.mark.parametrize("seed", range(12))
def test_faults_resets_edits_and_restarts_in_any_order(tmp_path, seed):
    dice = np.random.default_rng(seed)
    true, *_ = sites = [make_site(tmp_path, **{"arrays": [ARRAY, EAST]} | x) for x in EDITS]
    faults = [
        Fault(str(kind), at(dice.uniform(0, 10)), at(dice.uniform(11, 16)))
        for kind in ["string_open", *dice.choice(KINDS, 2, replace=False)][seed % 2 :]
    ]
    sensors = [{}, {"plus": ["ghi"]}, {"without": ["poa_global"]}][seed % 3]
    records = play(true, 32, *faults, spacing=10 * MINUTE, load_watts=170, **sensors)
    diagnosis, start, raised = Diagnosis(true), 0, 0
    while start < len(records):
        stop, time = start + dice.integers(1, 200), float(records.time[start])
        calm, site = time > at(16), diagnosis.site
        if calm or dice.random() < 0.15:
            site = true if calm else sites[dice.integers(len(sites))]
        if not calm and dice.random() < 0.05:  # what a `baseline` or `battery_replaced` note does
            diagnosis.reset(str(dice.choice(["array", "battery"])), time)
        if site is not diagnosis.site or dice.random() < 0.5:
            diagnosis = Diagnosis(site, state=diagnosis.snapshot(), book=diagnosis.book)
        raised += len(diagnosis.step(records.rows(start, stop)).events)
        others = ("setup", "sensor_fault")
        standing = {x for x in diagnosis.book.standing if not is_of_battery(x[0])}
        assert held(diagnosis) == {key for key in standing if key[0] not in others}
        start = stop
    assert raised or seed % 2
    assert set(diagnosis.book.standing) <= {("setup", "site")}  # which waits for its line
