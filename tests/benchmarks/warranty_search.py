"""The warranty paper's own algorithm (its section III.A), for comparison with the exact solver."""

from math import inf, sin

from scipy.optimize import minimize

from pmlib.arrays import Floats
from pmlib.models import warranty
from pmlib.models.common import MAX_PM_COUNT, too_many_pms


def paper_algorithm(scenario: warranty.Scenario) -> warranty.Result:
    """Nelder-Mead over (T, eta) for N = 1, 2, ..., stopping at the first N that does not lower the cost.

    The paper gives no starting point or tolerance. We start in the middle of the range and keep SciPy's tolerances.
    In case 3 the cost can rise with N and then fall again, so this can miss the optimum that `warranty.solve` finds.
    """
    base = warranty.cost_without_pm(scenario)
    best = warranty.Result(base, inf, 0, 0.0, base, "A local search found no PM that pays.")
    shortest = scenario.warranty if scenario.case == 2 else 0.0

    def policy(angles: Floats, count: int) -> tuple[float, float]:
        # Sines keep the search in range. Clipping to the bounds instead can flatten the simplex in a corner.
        along, share = ((1 + sin(angle)) / 2 for angle in angles)
        interval = shortest + along * (scenario.life / count - shortest)
        return interval, share * warranty.max_restoration(scenario.shape, count)

    for count in range(1, MAX_PM_COUNT + 1):
        if shortest > scenario.life / count:
            return best
        found = minimize(
            lambda angles, count: warranty.total_cost(scenario, count, *policy(angles, count)),
            [0, 0],
            args=(count,),
            method="Nelder-Mead",
            options={"initial_simplex": [[0, 0], [0.5, 0], [0, 0.5]]},
        )
        if found.fun >= best.cost:
            return best
        interval, restoration = policy(found.x, count)
        best = warranty.Result(float(found.fun), interval, count, restoration, base, "Found by a local search.")
    raise too_many_pms("raise pm_cost or pm_cost_step")
