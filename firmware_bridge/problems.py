"""The ways in which reading a device fails, in a crew's words."""

from typing import Literal

Kind = Literal[
    "absent", "denied", "busy", "unreachable", "silent", "garbled", "late", "refused", "nonsense",
    "shared_id", "internal",
]  # fmt: skip

_WORDS: dict[Kind, tuple[str, str]] = {
    "absent": (
        "the port is missing or cannot be used",
        "Check that the adapter is plugged in, and name it by its path in /dev/serial/by-id.",
    ),
    "denied": (
        "there is no permission to open the port",
        "Add the user to the dialout group (sudo usermod -aG dialout USER) and log in again.",
    ),
    "busy": (
        "another program holds the port",
        "Stop that program first; it may be the pvwarden service.",
    ),
    "unreachable": (
        "the network connection fails",
        "Check the gateway's power, its cable, and its address and port in the site file.",
    ),
    "silent": (
        "it does not answer",
        "Check its power and cable (on RS-485, try A and B swapped), "
        "then its unit id, baud rate and parity, or a gateway's framing (tcp or rtu+tcp).",
    ),
    "garbled": (
        "its data arrives garbled",
        "Check the baud rate and parity, that no two devices share one unit id, "
        "and the cable's ground and termination.",
    ),
    "late": (
        "its replies do not fit the requests",
        "Raise its timeout in the site file, and check that nothing else polls this bus.",
    ),
    "refused": (
        "it answers but refuses the registers",
        "Check that the profile and the unit id are this device's.",
    ),
    "nonsense": (
        "it answers but gives no plausible value",
        "Check that the profile is this device's, and that its sensor is connected.",
    ),
    "shared_id": (
        "two devices answer on one unit id",
        "Connect one of them alone, and give it another id with its maker's tool.",
    ),
    "internal": (
        "the driver failed",
        "Reinstall pvwarden, which restores the library versions that it was tested with.",
    ),
}


class DeviceError(Exception):
    """A device gave no reading. The text is the cause, and `advice` what to check."""

    def __init__(self, kind: Kind, detail: str = "") -> None:
        cause, self.advice = _WORDS[kind]
        super().__init__(f"{cause} ({detail})" if detail else cause)
        self.kind = kind


class LinkError(DeviceError):
    """The port itself failed, and has been closed."""
