"""Every sentence, by kind and variant. A field in braces is one of the alert's evidence.

There are also `subject`, and `readings`: the measured and expected values in brackets, if known.
"""

from typing import NamedTuple


def N_(sentence: str) -> str:
    """Marks a sentence for gettext, which translates it only when it is used."""
    return sentence


class Wording(NamedTuple):
    message: str
    action: str


_FUSES = N_("Check the string fuses and connectors first.")
_ONE_STRING = N_(
    'One of {strings} strings on "{subject}" has carried no current since {since}{readings}.'
)
_LOOK_FOR_SHADE = N_(
    "At those hours, look towards the sun for trees, a mast or something on the modules."
)
_MEASURE_MODULES = N_(
    "Measure each module's open-circuit voltage, and look for a burnt junction box."
)
_CLEAR_SNOW = N_("Clear the snow if the battery will not last until it melts.")
_PROBE_CABLE = N_("Check its plug and cable, then switch its transmitter off and on.")
_REPORT = N_("Restart the daemon. If this alert returns, please report it with the daemon's log.")

ALERTS: dict[tuple[str, str], Wording] = {
    ("array_offline", "no_power"): Wording(
        N_('Array "{subject}" has given no power in daylight since {since}{readings}.'),
        N_("Check the array's breaker, fuse and cable first, then the controller."),
    ),
    ("string_open", "one"): Wording(_ONE_STRING, _FUSES),
    ("string_open", "one_of_many"): Wording(
        _ONE_STRING,
        N_(
            "Check the string fuses and connectors first. If they are sound, look for a shorted "
            "module in the idle string."
        ),
    ),
    ("string_open", "several"): Wording(
        N_(
            '{strings_open} of {strings} strings on "{subject}" have carried no current since '
            "{since}{readings}."
        ),
        _FUSES,
    ),
    ("shading", "new"): Wording(
        N_(
            'Shade has fallen on "{subject}" since {since}, costing {loss_percent} % of its '
            "power{readings}."
        ),
        _LOOK_FOR_SHADE,
    ),
    ("shading", "daily"): Wording(
        N_(
            'Shade falls on "{subject}" at {hours}, costing {loss_percent} % of its power at '
            "those hours."
        ),
        _LOOK_FOR_SHADE,
    ),
    ("shading", "harmless"): Wording(
        N_(
            'Shade falls on "{subject}" at {hours}. It costs nothing while the battery is full by '
            "then, but will after dull days."
        ),
        _LOOK_FOR_SHADE,
    ),
    ("module_short", "diode"): Wording(
        N_(
            'The voltage of "{subject}" is {loss_percent} % low in any light: a bypass diode is '
            "shorted."
        ),
        _MEASURE_MODULES,
    ),
    ("module_short", "module"): Wording(
        N_('The voltage of "{subject}" is {loss_percent} % low in any light: a module is shorted.'),
        _MEASURE_MODULES,
    ),
    ("module_short", "modules"): Wording(
        N_(
            'The voltage of "{subject}" is {loss_percent} % low in any light: about '
            "{modules_lost:.0f} modules are shorted."
        ),
        _MEASURE_MODULES,
    ),
    ("series_resistance", "sags"): Wording(
        N_(
            'The voltage of "{subject}" sags as its current rises, by {loss_percent} % in full '
            "sun: about {resistance_ohm:.2g} Ω has been added in series."
        ),
        N_("In full sun, look for a hot or corroded connector, terminal or fuse holder."),
    ),
    ("soiling", "crept"): Wording(
        N_('The current of "{subject}" has crept down by {loss_percent} %, as under dust.'),
        N_("Clean the modules, and any irradiance sensor with them."),
    ),
    ("snow", "covered"): Wording(
        N_(
            'Array "{subject}" has lost {loss_percent} % of its power since {since}: it is '
            "probably under snow."
        ),
        _CLEAR_SNOW,
    ),
    ("snow", "strip"): Wording(
        N_(
            'Array "{subject}" has been short of voltage since {since}, costing {loss_percent} % '
            "of its power: snow probably lies on its lowest cells."
        ),
        _CLEAR_SNOW,
    ),
    ("underperformance", "unexplained"): Wording(
        N_(
            'Array "{subject}" gives {loss_percent} % less than it should, in a way that fits no '
            "known fault."
        ),
        N_("Look for dirt, damage and blown fuses, then check the site file against the labels."),
    ),
    ("irradiance_sensor", "dirty"): Wording(
        N_(
            "The irradiance sensor ({subject}) reads {reads_low_percent} % less light than the "
            "array receives. The next best estimate is used instead."
        ),
        N_("Clean it, and check that it still points the right way."),
    ),
    ("irradiance_sensor", "shaded"): Wording(
        N_(
            "The irradiance sensor ({subject}) is in shade at {hours}, while the array is not. "
            "The next best estimate is used instead."
        ),
        N_("Look for what shades it, and move the one or the other."),
    ),
    ("irradiance_sensor", "stuck"): Wording(
        N_(
            "The irradiance sensor ({subject}) is stuck at {irradiance_w_m2:.0f} W/m². The next "
            "best estimate is used instead."
        ),
        N_("Check its cable and supply, then switch it off and on."),
    ),
    ("sensor_fault", "frozen"): Wording(
        N_(
            "The temperature probe ({subject}) has been stuck at {temperature_c:.1f} °C for "
            "hours. Its readings are not used."
        ),
        _PROBE_CABLE,
    ),
    ("sensor_fault", "silent"): Wording(
        N_("The temperature probe ({subject}) has given no reading for a day."),
        N_("Check its plug and cable. If it was taken away, this alert ends within a week."),
    ),
    ("sensor_fault", "detached"): Wording(
        N_(
            "The temperature probe ({subject}) reads no warmer than the air in full sun, so it "
            "has probably come off. Its readings are not used."
        ),
        N_("Fix it to the back of a module again."),
    ),
    ("diagnosis", "failed"): Wording(
        N_(
            "The diagnosis has failed in one stage ({subject}: {error}), so faults there may be "
            "missed. Readings are still recorded, and the other stages go on."
        ),
        _REPORT,
    ),
    ("diagnosis", "unreadable"): Wording(
        N_(
            "What the diagnosis had learned cannot be read ({subject}: {error}). It is being "
            "learned again, and faults there may be missed meanwhile."
        ),
        N_("If an older release was put back, upgrade again. Otherwise, check the storage."),
    ),
}

