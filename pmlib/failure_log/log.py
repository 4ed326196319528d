"""A fleet's history in the form that a likelihood needs: its failures, and the stretches of age that were watched."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pmlib.arrays import Bools, Floats, Ints

EVENTS = ("failure", "pm", "end")
"""The events of a plain log, in the order in which they happen when they share a time."""
FAILURE, PM, END = range(len(EVENTS))
START = 3
"""Watching begins, or begins again."""
OTHER_FAILURE = 4
"""A failure of a mode that is not being fitted. It is not counted, but under renewal it makes the unit new."""

_TURN = np.argsort([FAILURE, OTHER_FAILURE, PM, END, START]).astype(np.int8)
"""For each event code, its turn among the rows that share a unit and an age."""


class Rows(NamedTuple):
    """Events sorted by unit and age. The units are numbered from 0, with no gaps."""

    unit: Ints
    time: Floats
    event: Ints
    repeats: Floats


@dataclass(frozen=True, eq=False)
class FailureLog:
    """What the likelihood needs. A stretch is a span of one unit's age that was watched, with no PM inside it.

    Build one with `from_events`. Given only the fields up to `pm_count`, every unit is watched from new.
    """

    failure_times: Floats
    last_pms: Floats
    """For each failure, the time of the PM before it, or 0."""
    closing: Bools
    """For each failure, whether it is its unit's last row and so stands in for an `end` row."""
    starts: Floats
    ends: Floats
    """The two ends of each stretch."""
    unit_ends: Floats
    pm_count: int
    stretch_pms: Floats = field(default_factory=lambda: np.empty(0))
    """For each stretch, the time of the latest PM at its start, or 0."""
    failure_weights: Floats = field(default_factory=lambda: np.empty(0))
    stretch_weights: Floats = field(default_factory=lambda: np.empty(0))
    unit_weights: Floats = field(default_factory=lambda: np.empty(0))
    """How many identical failures, stretches or units each entry stands for."""
    stretch_units: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """For each stretch, its unit's position in `unit_ends`."""
    rows: Rows | None = None
    names: Sequence[str] = ()
    """The units' names, in the order of `unit_ends`, if they have any."""
    reading: str = ""
    """How the file was read."""

    def __post_init__(self) -> None:
        if not self.unit_weights.size:
            plain = {
                "stretch_pms": self.starts,
                "failure_weights": np.ones(len(self.failure_times)),
                "stretch_weights": np.ones(len(self.starts)),
                "unit_weights": np.ones(len(self.unit_ends)),
            }
            for name, value in plain.items():
                object.__setattr__(self, name, value)

    @classmethod
    def from_events(
        cls,
        unit: ArrayLike,
        time: ArrayLike,
        event: ArrayLike,
        *,
        count: ArrayLike | None = None,
        copies: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        reading: str = "",
    ) -> "FailureLog":
        """From valid rows in any order: unit numbers, ages and event codes. Nothing is checked.

        A failure or PM row stands for `count` identical events, perhaps none; other rows ignore it. A row's unit
        stands for `copies` identical units, at least 1 and the same on all its rows. `names` goes by unit number.

        - START opens a window and END closes one. Windows that touch or overlap are joined, and a window left open
          closes at the unit's last row. A unit with no START, or with an END before its first, is watched from 0.
        - Rows at one age happen in the order FAILURE, OTHER_FAILURE, PM, END, START.
        - Every failure is counted, on either edge of a window too. Pass none that lies outside the windows.
        - A PM outside the windows still winds the age back.
        """
        labels, ages, codes = np.asarray(unit), np.asarray(time, float), np.asarray(event, np.intp)
        order = np.lexsort((_TURN[codes], ages, labels))
        labels, ages, codes = labels[order], ages[order], codes[order]
        first, last = _first(labels), _last(labels)
        repeats = np.ones(ages.size) if count is None else np.asarray(count, float)[order]
        rows = Rows(np.cumsum(first) - 1, ages, codes, repeats)
        unit_weights = np.ones(first.sum()) if copies is None else np.asarray(copies, float)[order[first]]
        weights = repeats * unit_weights[rows.unit]
        failed, serviced = (codes == FAILURE) & (repeats > 0), (codes == PM) & (repeats > 0)

        # Each row closes a piece of its unit's life, which began at the row before or at 0.
        previous = np.where(first, 0.0, np.roll(ages, 1))
        latest_reset = np.maximum.accumulate(np.where(first | np.roll(serviced, 1), np.arange(ages.size), 0))
        last_pms = previous[latest_reset]
        pieces = np.flatnonzero(_watched(rows, first) & (ages > previous))
        opens = _first(latest_reset[pieces]) | (previous[pieces] != np.roll(ages[pieces], 1))
        opening, closing = pieces[opens], pieces[np.roll(opens, -1)]
        return cls(
            failure_times=ages[failed],
            last_pms=last_pms[failed],
            closing=last[failed],
            starts=previous[opening],
            ends=ages[closing],
            unit_ends=ages[last],
            pm_count=int(weights[serviced].sum()),
            stretch_pms=last_pms[opening],
            failure_weights=weights[failed],
            stretch_weights=unit_weights[rows.unit[opening]],
            unit_weights=unit_weights,
            stretch_units=rows.unit[opening],
            rows=rows,
            names=() if names is None else np.asarray(names, object)[labels[first]].tolist(),
            reading=reading,
        )


def _first(keys: Ints) -> Bools:
    """Which entries begin a run of equal keys."""
    return np.append(True, keys[1:] != keys[:-1])[: keys.size]


def _last(keys: Ints) -> Bools:
    return np.roll(_first(keys), -1)


def _watched(rows: Rows, first: Bools) -> Bools:
    """For each row, whether a window was open just before it."""
    starts, ends = rows.event == START, rows.event == END
    first_start, first_end = np.full((2, first.sum()), np.inf)
    np.minimum.at(first_start, rows.unit[starts], rows.time[starts])
    np.minimum.at(first_end, rows.unit[ends], rows.time[ends])
    open_from_new = np.isinf(first_start) | (first_end < first_start)
    change = starts.astype(np.intp) - ends
    opened_before = np.cumsum(change) - change
    return opened_before - opened_before[first][rows.unit] + open_from_new[rows.unit] > 0
