"""What is remembered about an array."""

import msgspec
from msgspec import field

from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.clear_spells import ClearSpells
from agent.diagnosis.array.comparison import Habits
from agent.diagnosis.array.current_day import CurrentHistory
from agent.diagnosis.array.day_sums import DaySums
from agent.diagnosis.array.faults import Fault
from agent.diagnosis.array.losses import Condition, Today
from agent.diagnosis.array.shade import ShadeMap
from agent.diagnosis.array.voltage_day import VoltageHistory


class ArrayState(msgspec.Struct):
    design: list[float] = []  # from the site file; when it changes, nothing learned still holds
    baseline: Baseline = field(default_factory=Baseline)
    habits: Habits = field(default_factory=Habits)
    condition: Condition = field(default_factory=Condition)
    today: Today = field(default_factory=Today)
    sums: DaySums = field(default_factory=DaySums)
    currents: CurrentHistory = field(default_factory=CurrentHistory)
    voltages: VoltageHistory = field(default_factory=VoltageHistory)
    shade: ShadeMap = field(default_factory=ShadeMap)
    clear_spells: ClearSpells = field(default_factory=ClearSpells)
    faults: dict[str, Fault] = {}
