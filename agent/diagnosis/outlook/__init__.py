"""The blackout warning: the forecast run through the arrays, the load and the battery."""

from agent.diagnosis.outlook.monitor import OutlookMonitor
from agent.diagnosis.outlook.state import Outlook, OutlookState

__all__ = ["Outlook", "OutlookMonitor", "OutlookState"]
