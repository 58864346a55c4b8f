"""One file a fault, named as its alert is. To add one, add its class to AnyFault."""

from typing import get_args

from agent.diagnosis.array.faults.array_offline import ArrayOffline
from agent.diagnosis.array.faults.base import Fault, Setting
from agent.diagnosis.array.faults.irradiance_sensor import DirtySensor, ShadedSensor
from agent.diagnosis.array.faults.module_short import ModuleShort
from agent.diagnosis.array.faults.series_resistance import SeriesResistance
from agent.diagnosis.array.faults.shading import Shading
from agent.diagnosis.array.faults.snow import Snow
from agent.diagnosis.array.faults.soiling import Soiling
from agent.diagnosis.array.faults.string_open import StringOpen
from agent.diagnosis.array.faults.underperformance import Underperformance

SensorFault = DirtySensor | ShadedSensor
_OfTheLight = Shading | Soiling | Snow | Underperformance
AnyFault = ArrayOffline | StringOpen | ModuleShort | SeriesResistance | _OfTheLight | SensorFault


def candidates(setting: Setting) -> list[Fault]:
    return [fault for kind in get_args(AnyFault) for fault in kind.candidates(setting)]
