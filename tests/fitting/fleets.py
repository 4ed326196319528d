"""Fleets drawn failure by failure, under our model or a rival, with no help from the library."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Design(NamedTuple):
    shape: float
    scale: float
    improvement: float
    units: int
    pm_gap: float
    end: float
    repair: float = 0.0
    cumulative: bool = False


DESIGNS = {
    "20 units with strong PM": Design(2.5, 600, 0.9, 20, 500, 2000),
    "8 units with weak PM": Design(3, 600, 0.5, 8, 400, 1600),
    "40 units with mild wear": Design(1.8, 500, 0.7, 40, 600, 3000),
}
FIRST_DAY, DAYS = pd.Timestamp("2022-01-01"), 1460
WINDOWS = {
    "new units": (np.zeros(20), {"until": "2025-12-31", "since": "new"}),
    "old units": (np.linspace(0, 3000, 20).round(), {"until": "2025-12-31", "since": "2022-01-01"}),
}
"""The units' ages on the first day, and the options that say what was watched."""


def fleet(rng, design):
    rows = []
    for unit in range(design.units):
        time = older = recent = 0.0  # the virtual age from before the latest PM, and from since
        for stop in [*np.arange(design.pm_gap, design.end, design.pm_gap), design.end]:
            while True:
                hazard = ((older + recent) / design.scale) ** design.shape + rng.exponential()
                wait = design.scale * hazard ** (1 / design.shape) - older - recent
                if time + wait > stop:
                    break
                time, older, recent = time + wait, older * (1 - design.repair), (recent + wait) * (1 - design.repair)
                rows.append((unit, time, "failure"))
            kept, recent = 1 - design.improvement, recent + stop - time
            time, older, recent = stop, older * (kept if design.cumulative else 1) + recent * kept, 0.0
            rows.append((unit, stop, "pm" if stop < design.end else "end"))
    return rows


def extract(rng, shape, entries, failures, spans=1):
    """Ages for a span from each unit's entry, with so many failures for each 1 of it."""
    rows = []
    for unit, (entry, span, rate) in enumerate(np.broadcast(entries, spans, failures)):
        hazards = np.sort(rng.uniform(entry**shape, (entry + span) ** shape, rng.poisson(rate * span)))
        rows += [(unit, hazard ** (1 / shape), "failure", entry) for hazard in hazards]
        rows.append((unit, entry + span, "end", entry))
    return pd.DataFrame(rows, columns=["unit", "time", "event", "entry"])


def two_kinds(rng, counts=(20, 20), rates=(6, 2), spans=(1, 0.4)):
    """No unit ages, but those that fail faster are watched for longer."""
    return extract(rng, 1, 0, np.repeat(rates, counts), np.repeat(spans, counts))


def without_quiet_units(table):
    return table[table.unit.isin(table.unit[table.event == "failure"])]


def until_failure(table, nth):
    """Each unit leaves service at its nth failure, if it has so many."""
    return table[table.groupby("unit").cumcount() < nth]


def with_pms(table, gap):
    """A PM at each multiple of `gap`, in a table of units that were watched from new."""
    ends = table[table.event == "end"]
    pms = [ends[ends.time > age].assign(time=age, event="pm") for age in np.arange(gap, ends.time.max(), gap)]
    return pd.concat([table, *pms]).sort_values(["unit", "time"], ignore_index=True)


def long_history(shape, improvement, units):
    """Ten rows a unit, with scale 100 and PMs at irregular times: the ages, and whether each row is a failure."""
    rng, age, last_pm, ages, failed = np.random.default_rng(0), np.zeros(units), np.zeros(units), [], []
    for _ in range(10):
        undone = improvement * last_pm
        failure = undone + 100 * (((age - undone) / 100) ** shape + rng.exponential(size=units)) ** (1 / shape)
        pm = age + rng.exponential(100, units)
        age, last_pm = np.minimum(failure, pm), np.where(pm < failure, pm, last_pm)
        ages.append(age)
        failed.append(failure < pm)
    return np.ravel(ages, "F"), np.ravel(failed, "F")


def work_orders(rng, shape, ages, failures=60):
    """Four years of dated failures, with nothing to show when the watching began or ended."""
    before, after = ages**shape, (ages + DAYS) ** shape
    units = np.repeat(np.arange(ages.size), rng.poisson(failures * (after - before) / (after - before).sum()))
    days = np.ceil(rng.uniform(before[units], after[units]) ** (1 / shape) - ages[units])
    installed, date = (FIRST_DAY + pd.to_timedelta(each, "D") for each in (-ages[units], days))
    return pd.DataFrame({"asset": units, "installed": installed, "date": date, "type": "failure"})
