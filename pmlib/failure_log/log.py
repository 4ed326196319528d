"""A fleet's history in the form that a likelihood needs: its failures, and the stretches of age that were watched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pmlib.arrays import Bools, Floats, Ints
from pmlib.errors import InputError

FAILURE, PM, END = range(3)
START = 3
"""Watching begins, or begins again."""
OTHER_FAILURE = 4
"""A failure of a mode that is not being fitted. It is not counted, but under renewal it makes the unit new."""
HOW_TO_ADD_UNITS = (
    "For the units that never failed, add a row with a name, the event `end`, and the age or date that they have "
    "reached. With a count column, one such row stands for many. If the log lists every unit, add --all-units."
)

_TURN = np.argsort([FAILURE, OTHER_FAILURE, PM, END, START]).astype(np.int8)
"""For each event code, its turn among the rows that share a unit and an age."""


class Rows(NamedTuple):
    """Events sorted by unit and age. The units are numbered from 0, with no gaps."""

    unit: Ints
    time: Floats
    event: Ints
    repeats: Floats
    previous: Floats
    """The age at the unit's row before, or 0. Each row closes the piece of life that began there."""
    watched: Bools
    """Whether that piece has some length and lies in a window."""

    def of(self, *events: int) -> Bools:
        """Which rows record one of these events."""
        return np.any([self.event == code for code in events], axis=0) & (self.repeats > 0)

    def since(self, resets: Bools) -> Ints:
        """For each row, the first row of its unit that follows the latest of the `resets`."""
        bounds = np.concatenate([[0], np.flatnonzero(run_ends(self.unit) | resets) + 1])
        return np.repeat(bounds[:-1], bounds[1:] - bounds[:-1])


@dataclass(frozen=True, eq=False)
class FailureLog:
    """What the likelihood needs. A stretch is a span of one unit's age that was watched, with no PM inside it.

    Build one with `read_log` or `from_events`.
    """

    failure_times: Floats
    last_pms: Floats
    """For each failure, the time of the PM before it, or 0."""
    starts: Floats
    ends: Floats
    """The two ends of each stretch."""
    unit_ends: Floats
    pm_count: int
    stretch_pms: Floats
    """For each stretch, the time of the latest PM at its start, or 0."""
    failure_weights: Floats
    stretch_weights: Floats
    unit_weights: Floats
    """How many identical failures, stretches or units each entry stands for."""
    stop_weights: Floats
    """For each failure, the number of units that were watched until it happened, and not to an age set beforehand."""
    failure_units: Ints
    stretch_units: Ints
    """The position in `unit_ends` of each failure's and each stretch's unit."""
    rows: Rows | None
    """The events, unless this is the log of another's `lives`."""
    names: Sequence[str] = ()
    """The units' names, in the order of `unit_ends`, if they have any."""
    reading: str = ""
    """How the file was read."""
    dated: bool = False
    unstated: str = ""
    """If the file leaves open when its units were watched: a line on what was assumed, then the options to give."""
    all_units: bool = False
    no_earlier_work: bool = False
    """What the user has confirmed, by the options of these names."""

    @property
    def failures(self) -> int:
        """The number of failures."""
        return round(self.failure_weights.sum())

    @property
    def unit_failures(self) -> Floats:
        """The number of failures of each unit, or of each of its copies."""
        return np.bincount(self.failure_units, self.failure_weights, self.unit_ends.size) / self.unit_weights

    @property
    def one_life_each(self) -> bool:
        """Whether no unit was watched after a failure."""
        return bool((self.stop_weights == self.failure_weights).all())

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
        **facts: Any,
    ) -> "FailureLog":
        """From valid rows in any order: unit numbers, ages and event codes. Nothing is checked.

        A failure or PM row stands for `count` identical events, perhaps none; other rows ignore it. A row's unit
        stands for `copies` identical units, at least 1 and the same on all its rows. `names` goes by unit number,
        and `facts` are the fields from `reading` on.

        - START opens a window and END closes one. Windows that touch or overlap are joined, and a window left open
          closes at the unit's last row. A unit with no START, or with an END before its first, is watched from 0.
        - Rows at one age happen in the order FAILURE, OTHER_FAILURE, PM, END, START.
        - Every failure is counted, on either edge of a window too. Pass none that lies outside the windows.
        - A PM outside the windows still winds the age back.
        """
        labels, ages, codes = np.asarray(unit), np.asarray(time, float), np.asarray(event, np.int8)
        order = in_order(labels, ages, codes)
        labels, ages, codes = labels[order], ages[order], codes[order]
        first, last = run_starts(labels), run_ends(labels)
        units, previous = np.cumsum(first) - 1, np.roll(ages, 1)
        previous[first] = 0
        repeats = np.ones(ages.size) if count is None else np.asarray(count, float)[order]
        in_a_window = open_windows(units, ages, codes)[0] > 0 if (codes == START).any() else True
        rows = Rows(units, ages, codes, repeats, previous, in_a_window & (ages > previous))
        unit_weights = np.ones(first.sum()) if copies is None else np.asarray(copies, float)[order][first]
        is_pm, is_gap = rows.of(PM), ~rows.watched & (ages > previous)
        failed, serviced, since = np.flatnonzero(rows.of(FAILURE)), np.flatnonzero(is_pm), rows.since(is_pm)
        pieces = np.flatnonzero(rows.watched)  # a stretch is a run of these that no gap or PM interrupts
        stretches = (rows.since(is_pm | is_gap) if is_gap.any() else since)[pieces]
        opening, closing = pieces[run_starts(stretches)], pieces[run_ends(stretches)]
        failed_units = units[failed]
        failed_copies = unit_weights[failed_units]
        return cls(
            failure_times=ages[failed],
            last_pms=previous[since[failed]],
            starts=previous[opening],
            ends=ages[closing],
            unit_ends=ages[last],
            pm_count=round(np.sum(repeats[serviced] * unit_weights[units[serviced]])),
            stretch_pms=previous[since[opening]],
            failure_weights=failed_copies * repeats[failed],
            stretch_weights=unit_weights[units[opening]],
            unit_weights=unit_weights,
            stop_weights=failed_copies * _stops(rows, failed, last, failed_copies),
            failure_units=failed_units,
            stretch_units=units[opening],
            rows=rows,
            names=() if names is None else np.asarray(names, object)[labels[first]].tolist(),
            **facts,
        )

    def lives(self) -> "FailureLog":
        """The same history if every failure and PM makes the unit new: a log with one unit for each life.

        The part in place when watching first begins is taken to be the original. After a later gap its age is not
        known, so the rest of that life is left out.
        """
        if (rows := self.rows) is None:
            return self
        life, failed = rows.since(rows.of(FAILURE, OTHER_FAILURE, PM)), rows.of(FAILURE)
        ages = rows.time - rows.previous[life]
        at_once = failed & ((ages == 0) | (rows.repeats > 1))
        if at_once.any():
            row = at_once.argmax()
            name = f" {self.names[rows.unit[row]]!r}" if self.names else ""
            raise InputError(
                f"unit{name} fails twice at age {rows.time[row]:g}, and under renewal that is a life of length 0. "
                "Give each part a unit name of its own, or use minimal repair"
            )
        watched_before = np.maximum.accumulate(np.where(rows.watched, rows.unit, -1)) == rows.unit
        gaps = watched_before & ~rows.watched & (rows.time > rows.previous)
        known = np.maximum.accumulate(np.where(gaps, np.arange(life.size), -1)) < life
        seen = np.flatnonzero((rows.watched | failed) & known)
        first, last = seen[run_starts(life[seen])], seen[run_ends(life[seen])]
        entries = np.where(rows.watched[first], rows.previous[first] - rows.previous[life[first]], ages[first])
        marks = np.append(last, first[entries > 0])  # one row ends each life, and another starts it if it entered late
        times = np.append(ages[last], entries[entries > 0])
        events = np.append(np.where(failed[last], FAILURE, END), np.full(marks.size - last.size, START))
        lives = self.from_events(life[marks], times, events, copies=self.unit_weights[rows.unit[marks]])
        return replace(lives, rows=None)


