"""MQTT and Home Assistant."""

from agent.uplink.uplink import Uplink, UplinkHealth

__all__ = ["Uplink", "UplinkHealth"]
