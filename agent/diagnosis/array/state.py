"""What is remembered about an array."""

import msgspec
from msgspec import field

from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.clear_spells import ClearSpells
from agent.diagnosis.array.comparison import Habits
from agent.diagnosis.array.current_day import CurrentHistory
from agent.diagnosis.array.faults import Fault
from agent.diagnosis.array.findings import Condition, Today
from agent.diagnosis.array.shade import ShadeMap
from agent.diagnosis.array.voltage_day import VoltageHistory
from agent.diagnosis.slots import SlotSums


class DaySums(msgspec.Struct):
    in_plane: SlotSums = field(default_factory=SlotSums)
    horizontal: SlotSums = field(default_factory=SlotSums)
    voltage: SlotSums = field(default_factory=SlotSums)
    sagging: SlotSums = field(default_factory=SlotSums)
    throttled: SlotSums = field(default_factory=SlotSums)
    against_clear_sky: SlotSums = field(default_factory=SlotSums)
    tracked_mj: int = 0
    lost_mj: int = 0
    wintry_ms: int = 0
    snowed: bool = False
    heat_guessed: bool = False  # with neither a probe nor a sensor for the sun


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
