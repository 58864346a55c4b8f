"""The lead-acid battery: its charge, resistance and capacity, and its faults by name."""

from agent.diagnosis.battery.monitor import BatteryMonitor, BatteryState

__all__ = ["BatteryMonitor", "BatteryState"]
