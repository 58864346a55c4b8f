"""The `arrays` section of the site file."""

from typing import Annotated, Literal

from msgspec import Meta
from numpy.typing import ArrayLike

from agent.physics.datasheet import Datasheet
from agent.physics.diode import Curve, Parameters
from agent.physics.fit import fit_datasheet
from agent.site.section import Section

MPPT_EFFICIENCY = 0.96  # from the array to the battery


class Module(Section, frozen=True):
    v_oc: Annotated[float, Meta(gt=0, le=1500, description="Open-circuit voltage at STC, V")]
    i_sc: Annotated[float, Meta(gt=0, le=100, description="Short-circuit current at STC, A")]
    v_mp: Annotated[float, Meta(gt=0, le=1500, description="Voltage at maximum power at STC, V")]
    i_mp: Annotated[float, Meta(gt=0, le=100, description="Current at maximum power at STC, A")]
    cells_in_series: Annotated[
        int,
        Meta(ge=1, le=2000, description="Cells; a half-cut module's 120 or 144 is understood too"),
    ]
    bypass_diodes: Annotated[int, Meta(ge=0, le=200, description="Bypass diodes a module")] = 3
    alpha_isc: Annotated[float, Meta(description="Temperature coefficient of i_sc, %/K")] = 0.05
    beta_voc: Annotated[float, Meta(description="Temperature coefficient of v_oc, %/K")] = -0.32
    gamma_pmp: Annotated[float, Meta(description="Temperature coefficient of power, %/K")] = -0.42
    low_light_efficiency: Annotated[
        float | None, Meta(description="Efficiency at 200 W/m² over that at 1000, such as 0.96")
    ] = None

    def __post_init__(self) -> None:
        self.parameters()
        if self.bypass_diodes > self.cells_in_series:
            raise ValueError(
                f"bypass_diodes ({self.bypass_diodes}) cannot exceed cells_in_series "
                f"({self.cells_in_series}). Most modules have 2 or 3"
            )

    @property
    def datasheet(self) -> Datasheet:
        return Datasheet(*(getattr(self, key) for key in Datasheet._fields))

    def parameters(self) -> Parameters:
        """One module's double-diode model."""
        return fit_datasheet(self.datasheet)


class Array(Section, frozen=True, kw_only=True):
    name: Annotated[str, Meta(description="The array's name in channels and alerts")] = "main"
    tilt: Annotated[float, Meta(ge=0, le=90, description="Degrees from the horizontal")]
    azimuth: Annotated[
        float, Meta(ge=0, le=360, description="Degrees east of north: 180 faces south")
    ]
    controller: Annotated[
        Literal["mppt", "pwm"], Meta(description="The kind of charge controller")
    ] = "mppt"
    max_charge_current: Annotated[
        Annotated[float, Meta(gt=0, le=5000)] | None,
        Meta(description="The most that the controller passes to the battery, A"),
    ] = None
    modules_per_string: Annotated[int, Meta(ge=1, le=100, description="Modules in series")]
    strings: Annotated[int, Meta(ge=1, le=10_000, description="Strings in parallel")]
    module: Module

    @property
    def rated_power(self) -> float:
        """Watts at 1000 W/m² and 25 °C."""
        return self.module.v_mp * self.module.i_mp * self.modules_per_string * self.strings

    @property
    def rated_current(self) -> float:
        """Amperes at 1000 W/m². A PWM controller works near short circuit."""
        module = self.module
        return self.strings * (module.i_mp if self.controller == "mppt" else 0.98 * module.i_sc)

    @property
    def rated_voltage(self) -> float:
        return self.modules_per_string * self.module.v_mp

    def curve(self, poa_effective: ArrayLike, temp_cell: ArrayLike) -> Curve:
        """The whole array's I-V curves as on its datasheet, without losses."""
        model = self.module.parameters().wired(self.modules_per_string, self.strings)
        return Curve(model, poa_effective, temp_cell)
