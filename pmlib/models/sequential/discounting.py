"""Expected failures for any hazard, each weighted by exp(-discount_rate age)."""

from typing import Literal

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.hazards import Hazard

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_UNDERFLOW = 750  # exp(-750) is 0


class DiscountedFailures:
    """The integral of exp(-discount_rate age) h(age), tabulated once over ages 0 to `life`."""

    def __init__(self, hazard: Hazard, discount_rate: float, life: float) -> None:
        self._hazard, self._rate = hazard, discount_rate
        if not discount_rate:
            return
        end = min(life, _UNDERFLOW / discount_rate)
        even = np.linspace(0, end, 1000 + int(20 * discount_rate * end))
        near_zero = np.geomspace(1e-9 * end, end, 1000)  # where a power law bends sharply
        self._edges = np.unique(np.concatenate([even, near_zero, np.minimum(getattr(hazard, "breaks", ()), end)]))
        self._totals = hazard.cumulative(self._edges)
        panels = self._locate(self._edges[1:], side="left")[1]
        self._heads = np.append(0, np.cumsum(panels))
        self._tails = np.append(np.cumsum(panels[::-1])[::-1], 0)

    def between(self, young: Floats, old: Floats) -> Floats:
        """The integral between two ages."""
        if not self._rate:
            return self._hazard.cumulative(old) - self._hazard.cumulative(young)
        (first, skipped), (last, added) = self._locate(young, "right"), self._locate(old, "right")
        by_heads, by_tails = self._heads[last] - self._heads[first], self._tails[first] - self._tails[last]
        whole_panels = np.where(self._tails[first] < self._heads[last], by_tails, by_heads)  # whichever cancels less
        return whole_panels + (added - skipped)

    def _locate(self, ages: Floats, side: Literal["left", "right"]) -> tuple[Ints, Floats]:
        """Each age's panel, and the integral from that panel's start. By parts, it needs only H, which has no poles."""
        panel = np.searchsorted(self._edges, ages, side) - 1
        start = self._edges[panel]
        half = (ages - start) / 2
        points = np.stack([*(start + half * (1 + node) for node in _NODES), ages])
        values = np.exp(-self._rate * points) * (self._hazard.cumulative(points) - self._totals[panel])
        return panel, values[-1] + self._rate * half * np.tensordot(_WEIGHTS, values[:-1], 1)
