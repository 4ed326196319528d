"""How hard customers use a product: the law G of the usage rate R, which is the paper's, SciPy's or observed."""

from dataclasses import dataclass
from math import erf, pi, sqrt
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pmlib.arrays import Bools, Floats, Ints, Listed, Numbers
from pmlib.errors import InputError, require
from pmlib.hazards import Distribution, checked_support, is_discrete
from pmlib.quadrature import gauss

MAX_RATES = 100_000
"""The most different rates among those observed. The work grows with their number."""

_TAILS = np.array([1e-12, 1e-7, 1e-3, 0.1])  # the mass beyond a SciPy law's first edges; the least is left out
_MASS_ERROR = 1e-8  # of Gauss's rule on one panel
_MOST_PANELS = 3000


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


class ContinuousLaw:
    """A SciPy law cut off at 0, in panels on which Gauss's rule finds the mass that its distribution function gives."""

    def __init__(self, law: Any) -> None:
        self._law, cut = law, float(law.cdf(0))
        self._kept, (lower, upper) = 1 - cut, _quantile_functions(law)
        edges = np.unique(np.append(lower(cut + self._kept * _TAILS), upper(self._kept * _TAILS)).clip(0))
        require(edges.size > 1 and bool(np.isfinite(edges).all()), "usage: SciPy finds no range for this distribution")
        self.support = float(edges[0]), float(edges[-1])
        narrowest = 1e-7 * lower(cut + self._kept / 2)
        inner = edges[(edges > edges[0] + narrowest) & (edges < edges[-1] - narrowest)]  # quantiles crowd at a pole
        edges = np.union1d(inner, self.support)
        while (coarse := (rough := self._misjudged(edges)) & (np.diff(edges) > narrowest)).any():
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[coarse] / 2)
            require(edges.size <= _MOST_PANELS, "usage: the density is too rough to integrate; give a sample of rates")
        self.edges = edges
        # A sliver that is still misjudged holds a pole or a jump. Its mass is spread evenly.
        masses = np.diff(law.cdf(edges[1:-1]), prepend=cut, append=1)
        self._even = np.where(rough, masses / np.diff(edges), np.nan)
        self.mean = float(gauss(lambda rate: rate * self.density(rate), edges[:-1], edges[1:], 8).sum())
        require(edges[-1] * _TAILS[0] < 1e-4 * self.mean, "usage: the tail is too heavy for a mean rate to be found")

    def density(self, rate: Floats) -> Floats:
        """The probability density, inside the support."""
        even = self._even[np.searchsorted(self.edges[1:-1], rate)]
        with np.errstate(all="ignore"):
            return np.where(np.isnan(even), self._law.pdf(rate), even) / self._kept

    def panel_edges(self, smallest: float) -> Floats:
        """Cuts that let a short Gauss rule follow both the density and powers of 1/r from `smallest` up."""
        steps = smallest * 2.5 ** np.arange(np.log(self.support[1] / smallest) / np.log(2.5))
        return np.union1d(self.edges, steps.clip(*self.support))

    def _misjudged(self, edges: Floats) -> Bools:
        """Each panel is also tried in two unequal parts, since the rule is exact for a jump just in the middle."""
        lows, highs = edges[:-1], edges[1:]
        inside = lows + (highs - lows) / pi
        starts, ends = np.concatenate([lows, lows, inside]), np.concatenate([highs, inside, highs])
        errors = gauss(self._law.pdf, starts, ends, 8) - (self._law.cdf(ends) - self._law.cdf(starts))
        return ~(np.abs(errors) < _MASS_ERROR * self._kept).reshape(3, -1).all(axis=0)


class DiscreteLaw(NamedTuple):
    """Usage rates, and the share of the customers who have each."""

    rates: Floats
    shares: Floats

    @property
    def mean(self) -> float:
        """The mean usage rate."""
        return float(self.rates @ self.shares)


Smooth: TypeAlias = UsageLaw | ContinuousLaw
Law: TypeAlias = Smooth | DiscreteLaw
Usage: TypeAlias = Distribution | Listed | Law | None
"""A frozen SciPy distribution or observed rates. None stands for the scenario's own law."""


@np.errstate(all="ignore")
def as_law(usage: Any) -> Law:
    """The law of a frozen SciPy distribution, or that in which each observed rate is as likely as any other."""
    if not hasattr(usage, "support"):
        return _observed(usage)
    require(not getattr(usage, "numargs", 0), "usage: give the distribution its parameters, as in scipy.stats.gamma(3)")
    start, _ = checked_support(usage, "usage")
    if not is_discrete(usage):
        return ContinuousLaw(usage)
    if (listed := getattr(getattr(usage, "dist", usage), "xk", None)) is not None:  # from rv_discrete(values=...)
        return _discrete(listed + (start - listed[0]), getattr(usage, "dist", usage).pk)
    low, high = (quantile(_TAILS[0]) for quantile in _quantile_functions(usage))
    rates = low + np.arange(min(high - low, MAX_RATES) + 1)
    return _discrete(rates, usage.pmf(rates))


def _quantile_functions(law: Any) -> tuple[Any, Any]:
    """The rate with so much mass below it, and that with so much above, by SciPy's older or newer names."""
    return (law.ppf, law.isf) if hasattr(law, "ppf") else (law.icdf, law.iccdf)


def _observed(usage: Any) -> DiscreteLaw:
    try:
        rates = np.array(usage, dtype=float)
    except (TypeError, ValueError):
        rates = np.empty(0)
    if rates.ndim != 1 or not rates.size:
        raise InputError(f"usage must be a frozen SciPy distribution or a list of observed rates (got {usage!r:.60})")
    if (wrong := np.flatnonzero(~((rates >= 0) & (rates < np.inf)))).size:
        raise InputError(f"usage: a rate must be finite and at least 0, but number {wrong[0] + 1} is {rates[wrong[0]]}")
    return _discrete(*np.unique(rates, return_counts=True))


def _discrete(rates: Floats, weights: Floats | Ints) -> DiscreteLaw:
    require(rates.size <= MAX_RATES, f"usage: the limit is {MAX_RATES:,} different rates; round them, or fit a law")
    kept = rates >= 0
    return DiscreteLaw(rates[kept], weights[kept] / weights[kept].sum())
