"""The named quantities that devices and logs can give."""

from typing import Literal, NamedTuple

STAGES = ("off", "bulk", "absorption", "float", "equalize")

# A fault's position is its bit in the `controller_fault` channel. Stored records hold the bits,
# so new faults go at the end.
FAULTS = (
    "pv_over_voltage",
    "pv_over_current",
    "pv_short",
    "pv_reversed",
    "controller_hot",
    "power_stage",
    "load_short",
    "load_overload",
    "battery_over_voltage",
    "battery_hot",
    "battery_cold",
    "temperature_probe",
    "settings",
    "other",
)


class Channel(NamedTuple):
    """A quantity with its plausible range; anything outside it counts as missing.

    A `state` is an index into `labels`, and `flags` is a bit mask over them. A `per_array`
    channel may carry an array's name in front, as in `east.pv_voltage`.
    """

    description: str
    unit: str = ""
    low: float = float("-inf")
    high: float = float("inf")
    decimals: int = 0
    per_array: bool = False
    kind: Literal["number", "state", "flags"] = "number"
    labels: tuple[str, ...] = ()


CHANNELS: dict[str, Channel] = {
    "poa_global": Channel("Irradiance in the array's plane", "W/m²", -50, 2000, 1, True),
    "ghi": Channel("Global horizontal irradiance", "W/m²", -50, 2000, 1),
    "dhi": Channel("Diffuse horizontal irradiance", "W/m²", -50, 1200, 1),
    "dni": Channel("Direct normal irradiance", "W/m²", -50, 1420, 1),
    "ghi_satellite": Channel("Global horizontal irradiance from a satellite", "W/m²", 0, 1500, 1),
    "temp_air": Channel("Air temperature", "°C", -70, 65, 2),
    "temp_module": Channel("Temperature of a module's back", "°C", -70, 110, 2, True),
    "temp_battery": Channel("Battery temperature", "°C", -50, 90, 2),
    "wind_speed": Channel("Wind speed", "m/s", 0, 75, 1),
    "pv_voltage": Channel("Array voltage", "V", -5, 1500, 2, True),
    "pv_current": Channel("Array current", "A", -20, 5000, 3, True),
    "battery_voltage": Channel("Battery voltage", "V", 1, 400, 3),
    "charge_current": Channel("Current out of the charge controller", "A", -20, 600, 3, True),
    "load_current": Channel("Current to the loads", "A", -20, 600, 3),
    "battery_current": Channel("Net battery current, positive when charging", "A", -600, 600, 3),
    "charge_stage": Channel(
        "The controller's stage", "", 0, len(STAGES) - 1, 0, True, "state", STAGES
    ),
    "controller_fault": Channel(
        "Faults that the controller reports", "", 0, 2 ** len(FAULTS) - 1, 0, True, "flags", FAULTS
    ),
}


def base_name(name: str) -> str:
    """`pv_voltage` for `east.pv_voltage`."""
    return name.rpartition(".")[2]
