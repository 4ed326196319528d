"""Shortest paths through a grid of times. This is the part of the search that is exact, for any hazard."""

from math import inf

import numpy as np

from pmlib.arrays import Floats, Ints
from pmlib.models.common import TIE
from pmlib.models.sequential.costs import NEW, RETIRED, Costs

_BLOCK = 64  # legs are handled for this many end times at once


class ShortestPaths:
    """The cheapest schedule on a grid for each number of PMs up to `most`, by Bellman's recursion.

    `totals` holds their costs, as far as they have been needed. `proved` says that no more PMs can beat `best_count`.
    """

    def __init__(self, costs: Costs, grid: Floats, most: int) -> None:
        self.grid, self._costs = grid, costs
        self._blocks = _useful_legs(costs, grid, most)
        self._closing = costs.choices(grid, np.array([RETIRED]))
        self._previous: list[Ints] = []  # for PM 2, 3, ... at each time, where the PM before it is
        self._last = [-1]  # for each count, where the last PM is
        self.totals = [costs.total(np.empty(0))]
        self._arrive(costs.choices(np.array([NEW]), grid))
        cheapest, self.proved = np.full(grid.size, inf), False
        while not self.proved and len(self.totals) <= most:
            cheapest = np.minimum(cheapest, self._reach)
            self._add_pm()
            # If these PMs reach no time more cheaply than fewer did, fewer can also go on from there for less.
            self.proved = not (self._reach < np.minimum(cheapest, min(self.totals)) * (1 - TIE)).any()
        self.best_count = int(np.argmax(np.array(self.totals) <= min(self.totals) * (1 + TIE)))

    def times(self, count: int) -> Floats:
        """The best schedule with this many PMs, or an empty one if the grid has none."""
        while count >= len(self.totals):
            self._add_pm()
        if count == 0 or self.totals[count] == inf:
            return np.empty(0)
        places = [self._last[count]]
        for previous in reversed(self._previous[: count - 1]):
            places.append(previous[places[-1]])
        return self.grid[places[::-1]]

    def _add_pm(self) -> None:
        previous, before_fee = [], []
        for first, legs in self._blocks:
            options = legs + self._reach[first : first + legs.shape[1]]
            choice = options.argmin(axis=1)
            previous.append(first + choice)
            before_fee.append(options[np.arange(choice.size), choice])
        self._previous.append(np.concatenate(previous))
        self._arrive(np.concatenate(before_fee))

    def _arrive(self, before_fee: Floats) -> None:
        """Pay for the newest PM at each time, and see what it costs to do no more."""
        self._reach = before_fee + self._costs.fees(self.grid, len(self.totals))
        totals = self._reach + self._closing
        self._last.append(int(totals.argmin()))
        self.totals.append(float(totals.min()))


def _useful_legs(costs: Costs, grid: Floats, most: int) -> list[tuple[int, Floats]]:
    """For each block of end times, the earliest start worth trying and the cost of [end, start] from there on.

    A leg is in no best schedule if one more PM in its middle would pay, even at the highest fee.
    """
    legs, highest_fee = np.full((grid.size, grid.size), inf), costs.fees(grid, most)
    blocks = []
    for low in range(0, grid.size, _BLOCK):
        high = min(low + _BLOCK, grid.size)
        starts, ends = np.arange(high), np.arange(low, high)[:, None]
        block = legs[low:high, :high]
        block[:] = costs.choices(grid[starts], grid[ends])
        middle = (starts + ends) // 2
        useful = block < legs[middle, starts] + highest_fee[middle] + legs[ends, middle]
        first = int(useful.any(axis=0).argmax())
        blocks.append((first, block[:, first:].copy()))
    return blocks
