"""Site files, and their `devices` block, as commented text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

from agent.errors import InputError
from agent.site import load_site

Answer = str | int | float
Answers = Mapping[str, Answer]


class Question(NamedTuple):
    """A key of the site file. Its `text` is the prompt, the flag's help and the comment."""

    key: str
    text: str
    kind: type[Answer] | tuple[str, ...] = float
    default: Answer | None = None
    flag: str = ""

    @property
    def name(self) -> str:
        return self.flag or self.key

    @property
    def option(self) -> str:
        return "--" + self.name.replace("_", "-")


PLACE = (
    Question("id", "The site's name in topics and alerts", str),
    Question("latitude", "Latitude, degrees north (south is negative)"),
    Question("longitude", "Longitude, degrees east (west is negative)"),
    Question("altitude", "Metres above sea level", default=0),
    Question("timezone", "Time zone, such as Africa/Algiers", str, "UTC"),
)
MOUNTING = (
    Question("tilt", "The array's tilt, degrees from the horizontal"),
    Question("azimuth", "Where it faces, degrees east of north (180 is south)"),
    Question("controller", "The kind of charge controller", ("mppt", "pwm"), "mppt"),
    Question("modules_per_string", "Modules in series", int),
    Question("strings", "Strings in parallel", int, 1),
)
MODULE = (
    Question("v_oc", "One module's open-circuit voltage, V"),
    Question("i_sc", "Its short-circuit current, A"),
    Question("v_mp", "Its voltage at maximum power, V"),
    Question("i_mp", "Its current at maximum power, A"),
    Question("cells_in_series", "Its number of cells", int),
    Question("bypass_diodes", "Its bypass diodes (usually 2 for 36 cells, else 3)", int, 3),
)
BATTERY = (
    Question("type", "The kind of battery", ("flooded", "agm", "gel"), flag="battery_type"),
    Question("nominal_voltage", "The bank's nominal voltage: 12, 24 or 48"),
    Question("capacity_ah", "The bank's capacity, Ah"),
)
BROKER = (Question("host", "The MQTT broker's name or address", str, flag="mqtt_host"),)

_COEFFICIENTS = """\
      # alpha_isc: 0.05        # The datasheet's temperature coefficients, %/K; these are typical
      # beta_voc: -0.32
      # gamma_pmp: -0.42
"""
_TIMING = """\
poll_interval: 5s              # Polls are averaged into records
record_interval: 1min
alerts: {raise_after: 10min}   # How long a sudden fault must last
storage: {path: state}         # A folder, relative to this file
web: {listen: "127.0.0.1:8080"}  # The dashboard; any other address needs a password
"""


def flow(entry: Mapping[str, object]) -> str:
    """`{key: value, ...}` on one line, quoted wherever YAML needs it."""
    plain = {k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in entry.items()}
    return yaml.safe_dump(plain, default_flow_style=True, sort_keys=False, width=10**6).strip()


def site_text(answers: Answers, devices: Sequence[Answers]) -> str:
    """`answers` are by question name; a section without them is left out."""

    def keys(questions: Sequence[Question], indent: int) -> str:
        pairs = ((" " * indent + flow({q.key: answers[q.name]})[1:-1], q.text) for q in questions)
        return "".join(f"{pair:<30} # {text}\n" for pair, text in pairs)

    parts = [
        "# A pvwarden site. After a change, run: pvwarden check FILE --probe\n",
        f"site:\n{keys(PLACE, 2)}",
    ]
    if "tilt" in answers:
        parts.append(
            "# One entry for each array that is measured separately.\narrays:\n  - name: main\n"
            f"{keys(MOUNTING, 4)}    module:\n{keys(MODULE, 6)}{_COEFFICIENTS}"
        )
    if "battery_type" in answers:
        parts.append(f"battery:\n{keys(BATTERY, 2)}")
    parts.append(_TIMING)
    if "mqtt_host" in answers:
        parts.append(f"mqtt:\n{keys(BROKER, 2)}")
    else:
        parts.append(
            "# mqtt: {host: broker.example.org, tls: true}  # Without it nothing is sent\n"
        )
    if devices:
        entries = "".join(f"  - {flow(device)}\n" for device in devices)
        parts.append(f"# `pvwarden scan PORT` finds more.\ndevices:\n{entries}")
    else:
        parts.append(
            "# Devices come last, so that they can be added with: pvwarden scan PORT >> FILE\n"
        )
    return "\n".join(parts)


def validate(text: str) -> None:
    """Raise InputError unless `text` loads as a site file."""
    with TemporaryDirectory() as folder:
        draft = Path(folder) / "site.yaml"
        draft.write_text(text, encoding="utf-8")
        try:
            load_site(draft)
        except InputError as error:
            raise InputError(str(error).removeprefix(str(draft)).partition(": ")[2]) from None
