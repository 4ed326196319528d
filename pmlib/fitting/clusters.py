"""A few points that stand in for very many, in a sum of any smooth function of the virtual age."""

import numpy as np
import pandas as pd

from pmlib.arrays import Floats


def clustered(ages: Floats, pms: Floats, weights: Floats, digits: int) -> tuple[Floats, Floats, Floats]:
    """Four points for each cluster, with its weight, its mean and its covariance.

    In a cluster the ages at the latest PM agree to so many binary digits after the first, and so do the times since.
    """
    oldest = np.max(ages)  # the unit of time here, so that no square overflows
    since, pms = np.subtract(ages, pms) / oldest, np.divide(pms, oldest)
    coarse_since, coarse_pms = (each.view(np.int64) >> (52 - digits) for each in (since, pms))
    keys = (coarse_since << 32) + 2 * coarse_pms + (weights < 0)
    cluster, _ = pd.factorize(keys, size_hint=1000)  # or pandas sets aside room for a cluster of each point
    used = (totals := np.bincount(cluster, weights)) != 0

    def mean(values: Floats) -> Floats:
        return np.bincount(cluster, weights * values)[used] / totals[used]

    x, y = mean(since), mean(pms)
    # The columns of the covariance's Cholesky factor are (a, b) and (0, c).
    a = np.sqrt((mean(since**2) - x**2).clip(0))
    b = np.divide(mean(since * pms) - x * y, a, out=np.zeros_like(a), where=a > 1e-6 * x)
    c = np.sqrt((mean(pms**2) - y**2 - b**2).clip(0))
    since, pms = np.array([x, y])[:, None] + np.sqrt(2) * np.array([[a, -a, 0 * a, 0 * a], [b, -b, c, -c]])
    return oldest * (since + pms).ravel(), oldest * pms.ravel(), np.tile(totals[used] / 4, 4)
