"""How often the verdicts on a log are wrong, and what acting on its advice costs, in seeded simulations."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd

import pmlib
from pmlib.fitting import Settings, policies, study
from pmlib.fitting.estimate import estimate
from pmlib.fitting.likelihood import as_estimates
from pmlib.fitting.outlook import RepairOutlook, forecast
from tests.benchmarks.measure import Line
from tests.fitting import fleets
from tests.fitting.fleets import DESIGNS, WINDOWS, Design, extract, fleet, two_kinds, work_orders
from tests.fitting.logs import as_log
from tests.helpers import ROOT, command

LOGS, MANY_LOGS = 400, 1000
ALARMS = 7
"""5%, and three standard errors of 1,000 logs, because some thirty designs are each held to it."""
COVERAGE = 100 * (0.9 - 2 * np.sqrt(0.9 * 0.1 / LOGS))
"""The 90% that the text of the advice claims, less two standard errors."""
RIVALS = {
    "imperfect repair": Design(2.5, 500, 0, 6, 8000, 8000, repair=0.5),
    "cumulative pm": Design(2.5, 400, 0.3, 40, 300, 3000, cumulative=True),
}


def percent(found, name, value):
    return 100 * np.mean([getattr(each, name) == value for each in found])


def fits(draw, logs, **options):
    """The fits of the logs that are not refused."""
    found = []
    for seed in range(logs):
        with suppress(pmlib.InputError):
            found.append(pmlib.fit(draw(np.random.default_rng(seed)), **options))
    return found


def false_alarms(name, draw, window=None, **options):
    """`draw` gives a table of units that do not age, which states its window in an entry column or by `window`."""
    stated = fits(draw, MANY_LOGS, **options, **window or {})
    assert len(stated) > MANY_LOGS / 2, name  # after late entry, early failures leave no positive shape to report
    alarms = 100 * sum(each.wear_out is True for each in stated) / MANY_LOGS
    by_shape = 100 * sum(each.shape_low > 1 for each in stated) / MANY_LOGS
    detail = f"[the shape's interval is above 1 in {by_shape:.1f}; {MANY_LOGS - len(stated)} logs refused]"
    yield Line(f"{name}, window stated, % with wear-out", alarms, "<=", ALARMS, detail)
    bare = fits(lambda rng: draw(rng).drop(columns="entry", errors="ignore"), 100, **options)
    verdicts = sum(each.wear_out is not None or not each.in_doubt for each in bare)
    yield Line(f"{name}, nothing stated, % with any verdict", verdicts, "<=", 0, f"[{100 - len(bare)}% refused]")


def quiet_units_left_out(rng):
    return fleets.without_quiet_units(extract(rng, 1, np.zeros(200), 1e-4, 1000))


def far_apart(rng):
    return two_kinds(rng, (20, 200), (3, 0.2), (1, 0.2))


def no_ageing():
    def small_extract(rng):
        return extract(rng, 1, np.full(8, 1000), 0.0008, 1000)

    yield from false_alarms("8 units from age 1,000 to 2,000", small_extract)
    window = {"until": 2000}
    yield from false_alarms("the same, failures only", lambda rng: small_extract(rng).query("event != 'end'"), window)
    yield from false_alarms("200 units, the quiet ones left out", quiet_units_left_out)
    for repair in ("minimal", "renewal"):
        yield from false_alarms(f"two kinds of unit, {repair}", two_kinds, repair=repair)
        yield from false_alarms(f"two kinds far apart, {repair}", far_apart, repair=repair)
        yield from false_alarms(
            f"the same with PM, {repair}", lambda rng: fleets.with_pms(far_apart(rng), 0.35), repair=repair
        )
        yield from false_alarms(
            f"the same until a second failure, {repair}",
            lambda rng: fleets.until_failure(far_apart(rng), 2),
            {"until": "last"},
            repair=repair,
        )
    uneven = np.linspace(0.5, 1.5, 20)
    for low, high in ((0, 0), (1, 1), (0, 1), (0, 3)):
        for failures, spans in ((4, 1), (2, 1), (1, 1), (2, uneven)):

            def draw(rng, low=low, high=high, failures=failures, spans=spans):
                return extract(rng, 1, rng.uniform(low, high, 20), failures, spans)

            name = f"entries from {low} to {high}, {failures} each{', uneven spans' * (spans is uneven)}"
            yield from false_alarms(name, draw)
    for name, (ages, window) in WINDOWS.items():
        yield from false_alarms(f"work orders of {name}", lambda rng, ages=ages: work_orders(rng, 1, ages), window)


def power():
    def found(name, window):
        ages = WINDOWS[name][0]
        return percent(fits(lambda rng: work_orders(rng, 2, ages), LOGS, **window), "wear_out", True)

    new, old = (found(name, window) for name, (_, window) in WINDOWS.items())
    title = "work orders of 20 new units, shape 2, 60 failures, % with wear-out"
    yield Line(title, new, ">=", 90, f"[if up to 3,000 days old, {old:.1f}]")
    parts = fits(lambda rng: as_log(fleet(rng, Design(2, 0.32, 0, 20, 9, 1, repair=1))), LOGS, repair="renewal")
    yield Line(
        "20 units under renewal, shape 2, 60 failures, % with wear-out", percent(parts, "wear_out", True), ">=", 90
    )


def missing_units():
    asked = percent(fits(quiet_units_left_out, LOGS), "in_doubt", True)
    yield Line("200 units, the quiet ones left out, % with no advice", asked, ">=", 95)
    for units, failures in ((5, 1), (20, 3), (100, 5)):
        whole = fits(lambda rng, units=units, failures=failures: extract(rng, 1, np.zeros(units), failures), LOGS)
        asked = 100 * np.mean(["--all-units" in each.note for each in whole])
        yield Line(f"all of {units} units, {failures} each, % asked for more", asked, "<=", 2)


def references():
    """The greatest change in an estimate, from that of a separate solver."""
    errors = []
    for case in json.loads((ROOT / "tests/reference/watching.json").read_text()):
        found = json.loads(command("fit", ROOT / case["file"], *case["options"], "--json").stdout)
        pairs = [(each, case["result"][each["group"]]) for each in found] if "--by" in case["options"] else []
        for ours, theirs in pairs or [(found, case["result"])]:
            errors += [abs(ours[name] / value - 1) for name, value in theirs.items()]
    yield Line("reference estimates, greatest difference in parts per million", 1e6 * max(errors), "<=", 1)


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
    costs, truth, rows = policies.Costs(2000, 400, 100), as_estimates(*design[:3]), []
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
            hits.append(low <= outlook.failures(as_estimates(*design[:3]), slice(None)).sum() <= high)
        yield Line(f"{name}, coverage of the expected failures (%)", 100 * np.mean(hits), ">=", 90)


def run():
    yield from no_ageing()
    yield from power()
    yield from missing_units()
    yield from references()
    yield from rivals()
    yield from losses()
    yield from forecasts()
