"""The `arrays` section of the site file."""

from typing import Literal

from agent.site.section import Section


class Module(Section, frozen=True):
    v_oc: float
    i_sc: float
    v_mp: float
    i_mp: float
    cells_in_series: int
    bypass_diodes: int = 3
    alpha_isc: float = 0.05
    beta_voc: float = -0.32
    gamma_pmp: float = -0.42


class Array(Section, frozen=True, kw_only=True):
    name: str = "main"
    tilt: float
    azimuth: float
    controller: Literal["mppt", "pwm"] = "mppt"
    modules_per_string: int
    strings: int
    module: Module
