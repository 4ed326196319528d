"""Baseline failure rates: how a unit behaves when nobody maintains it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, cast

import numpy as np

from pmlib.arrays import Bools, Floats, Listed, Numbers, Values
from pmlib.errors import InputError, require
from pmlib.quadrature import integrate_spans

RESOLUTION = 10_000
"""A rate of unknown form is looked at in at least this many even steps, from age 0 to the oldest age in question."""
_LAGUERRE = np.polynomial.laguerre.laggauss(12)


class Hazard(Protocol):
    """A failure rate h and its integral H, as functions of age."""

    def rate(self, age: Numbers) -> Numbers:
        """h(age)."""

    def cumulative(self, age: Numbers) -> Numbers:
        """H(age), the expected failures up to that age under minimal repair."""


class Distribution(Protocol):
    """A frozen SciPy distribution, such as `scipy.stats.gamma(3, scale=0.5)`."""

    def logpdf(self, x: Any, /) -> Any:
        """The logarithm of the density."""

    def support(self) -> Any:
        """The least and the greatest value."""


HazardLike: TypeAlias = Hazard | Distribution


@dataclass(frozen=True)
class Weibull:
    """The power law H(t) = (t / scale)^shape."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        for name, value in (("shape", self.shape), ("scale", self.scale)):
            if not 0 < value < np.inf:
                raise InputError(f"{name} must be positive and finite (got {value})")

    def rate(self, age: Numbers) -> Numbers:
        """h(age)."""
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    def cumulative(self, age: Numbers) -> Numbers:
        """H(age)."""
        return (age / self.scale) ** self.shape

    def age_at_rate(self, rate: Numbers) -> Numbers:
        """The inverse of `rate`, which exists unless shape is 1."""
        return self.scale * (rate * self.scale / self.shape) ** (1 / (self.shape - 1))


@dataclass(frozen=True)
class Linear:
    """The rate h(t) = constant + slope t. Arrays of coefficients broadcast with the ages."""

    constant: Values
    slope: Values

    def rate(self, age: Numbers) -> Numbers:
        """h(age)."""
        return _like(age, self.constant + self.slope * age)

    def cumulative(self, age: Numbers) -> Numbers:
        """H(age)."""
        return _like(age, self.constant * age + self.slope * age**2 / 2)


@dataclass(frozen=True)
class Quadratic:
    """The rate h(t) = constant + curvature t^2. Arrays of coefficients broadcast with the ages."""

    constant: Values
    curvature: Values

    def rate(self, age: Numbers) -> Numbers:
        """h(age)."""
        return _like(age, self.constant + self.curvature * age**2)

    def cumulative(self, age: Numbers) -> Numbers:
        """H(age)."""
        return _like(age, self.constant * age + self.curvature * age**3 / 3)


