"""What the arrays gave in a period, against the light and against what they could have given."""

from collections.abc import Sequence
from typing import NamedTuple

from agent.records import Block
from agent.site import Site
from agent.site.array import Array
from agent.web.charts.array import ARRAY_FAULTS
from agent.web.history import total

# A healthy band wider than this share of the expected energy means that no sensor was behind it.
_ROUGH_BAND = 0.35
_LEAST_LOSS = 5.0  # Wh; less would be written as 0.00 kWh


class Yields(NamedTuple):
    """Energies are in Wh, and None where nothing was measured."""

    rated_power: float
    delivered: float | None
    expected: float | None
    band: float | None
    unused: float | None
    lost: dict[str, float]  # by fault, the costliest first
    reference: float | None  # at the rated efficiency, from the light in the arrays' planes

    @property
    def all_lost(self) -> float | None:
        """Without a measure of the light, a loss may go unseen."""
        unknown = self.delivered is None or (self.is_rough and not self.lost)
        return None if unknown else sum(self.lost.values())

    @property
    def performance_ratio(self) -> float | None:
        return ratio(self.delivered, self.reference)

    @property
    def usage_factor(self) -> float | None:
        return ratio(self.delivered, self.expected)

    @property
    def is_rough(self) -> bool:
        return (ratio(self.band, self.expected) or 0) > _ROUGH_BAND

    def per_rated(self, energy: float | None) -> float | None:
        """An energy as a yield, in kWh a rated kW."""
        return ratio(energy, self.rated_power)


def ratio(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def yields(site: Site, arrays: Sequence[Array], totals: Block) -> Yields:
    def summed(name: str, by_rating: bool = False) -> float | None:
        parts = [
            part * (array.rated_power / 1000 if by_rating else 1)
            for array in arrays
            if (part := total(totals[site.column(array, name)])) is not None
        ]
        return sum(parts) if parts else None

    delivered = summed("pv_energy")
    lost = {fault: summed(f"{fault}_energy") or 0.0 for fault in ARRAY_FAULTS}
    costliest = sorted(lost, key=lambda fault: -lost[fault])
    return Yields(
        rated_power=sum(array.rated_power for array in arrays),
        delivered=delivered,
        expected=summed("expected_energy"),
        band=summed("band_energy"),
        unused=None if delivered is None else summed("unused_energy") or 0.0,
        lost={fault: lost[fault] for fault in costliest if lost[fault] >= _LEAST_LOSS},
        reference=summed("insolation", by_rating=True),
    )
