"""Moving a schedule's times off the grid to the nearest minimum. Every move lowers the cost."""

import numpy as np

from pmlib.arrays import Floats
from pmlib.models.common import TIE
from pmlib.models.sequential.costs import Costs, path

_MOST_ROUNDS = 40
_STENCIL = np.arange(-2.0, 3)
_FINEST = 1e-8  # of the gap between PMs
_PROBED_LEGS = 10_000


def polish(costs: Costs, times: Floats) -> Floats:
    """Newton's method settles the PMs where the cost is smooth. Ever finer local grids move those near a kink."""
    if not times.size:
        return times
    (times, settled), span = _descend(costs, times), 0.25
    for _ in range(_MOST_ROUNDS):
        if settled or span < _FINEST:
            break
        probed = _probe(costs, times, span)
        if not costs.total(probed) < costs.total(times) * (1 - TIE):
            span /= 8
            continue
        if np.max(np.abs(probed - times) / _room(costs, times)) < span / 4:
            span /= 4
        times, settled = _descend(costs, probed)
    return times


def _descend(costs: Costs, times: Floats) -> tuple[Floats, bool]:
    """The times after Newton steps, each shortened until it helps, and whether they are at a minimum."""
    cost = costs.total(times)
    for _ in range(_MOST_ROUNDS):
        step, understood = _newton_step(costs, times)
        step /= max(1, 2 * np.max(np.abs(np.diff(step, prepend=0, append=0)) / _gaps(costs, times)))  # by half a gap
        for share in (1, 1 / 4, 1 / 16, 1 / 64):
            moved = np.clip(times + share * step, costs.earliest, costs.latest)
            if (moved_cost := costs.total(moved)) <= cost * (1 + TIE / 100):
                break
        else:
            break
        if cost - moved_cost <= TIE * cost:
            return moved, understood and share == 1
        times, cost = moved, moved_cost
    return times, False


def _newton_step(costs: Costs, times: Floats) -> tuple[Floats, bool]:
    """The step for the PMs at which the cost is smooth, and whether each of the others is held by a known kink.

    Derivatives are finite differences. A PM affects only its two legs, so the second derivatives are tridiagonal.
    """
    width = 1e-3 * _room(costs, times)
    legs = _leg_table(costs, times[:, None] + width[:, None] * _STENCIL)
    far_left, left, here, right, far_right = (legs[:-1, 2, :] + legs[1:, :, 2]).T  # as each PM moves alone
    slope = (8 * (right - left) - (far_right - far_left)) / 12
    bend, wide_bend = left - 2 * here + right, (far_left - 2 * here + far_right) / 4
    smooth = np.abs(bend - wide_bend) < 0.01 * np.abs(bend)
    downhill = (4 * left - far_left < 3 * here) | (4 * right - far_right < 3 * here)  # by one-sided slopes
    held = (times[:, None] == costs.kinks).any(axis=1) & ~downhill
    inner = legs[1:-1]
    coupling = (inner[:, 3, 3] - inner[:, 3, 1] - inner[:, 1, 3] + inner[:, 1, 1]) / 4
    coupling = np.where(smooth[:-1] & smooth[1:] & np.isfinite(coupling), coupling, 0)
    step = _solve_tridiagonal(np.where(smooth, bend, 1), coupling, np.where(smooth, -slope, 0))
    return width * step, bool((smooth | held).all())


def _solve_tridiagonal(diagonal: Floats, beside: Floats, target: Floats) -> Floats:
    """Where the cost does not curve upwards, each PM steps as if it moved alone, which still leads downhill."""
    from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

    try:
        factor = cholesky_banded([np.append(0, beside), diagonal], check_finite=False)
        answer = cho_solve_banded((factor, False), target, check_finite=False)
    except LinAlgError:
        answer = target / np.abs(diagonal)
    return np.where(np.isfinite(answer), answer, 0)


def _probe(costs: Costs, times: Floats, span: float) -> Floats:
    """The shortest path when each PM may shift by up to about `span` of its gap, or go to the nearest kink."""
    steps = max(int(np.sqrt(_PROBED_LEGS / times.size)), 4)
    room = _room(costs, times)
    reach = room.max() / 4 ** np.round(np.log2(room.max() / room) / 2)  # so that all PMs can shift by the same amount
    nearest = costs.kinks[np.abs(times[:, None] - costs.kinks).argmin(axis=1)]
    options = np.column_stack([nearest, times[:, None] + reach[:, None] * span * np.arange(-steps, steps + 1) / steps])
    legs = _leg_table(costs, options)
    best, previous = legs[0, 0], []
    for leg in legs[1:]:
        totals = best[:, None] + leg
        best = totals.min(axis=0)
        previous.append(totals.argmin(axis=0))
    places = [0]
    for choice in reversed(previous):
        places.append(choice[places[-1]])
    return options[np.arange(times.size), places[:0:-1]]


def _leg_table(costs: Costs, options: Floats) -> Floats:
    """Given a row of possible times for each PM, the cost of [leg, its start, its end], with the PM's fee."""
    new, retired = (np.full(options.shape[1], end) for end in path(np.empty(0)))
    legs = costs.choices(np.vstack([new, options])[:, :, None], np.vstack([options, retired])[:, None, :])
    legs[:-1] += costs.fees(options, np.arange(1, len(options) + 1)[:, None])[:, None, :]
    return legs


def _room(costs: Costs, times: Floats) -> Floats:
    """The shorter of the gaps on each side of each PM."""
    gaps = _gaps(costs, times)
    return np.minimum(gaps[:-1], gaps[1:])


def _gaps(costs: Costs, times: Floats) -> Floats:
    """The length of each leg. A PM at time 0 has none before it, and only the leg after it counts."""
    return np.diff(np.concatenate([[0 if times[0] else -np.inf], times, [costs.scenario.life]]))
