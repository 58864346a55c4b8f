"""What the outlook publishes, and what it remembers."""

import msgspec
from msgspec import field

from agent.alerts import Severity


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


class Gathering(msgspec.Struct):
    """The hour in progress, and the sums of its rows so far."""

    hour: int | None = None
    sums: dict[str, int] = {}  # by the means of Hours, and their seconds
    soc: float = 0.0  # the last that were known
    capacity: float = 0.0


class Habits(msgspec.Struct):
    """What has been learned of the site. Currents are in A on the battery's side."""

    load: dict[int, float] = {}  # by hour of the day
    extra_load: float = 0.0  # over the habit, in the last few hours
    delivered: float = 0.0  # fading sums in hours at full power, while nothing held the arrays back
    modelled: float = 0.0
    disconnect_soc: float | None = None
    cut: bool = False
    suspect_soc: float | None = None  # at which the load seemed to be cut an hour ago


class Watch(msgspec.Struct):
    """The standing warning: its severity, when it was last worded, and the safe hours since."""

    severity: Severity | None = None
    worded: float = 0.0
    safe_hours: int = 0


class OutlookState(msgspec.Struct):
    gathering: Gathering = field(default_factory=Gathering)
    habits: Habits = field(default_factory=Habits)
    watch: Watch = field(default_factory=Watch)
    ghi: bytes = b""  # whole W/m² as little-endian int16, an hour each; negative is a gap
    ghi_end: int = 0  # the hour that follows them
    outlook: Outlook | None = None
