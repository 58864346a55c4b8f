"""The table of devices, from their profiles."""

from firmware_bridge.device import channel_values
from firmware_bridge.profile import load_profile, profile_files
from tests.docs.pages import code, table

_PROTOCOLS = {"vedirect": "VE.Direct", "lines": "text lines"}


def devices():
    rows = []
    for name in profile_files():
        profile = load_profile(name)
        protocol = _PROTOCOLS.get(profile.protocol, f"Modbus unit {profile.unit}")
        channels = code(channel_values(profile, None), " ")
        if others := [next(iter(choice)) for choice in profile.measures[1:]]:
            channels += f"; or `measures:` {code(others)}"
        if profile.protocol == "lines":
            channels = "those that it sends"
        delivered = f"{profile.serial}, {protocol}"
        rows.append((f"`{name}`", profile.title, delivered, channels, profile.confirmed))
    return table(("Profile", "Device", "As delivered", "Channels", "Confirmed"), rows)
