"""The double-diode model of a PV module or array (Tadj et al. 2014).

    I = IL − I1·(exp(Vd / a) − 1) − I2·(exp(Vd / 2a) − 1) − Vd / Rsh,    Vd = V + I·Rs

The solvers work in u = Vd / 2a, where one exponential serves both diodes and the curve without its
shunt is a quadratic, whose root starts Newton's method close to the answer.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agent.physics.types import Floats

STC_IRRADIANCE = 1000.0
STC_TEMPERATURE = 25.0
STC_KELVIN = 298.15

_CHUNK = 4096  # the solver's temporaries then stay in the processor's cache
_LAST_STEP = 1.5e-5  # of u; the error left is about the square of the last step
_MAX_STEPS = 40
_DIMMEST = 0.01  # suns; the saturation currents stop following the light about here
_LEAST_SHUNT = 1e-30  # only keeps a division defined

# An array, or for a single condition a numpy scalar: the same bits at a tenth of the overhead.
_Values = Any


class MaxPower(NamedTuple):
    v_mp: Floats
    i_mp: Floats
    p_mp: Floats


class Parameters(NamedTuple):
    """The circuit at 1000 W/m² and 25 °C, and how it moves away from there."""

    photocurrent: float  # IL, A
    diffusion_current: float  # I1, A
    recombination_current: float  # I2, A
    thermal_voltage: float  # a, for all the cells in series, V
    series_resistance: float  # Ω
    shunt_conductance: float  # S
    dark_conductance: float  # the shunt's without light, S
    photocurrent_slope: float = 0.0  # 1/K
    activation: float = 0.0  # I2 grows by exp(activation · (1 − 298.15 K / T)), I1 by its square
    resistance_slope: float = 0.0  # Ω/K
    injection: float = 0.0  # I2 grows as light to the power −injection, I1 by its square

    def wired(self, series: int, parallel: int) -> "Parameters":
        """The same model for `parallel` strings of `series` such modules."""
        return self._replace(
            photocurrent=self.photocurrent * parallel,
            diffusion_current=self.diffusion_current * parallel,
            recombination_current=self.recombination_current * parallel,
            thermal_voltage=self.thermal_voltage * series,
            series_resistance=self.series_resistance * series / parallel,
            resistance_slope=self.resistance_slope * series / parallel,
            shunt_conductance=self.shunt_conductance * parallel / series,
            dark_conductance=self.dark_conductance * parallel / series,
        )


class Circuit:
    """The equivalent circuit at given conditions; `r` and `g` are Rs and 1/Rsh in units of u."""

    __slots__ = ("g", "i1", "i2", "il", "r", "volts")

    def __init__(self, model: Parameters, poa_effective: _Values, temp_cell: _Values) -> None:
        suns = np.maximum(poa_effective, 0.0) / STC_IRRADIANCE
        warming = temp_cell - STC_TEMPERATURE
        kelvin = warming + STC_KELVIN
        dimming = np.log(suns * (1 - _DIMMEST) + _DIMMEST)
        carriers = np.exp(model.activation * warming / kelvin - model.injection * dimming)
        self.volts = 2 * model.thermal_voltage / STC_KELVIN * kelvin
        self.il = model.photocurrent * suns * (1 + model.photocurrent_slope * warming)
        self.i1 = model.diffusion_current * carriers * carriers
        self.i2 = model.recombination_current * carriers
        resistance = np.maximum(model.series_resistance + model.resistance_slope * warming, 0.0)
        self.r = resistance / self.volts
        shade = np.maximum(1 - suns, 0.0)
        shunt = model.shunt_conductance * suns + model.dark_conductance * shade
        self.g = shunt * self.volts + _LEAST_SHUNT

    def max_power(self) -> tuple[_Values, ...]:
        twice_r = 2 * self.r

        def step(u: _Values) -> _Values:
            # At the maximum I = D·u / (1 + 2r·D), where D = −dI/du.
            current, slope, x = self._point(u)
            bend = (4 * self.i1 * x + self.i2) * x
            share = 1 / (1 + twice_r * slope)
            felt = slope * share
            return (felt * u - current) / (slope + felt + u * bend * share * share)

        # With w = u − 2r·I, that is IL − g·(u + w) ≈ (1 + 2w)·(I1·x² + I2·x / 2). Guess w.
        guess = 0.86 * self._diodes_carry(self.il)
        w = np.maximum(guess - 0.9 * twice_r * self.il, 0.5)
        unshunted = np.maximum(self.il - self.g * (guess + w), 0.2 * self.il)
        start = np.minimum(self._diodes_carry(unshunted / (1 + 2 * w), 0.5), self.il / (2 * self.g))
        u = _newton(step, start)
        current = self._point(u)[0]
        voltage = (u - self.r * current) * self.volts
        return voltage, current, voltage * current

    def current_at(self, voltage: _Values) -> tuple[_Values]:
        beyond_open = self._diodes_carry(self.il)
        terminal = np.minimum(np.maximum(voltage, 0.0) / self.volts, beyond_open)

        def step(u: _Values) -> _Values:
            current, slope, _ = self._point(u)
            return (u - self.r * current - terminal) / (1 + self.r * slope)

        u = _newton(step, np.minimum(terminal + self.r * self.il, beyond_open))
        return (np.maximum(self._point(u)[0], 0.0),)

    def voltage_at(self, current: _Values) -> tuple[_Values]:
        drawn = np.minimum(np.maximum(current, 0.0), self.il)
        inside = self.il - drawn

        def step(u: _Values) -> _Values:
            given, slope, _ = self._point(u)
            return (drawn - given) / slope

        u = _newton(step, np.minimum(self._diodes_carry(inside), inside / self.g))
        return (np.maximum(u - self.r * drawn, 0.0) * self.volts,)

    def _point(self, u: _Values) -> tuple[_Values, _Values, _Values]:
        """The terminal current, its fall with u, and exp(u)."""
        rise = np.expm1(u)
        x = rise + 1
        diffusion = self.i1 * x
        both = diffusion + self.i2
        return self.il - (both + self.i1) * rise - self.g * u, (both + diffusion) * x + self.g, x

    def _diodes_carry(self, current: _Values, second: float = 1.0) -> _Values:
        """The u at which the first diode and `second` times the other carry `current`."""
        half = self.i1 + second / 2 * self.i2
        return np.log1p(current / (half + np.sqrt(half * half + self.i1 * current)))


def _newton(step: Callable[[_Values], _Values], u: _Values) -> _Values:
    """Each element stops when it has converged, so its neighbours never change its result."""
    moving: _Values = 1.0
    for _ in range(_MAX_STEPS):
        change = step(u) * moving
        u = u - change
        moving = abs(change) > _LAST_STEP * abs(u)
        if not (moving.any() if moving.ndim else moving):
            break
    return u


class Curve(NamedTuple):
    """The I-V curves of one model at many conditions, in W/m² and °C.

    Only the generating quadrant is given: no current beyond open circuit and no voltage beyond
    short circuit, as behind blocking and bypass diodes. No light gives 0, and NaN gives NaN.
    """

    model: Parameters
    poa_effective: ArrayLike
    temp_cell: ArrayLike

    def max_power(self) -> MaxPower:
        return MaxPower(*self._solve(Circuit.max_power, 3))

    def current_at(self, voltage: ArrayLike) -> Floats:
        return self._solve(Circuit.current_at, 1, voltage)[0]

    def voltage_at(self, current: ArrayLike) -> Floats:
        return self._solve(Circuit.voltage_at, 1, current)[0]

    def v_oc(self) -> Floats:
        return self.voltage_at(0.0)

    def i_sc(self) -> Floats:
        return self.current_at(0.0)

    def _solve(
        self, solver: Callable[..., tuple[_Values, ...]], outputs: int, *given: ArrayLike
    ) -> list[Floats]:
        inputs = [np.asarray(x, np.float64) for x in (self.poa_effective, self.temp_cell, *given)]
        both = np.broadcast(*inputs)
        if both.size == 1:
            light, heat, *rest = (values.flat[0] for values in inputs)
            solved = solver(Circuit(self.model, light, heat), *rest)
            return [np.array(value, ndmin=both.ndim) for value in solved]
        flat = [np.broadcast_to(values, both.shape).reshape(-1) for values in inputs]
        results = np.empty((outputs, both.size))
        for start in range(0, both.size, _CHUNK):
            rows = slice(start, start + _CHUNK)
            circuit = Circuit(self.model, flat[0][rows], flat[1][rows])
            solved = solver(circuit, *(values[rows] for values in flat[2:]))
            for result, values in zip(results, solved, strict=True):
                result[rows] = values
        return [result.reshape(both.shape) for result in results]
