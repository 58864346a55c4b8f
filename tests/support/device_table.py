"""The table of devices in docs/devices.md. `python -m tests.support.device_table` prints it."""

from firmware_bridge.device import channel_values
from firmware_bridge.profile import load_profile, profile_files

_PROTOCOLS = {"vedirect": "VE.Direct", "lines": "text lines"}


def device_table():
    rows = ["| Profile | Device | As delivered | Channels | Confirmed |", "|---|---|---|---|---|"]
    for name in profile_files():
        profile = load_profile(name)
        protocol = _PROTOCOLS.get(profile.protocol, f"Modbus unit {profile.unit}")
        channels = " ".join(f"`{channel}`" for channel in channel_values(profile, None))
        if others := [f"`{next(iter(choice))}`" for choice in profile.measures[1:]]:
            channels += f"; or `measures:` {', '.join(others)}"
        if profile.protocol == "lines":
            channels = "those that it sends"
        cells = f"`{name}`", profile.title, f"{profile.serial}, {protocol}", channels
        rows.append(f"| {' | '.join(cells)} | {profile.confirmed} |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(device_table())
