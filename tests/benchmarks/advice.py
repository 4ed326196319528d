"""How often the verdicts on a log are wrong, and what acting on its advice costs, in seeded simulations."""

import numpy as np
import pandas as pd

import pmlib
from pmlib.fitting import Settings, policies, study
from pmlib.fitting.estimate import estimate
from pmlib.fitting.outlook import RepairOutlook, forecast
from tests.benchmarks.measure import Line
from tests.fitting.fleets import DESIGNS, WINDOWS, Design, extract, fleet, work_orders
from tests.fitting.logs import as_log

LOGS = 400
ALARMS = 100 * (0.05 + 2 * np.sqrt(0.05 * 0.95 / LOGS))
"""5%, and two standard errors."""
COVERAGE = 100 * (0.9 - 2 * np.sqrt(0.9 * 0.1 / LOGS))
"""The 90% that the text of the advice claims, less two standard errors."""
RIVALS = {
    "imperfect repair": Design(2.5, 500, 0, 6, 8000, 8000, repair=0.5),
    "cumulative pm": Design(2.5, 400, 0.3, 40, 300, 3000, cumulative=True),
}


def percent(found, name, value):
    return 100 * np.mean([getattr(each, name) == value for each in found])


def windows():
    for name, (ages, stated) in WINDOWS.items():
        for shape in (1, 2):
            tables = [work_orders(np.random.default_rng(seed), shape, ages) for seed in range(LOGS)]
            for words, options in (("not stated", {}), ("stated", stated)):
                fits = [pmlib.fit(table, **options) for table in tables]
                detail = f"[no verdict {percent(fits, 'wear_out', None):.1f}, "
                detail += f"a better model {100 - percent(fits, 'better_model', None):.1f}]"
                target = ("<=", round(ALARMS)) if shape == 1 else (">=", 50)
                title = f"{name}, shape {shape}, window {words}, % with wear-out"
                yield Line(title, percent(fits, "wear_out", True), *target, detail)


def extracts():
    def with_wear_out(shape, entries, failures=4, uneven=False):
        rngs, spans = map(np.random.default_rng, range(LOGS)), np.linspace(0.5, 1.5, 20) if uneven else 1
        fits = [pmlib.fit(extract(rng, shape, rng.uniform(*entries, 20), failures, spans)) for rng in rngs]
        return percent(fits, "wear_out", True)

    for entries in ((0, 0), (1, 1), (0, 1), (0, 3)):
        detail = f"[two failures each {with_wear_out(1, entries, 2):.1f}, one each {with_wear_out(1, entries, 1):.1f}, "
        detail += f"two with uneven spans {with_wear_out(1, entries, 2, uneven=True):.1f}, "
        detail += f"shape 2 {with_wear_out(2, entries):.1f}]"
        title = f"ages, entries from {entries[0]} to {entries[1]} not stated, shape 1, % with wear-out"
        yield Line(title, with_wear_out(1, entries), "<=", round(ALARMS), detail)


def better_models(design, logs):
    return [pmlib.fit(as_log(fleet(np.random.default_rng(seed), design))) for seed in range(logs)]


def rivals():
    for name, design in DESIGNS.items():
        imperfect = percent(better_models(design._replace(repair=0.5), 100), "better_model", "imperfect repair")
        other_pm = design._replace(cumulative=True, improvement=0.3)
        cumulative = percent(better_models(other_pm, 100), "better_model", "cumulative pm")
        alarms = 100 - percent(better_models(design, LOGS), "better_model", None)
        detail = f"[if true, imperfect repair is found in {imperfect:.0f} and cumulative PM in {cumulative:.0f}]"
        yield Line(f"{name}, % of our own logs with a better model", alarms, "<=", 5, detail)
    for name, design in RIVALS.items():
        yield Line(
            f"{name}, % found in a long log", percent(better_models(design, 100), "better_model", name), ">=", 90
        )


def plans(design, seeds):
    """For each log that gets advice: what each plan loses in percent, and which intervals hold the truth."""
    costs, truth, rows = policies.Costs(2000, 400, 100), policies.as_estimates(*design[:3]), []
    best = {"replacement": policies.best_plans(truth, costs, 1), "plan": policies.best_plans(truth, costs)}
    for seed in seeds:
        values = study(as_log(fleet(np.random.default_rng(seed), design)), Settings(seed=seed)).values
        if "advised_interval" not in values:
            continue
        row = {}
        for name in ("advised", "plan", "replacement"):
            paid = policies.plan_cost_rate(
                truth, costs, values[f"{name}_interval"], int(values.get(f"{name}_periods", 1))
            )
            row[name] = 100 * (paid[0] / best.get(name, best["plan"]).cost_rate[0] - 1)
        for name, plan in best.items():
            true = {key: value[0] for key, value in plan._asdict().items()} | {"extra_percent": row[name]}
            for key in (key for key in true if f"{name}_{key}" in values):
                row[f"{name}_{key}"] = values[f"{name}_{key}_low"] <= true[key] <= values[f"{name}_{key}_high"]
        rows.append(row)
    return pd.DataFrame(rows)


def losses():
    for name, design in DESIGNS.items():
        table = plans(design, range(LOGS))
        first = table[:100]
        yield Line(
            f"{name}, mean loss (%)", first.advised.mean(), "<=", 4, f"[at the estimates {first.plan.mean():.1f}]"
        )
        yield Line(
            f"{name}, worst loss (%)", first.advised.max(), "<=", 30, f"[at the estimates {first.plan.max():.0f}]"
        )
        tail = (
            f"[of all {len(table)}; mean {table.advised.mean():.1f}; at the estimates {(table.plan > 30).mean():.1%}]"
        )
        yield Line(f"{name}, % of logs that lose over 30%", 100 * (table.advised > 30).mean(), "<=", 1, tail)
        covered = 100 * table.select_dtypes(bool).mean()
        detail = f"[{len(table)} logs; " + ", ".join(f"{key} {value:.1f}" for key, value in covered.items()) + "]"
        yield Line(f"{name}, least coverage of an optimum (%)", covered.min(), ">=", COVERAGE, detail)


def forecasts():
    costs = policies.Costs(2000, 400, 100)
    for name, design in DESIGNS.items():
        hits = []
        for seed in range(200):
            fit, confidence = estimate(log := as_log(fleet(np.random.default_rng(seed), design)))
            outlook = RepairOutlook(log, fit, costs, 2 * design.end, [design.pm_gap])
            _, (low, high) = forecast(log, outlook, fit, confidence.draw(999, seed))
            hits.append(low <= outlook.failures(policies.as_estimates(*design[:3]), slice(None)).sum() <= high)
        yield Line(f"{name}, coverage of the expected failures (%)", 100 * np.mean(hits), ">=", 90)


def run():
    yield from windows()
    yield from extracts()
    yield from rivals()
    yield from losses()
    yield from forecasts()
