"""Age replacement of a Weibull part, without discounting. Arrays broadcast, to price many estimates at once."""

import numpy as np

from pmlib.arrays import Floats, Values

_NEVER = 36.0  # so few parts survive to this cumulative hazard that replacing them changes no digit of the cost


def age_cost_rate(shape: Values, scale: Values, planned_cost: Values, failure_cost: Values, interval: Values) -> Floats:
    """The cost per unit time of replacing a part when it fails or reaches the age `interval`, which may be inf."""
    hazard = np.divide(interval, scale) ** shape
    cycle_cost = planned_cost * np.exp(-hazard) - failure_cost * np.expm1(-hazard)
    return np.asarray(cycle_cost / (scale * _mean_cycle(shape, hazard)))


def best_age(shape: Values, scale: Values, planned_cost: Values, failure_cost: Values) -> tuple[Floats, Floats]:
    """The best age of replacement, which is inf if none pays, and its cost rate.

    There h(T) times the mean cycle, less F(T), is planned_cost / (failure_cost - planned_cost). That expression rises
    with T if the shape is above 1, so it has one root, which is sought in log H(T).
    """
    from scipy.optimize.elementwise import find_root

    def excess(log_hazard: Floats, shape: Floats, target: Floats) -> Floats:
        hazard = np.exp(log_hazard)
        wear = shape * hazard ** (1 - 1 / shape) * _mean_cycle(shape, hazard) + np.expm1(-hazard)
        return np.log(np.maximum(wear, 1e-305) / target)  # nearly straight, so that few steps are needed

    rising, penalty = np.maximum(shape, 1.0), np.subtract(failure_cost, planned_cost)
    with np.errstate(all="ignore"):  # where none pays there is no root
        target = np.maximum(planned_cost / penalty, 1e-300)
        root = find_root(excess, (-700.0, np.log(_NEVER)), args=(rising, target), tolerances={"xatol": 1e-13})
    pays = (rising > 1) & (penalty > 0) & root.success
    interval = np.where(pays, scale * np.exp(root.x / rising), np.inf)
    return interval, age_cost_rate(shape, scale, planned_cost, failure_cost, interval)


def _mean_cycle(shape: Values, hazard: Values) -> Floats:
    """The integral of the survival function up to the age with this cumulative hazard, in units of the scale."""
    from scipy.special import gamma, gammainc

    return np.asarray(gamma(1 + 1 / shape) * gammainc(1 / shape, hazard))
