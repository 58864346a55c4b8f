"""The `battery` section of the site file."""

from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta

from agent.site.section import Duration, Section
from agent.times import DAY, HOUR


class SetPoints(NamedTuple):
    """Volts at 25 °C. `equalize` is None for a battery that is never equalized."""

    disconnect: float
    low: float
    reconnect: float
    float_charge: float
    absorption: float
    equalize: float | None


# Common controller settings for six cells.
_DEFAULTS = {
    "flooded": SetPoints(11.1, 12.0, 12.6, 13.8, 14.6, 14.8),
    "agm": SetPoints(11.1, 12.0, 12.6, 13.8, 14.4, 14.6),
    "gel": SetPoints(11.1, 12.0, 12.6, 13.8, 14.2, None),
}
_KEYS = ("disconnect", "low", "reconnect", "float", "absorption", "equalize")
_VOLTS_PER_CELL = (1.5, 2.8)


class Battery(Section, frozen=True):
    type: Annotated[Literal["flooded", "agm", "gel"], Meta(description="Sets the default voltages")]
    nominal_voltage: Annotated[
        float, Meta(ge=2, le=300, description="Of the whole bank, at 2 V a cell: 12, 24, 48")
    ]
    capacity_ah: Annotated[
        float, Meta(ge=1, le=100_000, description="Rated capacity of the whole bank, over 20 hours")
    ]
    max_depth_of_discharge: Annotated[
        float, Meta(gt=0, le=1, description="The share of the capacity that is meant to be used")
    ] = 0.5
    absorption_voltage: Annotated[
        float | None,
        Meta(description="For the bank at 25 °C. Per 12 V: 14.6 flooded, 14.4 AGM, 14.2 gel"),
    ] = None
    float_voltage: Annotated[
        float | None, Meta(description="For the bank at 25 °C. Per 12 V: 13.8")
    ] = None
    equalize_voltage: Annotated[
        float | None,
        Meta(description="For the bank at 25 °C. Per 12 V: 14.8 flooded, 14.6 AGM, never gel"),
    ] = None
    low_voltage: Annotated[
        float | None, Meta(description="The bank is low under this. Per 12 V: 12.0")
    ] = None
    disconnect_voltage: Annotated[
        float | None, Meta(description="The controller cuts the load here. Per 12 V: 11.1")
    ] = None
    reconnect_voltage: Annotated[
        float | None, Meta(description="The controller restores the load here. Per 12 V: 12.6")
    ] = None
    temperature_compensation: Annotated[
        float, Meta(ge=-10, le=0, description="Of the charging voltages, in mV per kelvin and cell")
    ] = -4.0
    absorption_time: Annotated[
        Duration, Meta(description="How long the controller holds the absorption voltage")
    ] = Duration(2 * HOUR)
    full_charge_every: Annotated[
        Duration, Meta(description="Longer than this without a full charge is an undercharge")
    ] = Duration(5 * DAY)
    min_temperature: Annotated[
        float, Meta(ge=-50, le=20, description="The battery is too cold under this, in °C")
    ] = -15.0
    max_temperature: Annotated[
        float, Meta(ge=25, le=80, description="The battery is too hot over this, in °C")
    ] = 45.0
    resistance_ohm: Annotated[
        Annotated[float, Meta(gt=0, le=10)] | None,
        Meta(description="The healthy bank's resistance at 25 °C, with its cables. Else learned"),
    ] = None

    def __post_init__(self) -> None:
        if self.nominal_voltage % 2:
            raise ValueError(
                f"nominal_voltage ({self.nominal_voltage:g}) is not that of lead-acid cells, "
                "at 2 V each. Write 12, 24 or 48, not the measured voltage"
            )
        if not 0 < self.absorption_time <= 12 * HOUR:
            raise ValueError("absorption_time must be above zero and at most 12h. 2h is usual")
        if self.full_charge_every < 2 * DAY:
            raise ValueError("full_charge_every must be at least 2d. The default is 5d")
        self._check_voltages()

    def _check_voltages(self) -> None:
        points = [pair for pair in zip(_KEYS, self.set_points, strict=True) if pair[1] is not None]
        least, most = (self.cells * volts for volts in _VOLTS_PER_CELL)
        for key, volts in points:
            if volts is not None and not least <= volts <= most:
                raise ValueError(
                    f"{key}_voltage ({volts:g}) does not suit a {self.nominal_voltage:g} V bank. "
                    f"Give it for the whole bank, between {least:g} and {most:g}"
                )
        for (key, volts), (next_key, next_volts) in pairwise(points):
            if volts is not None and next_volts is not None and volts > next_volts:
                raise ValueError(
                    f"{key}_voltage ({volts:g}) must not be above {next_key}_voltage "
                    f"({next_volts:g}). Give both as they are set in the controller"
                )

    @property
    def cells(self) -> int:
        return round(self.nominal_voltage / 2)

    @property
    def set_points(self) -> SetPoints:
        """The bank's voltages: as given, else the defaults of its type."""
        usual = _DEFAULTS[self.type]

        def pick(given: float | None, default: float) -> float:
            return round(default * self.cells / 6, 3) if given is None else given

        absorption = pick(self.absorption_voltage, usual.absorption)
        equalize = self.equalize_voltage
        if equalize is None and usual.equalize is not None:
            equalize = max(absorption, pick(None, usual.equalize))
        disconnect = pick(self.disconnect_voltage, usual.disconnect)
        low = max(disconnect, pick(None, usual.low))
        return SetPoints(
            disconnect,
            low if self.low_voltage is None else self.low_voltage,
            pick(self.reconnect_voltage, usual.reconnect),
            pick(self.float_voltage, usual.float_charge),
            absorption,
            equalize,
        )
