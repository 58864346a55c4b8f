"""A module's datasheet, and the ways in which one gets copied wrongly."""

from typing import NamedTuple

_SILICON_CELL = 0.65  # V at open circuit, typically
_LEAST_CELL = 0.42
_MOST_CELL = 2.6  # three junctions
_MOST_FILL_FACTOR = 0.87
_MOST_PARALLEL = 6  # shingled modules


class DatasheetError(ValueError):
    """No module has these values; the message gives the cause and the mend."""


class Datasheet(NamedTuple):
    """Values at 1000 W/m² and 25 °C, in V and A, with the coefficients in %/K."""

    v_oc: float
    i_sc: float
    v_mp: float
    i_mp: float
    cells_in_series: int
    alpha_isc: float
    beta_voc: float
    gamma_pmp: float
    low_light_efficiency: float | None = None  # at 200 W/m², over that at 1000

    @property
    def series_cells(self) -> float:
        """Half-cut and shingled modules count cells that are in parallel too."""
        if self.v_oc / self.cells_in_series >= _LEAST_CELL:
            return self.cells_in_series
        groups = max(2, round(_SILICON_CELL * self.cells_in_series / self.v_oc))
        return self.cells_in_series / groups

    @property
    def fill_factor(self) -> float:
        return self.v_mp * self.i_mp / (self.v_oc * self.i_sc)

    def check(self) -> None:
        """Raise DatasheetError unless a real module could have these values."""
        _check_pair("v_mp", self.v_mp, "v_oc", self.v_oc, 0.92)
        _check_pair("i_mp", self.i_mp, "i_sc", self.i_sc, 0.99)
        if self.fill_factor > _MOST_FILL_FACTOR:
            raise DatasheetError(
                f"v_mp and i_mp make a fill factor of {self.fill_factor:.2f}, which no module "
                "reaches. Take all four values from the datasheet's STC column"
            )
        self._check_cells()
        self._check_coefficients()
        efficiency = self.low_light_efficiency
        if efficiency is not None and not 0.7 <= efficiency <= 1.05:
            raise DatasheetError(
                f"low_light_efficiency ({efficiency:g}) must be from 0.7 to 1.05. It is the "
                "efficiency at 200 W/m² over that at 1000: for a reduction of 4 %, write 0.96"
            )

    def _check_cells(self) -> None:
        per_cell = self.v_oc / self.cells_in_series
        if per_cell > _MOST_CELL or self.cells_in_series > _MOST_PARALLEL * self.series_cells:
            raise DatasheetError(
                f"cells_in_series ({self.cells_in_series}) makes {per_cell:.2f} V a cell, which no "
                f"cell gives. A silicon module with v_oc {self.v_oc:g} has about "
                f"{max(1, round(self.v_oc / _SILICON_CELL))}. Are both for one module?"
            )

    def _check_coefficients(self) -> None:
        for key, value in ("beta_voc", self.beta_voc), ("gamma_pmp", self.gamma_pmp):
            if value > 0:
                raise DatasheetError(
                    f"{key} ({value:g}) must be negative, since a module gives less when hot. "
                    "Is the minus sign missing?"
                )
        _check_percent("alpha_isc", self.alpha_isc, -0.15, 0.25, "A", self.i_sc)
        _check_percent("beta_voc", self.beta_voc, -0.9, -0.17, "V", self.v_oc)
        _check_percent("gamma_pmp", self.gamma_pmp, -0.9, -0.1, "W", self.v_mp * self.i_mp)
        # Published values run from below zero up, so other slips in alpha_isc cannot be told.
        if 0 < self.alpha_isc < 0.001:
            raise DatasheetError(
                f"alpha_isc ({self.alpha_isc:g}) is in %/K and looks like a fraction. "
                f"Write {100 * self.alpha_isc:.3g}"
            )


def _check_pair(key: str, value: float, limit_key: str, limit: float, most: float) -> None:
    pair = f"{key} ({value:.2f}) {{}} {limit_key} ({limit:.2f})"
    if not value < limit:
        raise DatasheetError(f"{pair.format('must be below')}. Are the two swapped?")
    if not 0.55 * limit <= value <= most * limit:
        raise DatasheetError(
            f"{pair.format(f'is {100 * value / limit:.1f} % of')}, and no module is outside 55 to "
            f"{100 * most:.0f} %. Take both from the datasheet's STC column, for one module"
        )


def _check_percent(key: str, value: float, low: float, high: float, unit: str, of: float) -> None:
    if low <= value <= high:
        return
    guesses = (
        ("a fraction", 100 * value),
        (f"in {unit}/K", 100 * value / of),
        (f"in m{unit}/K", 0.1 * value / of),
    )
    mend = "Check it against the datasheet, or leave it out"
    for slip, percent in guesses:
        if low <= percent <= high:
            mend = f"If it is {slip}, write {percent:.3g}"
            break
    raise DatasheetError(f"{key} ({value:g}) must be from {low:g} to {high:g} %/K. {mend}")
