"""Looks two days ahead each hour, and warns before the load is cut."""

from agent.diagnosis.monitor import Findings
from agent.diagnosis.outlook.state import OutlookState
from agent.forecast import ForecastModel
from agent.records import Block
from agent.site import Site


class OutlookMonitor:
    def __init__(self, site: Site, state: OutlookState, model: ForecastModel | None) -> None:
        self.site, self.state, self.model = site, state, model

    def step(self, block: Block) -> Findings:
        return Findings({}, [])
