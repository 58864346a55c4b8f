"""Every kind of alert: its title, what it means, and what a crew does about it."""

from typing import NamedTuple


class Kind(NamedTuple):
    title: str
    meaning: str
    remedy: str


ARRAY_KINDS = {
    "array_offline": Kind(
        "Array offline",
        "The array gives nothing in daylight, so the battery is running down.",
        "With no array voltage, check the breaker, fuse and cable. With voltage, the controller.",
    ),
    "string_open": Kind(
        "Open string",
        "One or more whole strings carry no current.",
        "Check the string fuses and connectors. A clamp meter shows which string it is. "
        "If it is connected, look for a shorted module in it.",
    ),
    "shading": Kind(
        "Shading",
        "Something shades the array. Daily shade is one alert, with its hours.",
        "At those hours, look towards the sun. Cut back or move what is in the way.",
    ),
    "module_short": Kind(
        "Shorted module",
        "A module or a bypass diode is shorted, so the voltage is low in any light.",
        "Measure each module's open-circuit voltage. Replace the diode or module that reads low.",
    ),
    "series_resistance": Kind(
        "Series resistance",
        "A poor joint wastes power as heat, and can start a fire.",
        "In full sun, look for a hot connector, terminal or fuse holder, and remake it.",
    ),
    "soiling": Kind(
        "Soiling",
        "The current has crept down, as it does under dust.",
        "Wash the modules and the irradiance sensor, and log a `cleaned` note.",
    ),
    "snow": Kind(
        "Snow",
        "Much of the current went after a frost.",
        "Clear the modules if the battery will not last until the thaw.",
    ),
    "underperformance": Kind(
        "Underperformance",
        "A real loss that fits no known fault, or that was there from the first day.",
        "Look for dirt, damage and blown fuses. Check the site file against the modules' labels.",
    ),
}

BATTERY_KINDS = {
    "battery_low": Kind(
        "Battery low",
        "The battery is discharged more deeply than is good for it.",
        "Shed load, and find out why it was not charged.",
    ),
    "battery_overcharge": Kind(
        "Battery overcharged",
        "It is charged too high or too long for its type and temperature, which dries it out.",
        "Check the controller's battery type, voltages and temperature probe.",
    ),
    "battery_undercharge": Kind(
        "Battery undercharged",
        "It has not been full for days, and is sulphating.",
        "Check the controller's voltages, the array and the load. Give it a full charge.",
    ),
    "battery_resistance": Kind(
        "High battery resistance",
        "The resistance of the bank, with its cables, has risen.",
        "Clean and tighten the terminals. If it stays, test each block under load.",
    ),
    "battery_capacity": Kind(
        "Battery capacity lost",
        "It holds under 80 % of its rated charge.",
        "Test each block, and plan a replacement.",
    ),
    "battery_temperature": Kind(
        "Battery temperature",
        "It is too hot or too cold.",
        "Shade and ventilate a hot battery. Insulate a cold one, and keep it charged.",
    ),
    "blackout_risk": Kind(
        "Risk of a blackout",
        "With the expected sun and the usual load, the controller will cut the load.",
        "Shed as much load as the alert says, or start a generator, before the time it gives.",
    ),
}

EQUIPMENT_KINDS = {
    "irradiance_sensor": Kind(
        "Irradiance sensor",
        "The sensor is dirty, shaded or stuck. The next best estimate is in use.",
        "Clean it, and check its view, direction and cable.",
    ),
    "sensor_fault": Kind(
        "Temperature probe",
        "A probe is frozen, has come off or has stopped reading. It is not used.",
        "Check its plug, cable and fixing.",
    ),
    "controller_fault": Kind(
        "Controller fault",
        "The charge controller reports a fault of its own.",
        "Follow the alert's action, and read the code on the controller.",
    ),
    "setup": Kind(
        "Site file",
        "The data disagrees with the site file. The site is judged by what the data shows.",
        "Check what the alert names, and write the line that it gives.",
    ),
    "diagnosis": Kind(
        "Diagnosis failed",
        "One stage of the diagnosis has failed, so its faults may be missed. The others go on.",
        "Restart the daemon. If it returns, report it with the daemon's log.",
    ),
    "device_offline": Kind(
        "Device offline",
        "A device has stopped answering.",
        "Check its power and cable. With the daemon stopped, `check --probe` says more.",
    ),
    "clock": Kind(
        "Clock not set",
        "The computer does not know the time, so records have provisional dates.",
        "Restore the network or set the time. A real-time clock prevents it.",
    ),
    "storage": Kind(
        "Storage",
        "The disk is full or failing, the database was damaged, or the backlog outgrew its budget.",
        "Free some space, restore the link, or replace the SD card, as the alert says.",
    ),
}

# The daemon decides these itself; all other kinds are diagnosis's.
DAEMON_KINDS = ("device_offline", "clock", "storage")

KINDS = ARRAY_KINDS | BATTERY_KINDS | EQUIPMENT_KINDS
