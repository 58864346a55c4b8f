"""Charge stages and controller faults, from the words in a cell."""

import math
import re

from agent.logs.cells import UNREADABLE, is_blank
from agent.logs.headers import key_of
from firmware_bridge.channels import FAULTS, STAGES

_STAGE_WORDS = {
    "off": "off|notcharging|nocharging|no|night|idle|sleep|sleeping|standby|deactivated",
    "bulk": "bulk|mppt|bulkmppt",
    "absorption": "absorption|absorbtion|absorb|boost|raising|constantvoltage",
    "float": "float|floating",
    "equalize": "equali[sz](e|ing|ation)|equal|eq",
}


def read_stage(cell: str) -> float:
    """A number is unreadable, since each maker counts the stages in its own way."""
    key = key_of(cell)
    for stage, words in _STAGE_WORDS.items():
        if re.fullmatch(f"(?:{words})(?:charge|charging)?", key):
            return STAGES.index(stage)
    return math.nan if is_blank(cell) else UNREADABLE


def read_faults(cell: str) -> float:
    """The bit mask of our fault names. Any other word or code is the fault `other`."""
    if re.fullmatch("none|ok|normal|false|no|noerrors?|nofaults?|0+", key_of(cell)):
        return 0
    if is_blank(cell):
        return math.nan
    words = re.findall(r"\w+", cell.lower())
    return sum({1 << FAULTS.index(word if word in FAULTS else "other") for word in words})
