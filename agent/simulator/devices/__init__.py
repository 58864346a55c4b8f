"""Virtual devices that serve channel values on a real pty or loopback port."""

from agent.simulator.devices.bus import VirtualBus
from agent.simulator.devices.device import VirtualDevice

__all__ = ["VirtualBus", "VirtualDevice"]
