"""What the outlook publishes, and what it remembers."""

import msgspec


class Outlook(msgspec.Struct, frozen=True):
    """The next two days. Item i of each list is the hour that starts i hours after `start`."""

    start: float
    ghi: list[float]  # W/m², with its 80 % interval
    ghi_low: list[float]
    ghi_high: list[float]
    supply: list[float]  # W that the arrays can give to the battery and the load
    load: list[float]  # W
    soc: list[float]  # at the hour's end
    soc_low: list[float]  # the same if the weather turns out dull
    disconnect_soc: float
    autonomy: float  # hours without any sun
    lowest_soc: float
    blackout: float | None  # when `soc` reaches `disconnect_soc`


class OutlookState(msgspec.Struct):
    outlook: Outlook | None = None
