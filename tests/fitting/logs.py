"""Small logs, and a likelihood that is worked out row by row."""

import numpy as np
import pandas as pd

import pmlib
from pmlib.failure_log import END, FAILURE, OTHER_FAILURE, PM, START, FailureLog
from tests.helpers import ROOT

FLEET, CASES = ROOT / "data/simulated_fleet.csv", ROOT / "tests/cases"
CODES = {"failure": FAILURE, "other": OTHER_FAILURE, "pm": PM, "end": END, "start": START}
FIVE = [(k, k, "failure") for k in range(1, 6)] + [(k, 6, "end") for k in range(1, 106)]


def fleet_rows():
    return pd.read_csv(FLEET).drop(columns="entry").values.tolist()


def write(tmp_path, rows, header="unit,time,event"):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def fit(tmp_path, rows):
    return pmlib.fit(write(tmp_path, rows), since="new", until="last", times="age")


def as_log(rows, **more):
    units, times, events = zip(*rows, strict=True)
    return FailureLog.from_events(units, times, [CODES[event] for event in events], **more)


def numbers(result):
    return {
        name: value for name, value in vars(result).items() if isinstance(value, int | float) and name != "wear_out"
    }


def in_windows(rng):
    """Three units with two windows each, and PMs both inside and outside them."""
    rows = []
    for unit in range(3):
        for start, end in np.sort(rng.choice(40, 4, replace=False)).reshape(2, 2):
            rows += [(unit, start, "start"), (unit, end, "end")]
            rows += [(unit, age, "failure") for age in rng.integers(start + 1, end + 1, 3)]
        rows += [(unit, age, "pm") for age in rng.integers(1, end, 2)]
    return rows


def likelihood_by_hand(rows, shape, scale, improvement):
    total, state = 0.0, {unit: (0, 0, 0, False) for unit, _, event in rows if event == "start"}
    for unit, time, event in sorted(rows, key=lambda row: (row[1], list(CODES).index(row[2]))):
        then, age, age_after_pm, watched = state.get(unit, (0, 0, 0, True))
        older = age + time - then
        total -= watched * ((older / scale) ** shape - (age / scale) ** shape)
        if event == "failure":
            total += np.log(shape / scale * (older / scale) ** (shape - 1))
        elif event == "pm":
            older = age_after_pm = older - improvement * (older - age_after_pm)
        state[unit] = time, older, age_after_pm, {"start": True, "end": False}.get(event, watched)
    return total
