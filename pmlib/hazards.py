"""Baseline failure rates: how a unit behaves when nobody maintains it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from pmlib.errors import InputError

Values = Any
"""A number or a NumPy array of numbers."""


class Hazard(Protocol):
    """A failure rate h and its integral H, as functions of age."""

    def rate(self, age: Values) -> Values:
        """h(age)."""

    def cumulative(self, age: Values) -> Values:
        """H(age), the expected failures up to that age under minimal repair."""


@dataclass(frozen=True)
class Weibull:
    """The power law H(t) = (t / scale)^shape."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        for name, value in (("shape", self.shape), ("scale", self.scale)):
            if not 0 < value < np.inf:
                raise InputError(f"{name} must be positive and finite (got {value})")

    def rate(self, age: Values) -> Values:
        """h(age)."""
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    def cumulative(self, age: Values) -> Values:
        """H(age)."""
        return (age / self.scale) ** self.shape

    def age_at_rate(self, rate: Values) -> Values:
        """The inverse of `rate`, which exists unless shape is 1."""
        return self.scale * (rate * self.scale / self.shape) ** (1 / (self.shape - 1))


@dataclass(frozen=True)
class Quadratic:
    """The rate h(t) = constant + curvature t^2."""

    constant: Values
    curvature: Values

    def rate(self, age: Values) -> Values:
        """h(age)."""
        return self.constant + self.curvature * age**2

    def cumulative(self, age: Values) -> Values:
        """H(age)."""
        return self.constant * age + self.curvature * age**3 / 3


@dataclass(frozen=True)
class RateFunction:
    """Any failure rate, given as a function of one age and integrated numerically."""

    function: Callable[[float], float]

    def rate(self, age: Values) -> Values:
        """h(age)."""
        return np.vectorize(self.function, otypes=[float])(age)

    def cumulative(self, age: Values) -> Values:
        """H(age), by adaptive quadrature between neighbouring ages."""
        from scipy.integrate import quad

        ages, position = np.unique(age, return_inverse=True)
        steps = [quad(self.function, a, b, epsabs=0, epsrel=1e-10, limit=200)[0] for a, b in pairwise([0, *ages])]
        return np.cumsum(steps)[position].reshape(np.shape(age))