# By topic. `line` is the keys and values, as the site file takes them.
CORRECTIONS: dict[str, Wording] = {
    "direction": Wording(
        N_('Array "{array}" seems to be tilted {tilt}° and to face {azimuth}°.'),
        N_('For array "{array}", write `{line}`.'),
    ),
    "voltage": Wording(
        N_('The modules of "{array}" have another voltage than the site file gives them.'),
        N_(
            'Check their label and their number in a string; by the data, the module of "{array}" '
            "has `{line}`."
        ),
    ),
    "limit": Wording(
        N_('The controller of "{array}" passes no more than about {max_charge_current} A.'),
        N_('For array "{array}", write `{line}`.'),
    ),
    "horizon": Wording(
        N_('Hills or buildings hide the low sun from "{array}".'),
        N_("Under `site`, write `{line}`."),
    ),
    "clock_ahead": Wording(
        N_("The clock is {hours:g} h ahead of the sun."),
        N_("Set the clock, or a log's zone with --timezone. If it is right, write `{line}`."),
    ),
    "clock_behind": Wording(
        N_("The clock is {hours:g} h behind the sun."),
        N_("Set the clock, or a log's zone with --timezone. If it is right, write `{line}`."),
    ),
}
JUDGED_AS_LEARNED = N_("The site is judged by what the data shows.")
CLOSED_BY = N_("{message} Closed by {by}, who started the baseline afresh.")
CURRENT = N_("{current_a:.1f} A, expected {expected_current_a:.1f} A")
VOLTAGE = N_("{voltage_v:.1f} V, expected {expected_voltage_v:.1f} V")
VOLTAGE_NORMAL = N_("voltage normal")
