"""The two-dimensional warranty written a second way, for tests and as the benchmark's baseline."""

from itertools import pairwise
from math import exp, pi, sqrt

import numpy as np
from scipy.integrate import quad_vec
from scipy.optimize import bisect
from scipy.special import ndtr


def by_quadrature(s, first_pm_age, interval, region_rate, tolerance, *, find_jumps=False):
    """Cost and availability: walk through each customer's PMs, and average by adaptive quadrature.

    The integrator can overlook a jump near the end of a panel, so `find_jumps` first locates them by bisection.
    """
    normal, half_width = s.usage == "normal", s.usage_sd * (9 if s.usage == "normal" else sqrt(3))
    height = 1 / (s.usage_sd * sqrt(2 * pi) * float(ndtr(s.usage_mean / s.usage_sd)) if normal else 2 * half_width)
    share, pm_time, pm_price, power = s.improvement, s.pm_time, s.pm_price, s.rate_power + 1

    def walk(rate):
        constant, growth = s.rate_base + s.rate_usage * rate, s.rate_age + s.rate_age_usage * rate
        end = min(s.age_limit, s.usage_limit / rate)
        now, undone, failures, count, run = 0.0, 0.0, 0.0, 0, first_pm_age * min(1, region_rate / rate)
        while True:
            last = now + run + pm_time > end
            stop = end if last else now + run
            failures += constant * (stop - now) + growth * ((stop - undone) ** power - (now - undone) ** power) / power
            if last:
                return failures, count, end
            now, undone, count, run = stop + pm_time, undone + share * run, count + 1, interval

    def customer(rate):
        failures, count, end = walk(rate)
        weight = height * (exp(-0.5 * ((rate - s.usage_mean) / s.usage_sd) ** 2) if normal else 1)
        downtime = s.repair_time * failures + count * pm_time
        return np.array([weight * (s.repair_cost * failures + count * pm_price), weight * (1 - downtime / end)])

    low, high = max(s.usage_mean - half_width, 0), s.usage_mean + half_width
    points = [region_rate, s.usage_limit / s.age_limit]
    for left, right in pairwise(np.linspace(low + 1e-9, high, 3000) if find_jumps else ()):
        if (before := walk(left)[1]) != walk(right)[1]:
            points.append(bisect(lambda rate, count: (walk(rate)[1] == count) - 0.5, left, right, args=(before,)))
    return quad_vec(customer, low, high, epsrel=tolerance, points=points)[0]
