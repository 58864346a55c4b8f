"""What the daemon says about itself with each record, for `status` and the dashboard."""

import msgspec


class DeviceHealth(msgspec.Struct, frozen=True):
    """The counts run from the daemon's start. `error` is the last poll's, if it failed."""

    name: str
    online: bool
    last_answer: float | None = None
    polls: int = 0
    failures: int = 0
    error: str | None = None


class Health(msgspec.Struct, frozen=True):
    """`own_time` says that `time` is not the system's: it is provisional, or a simulation's."""

    time: float
    started: float
    devices: list[DeviceHealth] = []
    broker_connected: bool | None = None
    own_time: bool = False