@dataclass(frozen=True)
class RateFunction:
    """Any failure rate, given as a function of one age and integrated numerically.

    A peak narrower than 1/10,000 of the oldest age in question (`RESOLUTION`) can be missed. List the ages at which it
    starts and ends in `breaks`, and it is not.
    """

    function: Callable[[float], float]
    breaks: Listed = ()

    def __post_init__(self) -> None:
        require(callable(self.function), f"function must take an age and give a rate (got {self.function!r:.60})")
        breaks = np.array([np.nan])
        with suppress(TypeError, ValueError):
            breaks = np.array(self.breaks, dtype=float).ravel()
        valid = np.isfinite(breaks) & (breaks >= 0)
        require(bool(valid.all()), f"breaks must list finite ages, none negative (got {self.breaks!r:.60})")
        object.__setattr__(self, "breaks", tuple(np.unique(breaks).tolist()))

    def rate(self, age: Numbers) -> Numbers:
        """h(age)."""
        ages = np.asarray(age, dtype=float)
        rates = self._all_at_once(ages.ravel()) if ages.size > 50 else None
        if rates is None:
            rates = np.array([self._at(each) for each in ages.ravel().tolist()], dtype=float)
        return _like(age, rates.reshape(ages.shape))

    def cumulative(self, age: Numbers) -> Numbers:
        """H(age), by adaptive quadrature between the break points, the ages and `RESOLUTION` even steps."""
        oldest = np.max(age, initial=0)
        require(bool(np.min(age, initial=0) >= 0 and oldest < np.inf), "age must be finite and not negative")
        steps = np.linspace(0, oldest, RESOLUTION // 4 + 1)  # each is first looked at in four parts
        edges = np.unique(np.concatenate([steps, np.minimum(self.breaks, oldest), np.ravel(age)]))
        totals = np.append(0, np.cumsum(integrate_spans(self.rate, edges[:-1], edges[1:])))
        return _like(age, totals[np.searchsorted(edges, age)])

    def _at(self, age: float) -> float:
        try:
            return self.function(age)
        except ZeroDivisionError:  # Python's floats raise at a pole, where NumPy's give inf
            return np.inf
        except OverflowError:  # of some part of the formula, which says nothing about the rate
            return np.nan

    def _all_at_once(self, ages: Floats) -> Floats | None:
        """The rates from one call, which is far quicker, if the function turns out to work on arrays too."""
        probes = [0, ages.size // 3, -1]
        with suppress(Exception):
            rates = np.asarray(self.function(cast(float, ages.copy())), dtype=float)
            if rates.shape == ages.shape and np.allclose(rates[probes], self.rate(ages[probes]), rtol=1e-12, atol=0):
                return rates
        return None


class Lifetime:
    """The failure rate of a SciPy distribution: its density over its survival function."""

    def __init__(self, distribution: Distribution) -> None:
        law: Any = distribution
        require(not callable(law), "hazard: give the distribution its parameters, as in scipy.stats.gamma(3)")
        require(not is_discrete(law), "hazard: the distribution must be continuous; a discrete one has no failure rate")
        self.distribution, (start, self._end) = distribution, checked_support(law, "hazard")
        self._log_survival = getattr(law, "logsf", None) or law.logccdf  # SciPy's older and newer names
        self._at_birth = float(self._log_survival(0.0)) if start < 0 else 0.0

    def rate(self, age: Numbers) -> Numbers:
        """h(age), which is infinite past the longest lifetime."""
        ages = np.asarray(age, dtype=float)
        with np.errstate(all="ignore"):
            survival = self._log_survival(ages)
            rates = np.where(survival > -np.inf, np.exp(self.distribution.logpdf(ages) - survival), np.inf)
            if (far := self._underflows(ages, survival) | ((survival < -1e6) & (survival > -np.inf))).any():
                _, tail = self._far_tail(ages[far])  # the difference of two huge logarithms is noise
                rates[far] = np.where(tail > 0, tail, rates[far])
        return _like(age, rates)

    def cumulative(self, age: Numbers) -> Numbers:
        """H(age)."""
        ages = np.asarray(age, dtype=float)
        with np.errstate(all="ignore"):
            survival = np.array(self._log_survival(ages), dtype=float)
            if (far := self._underflows(ages, survival)).any():
                log_density, rates = self._far_tail(ages[far])
                tail = log_density - np.log(rates)
                survival[far] = np.where(np.isfinite(tail), tail, survival[far])
        return _like(age, self._at_birth - survival)

    def _underflows(self, ages: Floats, log_survival: Floats) -> Bools:
        """Where survival has lost its digits, which happens after about 700 expected failures."""
        return (log_survival < -700) & ((log_survival > -750) | np.isinf(log_survival)) & (ages < self._end)

    def _far_tail(self, ages: Floats) -> tuple[Floats, Floats]:
        """The log density and the rate, from the density alone. Each call into SciPy is dear, so there are two."""
        before, here, after = self.distribution.logpdf(np.outer([1 - 1e-6, 1, 1 + 1e-6], ages))
        decay, (nodes, weights) = (before - after) / (2e-6 * ages), _LAGUERRE
        shares = np.exp(self.distribution.logpdf(ages + nodes[:, None] / decay) - here + nodes[:, None])
        return here, decay / np.where(here > -1e8, weights @ shares, 1)  # beyond, the shares are 1 but for noise


def is_discrete(law: Any) -> bool:
    """Whether a SciPy distribution is discrete. The newer ones have a density too, and no public class to test for."""
    return any("discrete" in kind.__name__.lower() for kind in type(law).__mro__)


def checked_support(law: Any, name: str) -> tuple[float, float]:
    """The range of a SciPy distribution of something that cannot be negative, with a warning if it says otherwise."""
    start, end = law.support()
    require(np.ndim(end) == 0, f"{name}: the distribution's parameters must be single numbers")
    require(end > 0, f"{name}: the distribution's parameters are invalid, or it has no positive values")
    if start < 0 and (below := float(law.cdf(-1e-300))) > 1e-6:
        cut = f"{name}: {100 * below:.2g}% of the distribution lies below 0, so it is cut there and the rest scaled up"
        warnings.warn(f"{cut}; to choose that, give a truncated one such as scipy.stats.truncnorm", stacklevel=2)
    return start, end


def as_hazard(hazard: HazardLike) -> Hazard:
    """A hazard as it is, or that of a frozen SciPy distribution."""
    if hasattr(hazard, "rate") or hasattr(hazard, "cumulative"):
        return cast(Hazard, hazard)
    require(
        hasattr(hazard, "logpdf") and hasattr(hazard, "support"),
        "hazard must have `rate` and `cumulative`, or be a frozen continuous SciPy distribution; "
        f"wrap a plain function in RateFunction (got {hazard!r:.60})",
    )
    return Lifetime(hazard)


def has_known_form(hazard: HazardLike) -> bool:
    """Whether the rate is one of our smooth, monotone formulas, which can hide nothing between two points."""
    return isinstance(hazard, Weibull | Linear | Quadratic)


def _like(age: Numbers, values: Values) -> Numbers:
    """A number for one age, and an array for an array of them."""
    return cast(Numbers, values[()] if isinstance(values, np.ndarray) else values)
