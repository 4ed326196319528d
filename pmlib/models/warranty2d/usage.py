"""How hard customers use a product: the law of the usage rate R."""

from dataclasses import dataclass
from math import erf, pi, sqrt

import numpy as np

from pmlib.arrays import Floats, Numbers


@dataclass(frozen=True)
class UsageLaw:
    """A normal law cut off at 0 and renormalised, or a uniform law, with this mean and sd before any cut."""

    kind: str
    mean: float
    sd: float

    @property
    def support(self) -> tuple[float, float]:
        """The range of R. Beyond 7 sd a normal law has about 1e-12 of its mass, which we leave out."""
        half_width = self.sd * (7 if self.kind == "normal" else sqrt(3))
        return max(self.mean - half_width, 0.0), self.mean + half_width

    def density(self, rate: Numbers) -> Numbers:
        """The probability density, inside the support."""
        if self.kind == "uniform":
            return 0 * rate + 1 / (self.sd * sqrt(12))
        positive = (1 + erf(self.mean / self.sd / sqrt(2))) / 2
        return np.exp(-0.5 * ((rate - self.mean) / self.sd) ** 2) / (self.sd * sqrt(2 * pi) * positive)

    def panel_edges(self, smallest: float) -> Floats:
        """Cuts that let a short Gauss rule follow both the density and powers of 1/r from `smallest` up."""
        low, high = self.support
        cuts = [low]
        while cuts[-1] < high:
            width = 2 * self.sd if abs(cuts[-1] - self.mean) < 4.5 * self.sd else 2.5 * self.sd
            cuts.append(min(cuts[-1] + width, max(2.5 * cuts[-1], smallest), high))
        return np.array(cuts)
