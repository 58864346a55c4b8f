"""What diagnosis can say, as typed facts. Their fields become an alert's evidence."""

import msgspec


class Fact(msgspec.Struct, frozen=True, omit_defaults=True):
    """A field's name ends in its unit."""


class Shortfall(Fact, frozen=True, kw_only=True):
    """What any array fault costs, and a typical reading of it."""

    since: str
    loss_percent: int
    current_a: float | None = None
    expected_current_a: float | None = None
    voltage_v: float | None = None
    expected_voltage_v: float | None = None
    rc: float | None = None
    rv: float | None = None
    energy_lost_wh: float
    energy_lost_today_wh: float


class LostStrings(Fact, frozen=True):
    strings_open: int
    strings: int
    loss_percent: int


class LostModules(Fact, frozen=True):
    modules_lost: float
    loss_percent: int


class AddedResistance(Fact, frozen=True):
    resistance_ohm: float
    loss_percent: int


class ShadedHours(Fact, frozen=True):
    hours: str


class DimSensor(Fact, frozen=True):
    cause: str
    reads_low_percent: int | None = None
    hours: str | None = None


class StuckSensor(Fact, frozen=True):
    cause: str
    irradiance_w_m2: float


class FailedProbe(Fact, frozen=True):
    cause: str
    temperature_c: float | None = None


class FailedStage(Fact, frozen=True):
    error: str


class Correction(msgspec.Struct, frozen=True):
    """One thing that the site file gets wrong, with the keys' right values."""

    topic: str
    array: str
    values: dict[str, float | list[float]]
