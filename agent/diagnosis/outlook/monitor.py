"""Looks two days ahead each hour, and warns before the load is cut."""

import math
from collections.abc import Iterator

import numpy as np

from agent.alerts import Verdict
from agent.diagnosis.monitor import Findings
from agent.diagnosis.outlook import warning
from agent.diagnosis.outlook.ahead import Ahead
from agent.diagnosis.outlook.hours import Hours, gather, hour_phase
from agent.diagnosis.outlook.state import OutlookState
from agent.diagnosis.series import carry
from agent.forecast.model import UNTRAINED, ForecastModel
from agent.physics.types import Floats
from agent.records import Block
from agent.site import Site

_BATCH_HOURS = 720


class OutlookMonitor:
    """The hours that end within one block are projected together, which keeps a replay quick."""

    def __init__(self, site: Site, state: OutlookState, model: ForecastModel | None) -> None:
        assert site.battery is not None
        self.site, self.battery, self.state, self.model = site, site.battery, state, model
        self._phase = hour_phase(site)

    def step(self, block: Block) -> Findings:
        site, battery, state = self.site, self.battery, self.state
        before = state.outlook
        held = (before.autonomy, before.lowest_soc) if before else (math.nan, math.nan)
        figures = np.full((2, len(block)), np.nan)
        verdicts: list[Verdict] = []
        hours = gather(site, battery, state.gathering, block, self._phase)
        for batch in _batches(hours):
            ahead = Ahead(site, battery, state, self.model or UNTRAINED, batch, self._phase)
            figures[:, batch.row] = ahead.autonomy, ahead.lowest_soc
            verdicts += self._verdicts(ahead, block.end[batch.row])
            state.outlook = ahead.outlook(-1)

        fresh = np.zeros(len(block), dtype=np.bool_)
        fresh[hours.row] = True
        unknown = np.isnan(block["soc"]) | (block["clock_unset"] == 1)
        columns = {
            name: np.where(unknown, np.nan, carry(values, fresh, earlier))
            for name, values, earlier in zip(("autonomy", "lowest_soc"), figures, held, strict=True)
        }
        return Findings(columns, verdicts)

    def _verdicts(self, ahead: Ahead, times: Floats) -> Iterator[Verdict]:
        watch = self.state.watch
        prospects = warning.prospects(ahead)
        for row in np.flatnonzero(~np.isnan(ahead.autonomy + ahead.hours.load)).tolist():
            time = float(times[row])
            if warning.judge(watch, time, prospects[row]):
                notice = watch.severity and warning.notice(self.site, watch.severity, ahead, row)
                yield Verdict(time, "blackout_risk", "battery", notice)


def _batches(hours: Hours) -> Iterator[Hours]:
    """Stretches that run forwards in time, and are short enough to keep the memory small."""
    numbers, first = hours.number.tolist(), 0
    for stop in range(1, len(numbers) + 1):
        if stop == len(numbers) or not (
            numbers[stop - 1] < numbers[stop] < numbers[first] + _BATCH_HOURS
        ):
            yield Hours._make(column[first:stop] for column in hours)
            first = stop
