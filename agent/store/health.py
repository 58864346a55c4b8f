"""What the daemon says about itself when it changes, for `status` and the dashboard."""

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
    """`own_time` says that `time` is not the system's: it is provisional, or a simulation's.

    While `caught_up`, the broker acknowledges each record before the next is made.
    """

    time: float
    started: float
    devices: list[DeviceHealth] = []
    broker_connected: bool = False
    broker_error: str | None = None
    caught_up: bool = False
    own_time: bool = False

    def news(self) -> object:
        """What is worth a write to the disk as soon as it changes."""
        links = [(device.online, device.error) for device in self.devices]
        return links, self.broker_connected, self.broker_error, self.caught_up, self.own_time