def in_order(labels: Ints, ages: Floats, codes: Ints) -> Ints:
    """What sorts the rows by unit, age and turn."""
    numbers = labels if labels.dtype.kind in "iuf" else np.unique(labels, return_inverse=True)[1]
    by_turn = np.argsort(_TURN[codes], kind="stable")
    # Complex numbers sort by their real part and then their imaginary one, several times faster than np.lexsort.
    return by_turn[np.argsort((numbers + 1j * ages)[by_turn], kind="stable")]


def run_starts(keys: Ints | Floats) -> Bools:
    """Which entries begin a run of equal keys."""
    return np.concatenate([[True], keys[1:] != keys[:-1]])[: keys.size]


def run_ends(keys: Ints | Floats) -> Bools:
    """Which entries end a run of equal keys."""
    return np.concatenate([keys[1:] != keys[:-1], [True]])[: keys.size]


def open_windows(labels: Ints, ages: Floats, codes: Ints) -> tuple[Ints, Ints]:
    """For each of the sorted rows, how many windows are open just before it, and how many just after."""
    starts, ends, first = codes == START, codes == END, run_starts(labels)
    units = np.cumsum(first) - 1
    first_start, first_end = np.full((2, first.sum()), np.inf)
    np.minimum.at(first_start, units[starts], ages[starts])
    np.minimum.at(first_end, units[ends], ages[ends])
    open_from_new = np.isinf(first_start) | (first_end < first_start)
    change = starts.astype(np.intp) - ends
    opened_before = np.cumsum(change) - change
    before = opened_before + (open_from_new - opened_before[first])[units]
    return before, before + change


def _stops(rows: Rows, failed: Ints, last: Bools, copies: Floats) -> Bools:
    """Which failures ended their unit's watching.

    An end row at the age of a failure is taken for chance, unless most of the units that failed end in that way.
    """
    latest, stops = np.flatnonzero(run_ends(rows.unit[failed])), last[failed]
    at_the_end = latest[rows.time[failed[latest]] == rows.time[last][rows.unit[failed[latest]]]]
    if 2 * copies[at_the_end].sum() > copies[latest].sum():
        stops[at_the_end] = True
    return stops
