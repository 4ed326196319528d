"""From a log and its costs to a plan that someone can act on. This is the failure-log notebook's "Your scenario"."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pmlib.errors import InputError, require
from pmlib.failure_log import FailureLog
from pmlib.fitting.estimate import describe_fit, describe_groups, estimate
from pmlib.fitting.files import study_each
from pmlib.fitting.goodness import reassurance
from pmlib.fitting.intervals import Interval
from pmlib.fitting.likelihood import Estimates
from pmlib.fitting.outlook import RenewalOutlook, RepairOutlook, forecast
from pmlib.fitting.policies import MOST_PERIODS, Advised, Costs, advised_plan, policy_table
from pmlib.fitting.result import Fit, as_fitted, noted
from pmlib.fitting.settings import Settings
from pmlib.models import sequential
from pmlib.models.common import MAX_SHAPE
from pmlib.models.printing import copyable
from pmlib.paths import DATA
from pmlib.records import Record, describe, parameter_column, plain

EXAMPLE = DATA / "simulated_fleet.csv"
_ABOUT_THE_OPTIMA = """The optima if the estimates were exact, and the middle 95% of the draws' optima (98% for
plan_interval). In 95% of the draws, acting on an optimum loses at most its high extra_percent.
In simulations such ranges held the truth in about 90% of logs or more. All of this assumes our
model of repair and PM."""


@dataclass(frozen=True, eq=False)
class Findings:
    """What one log, or one group of it, shows and recommends. A part is None if the log or settings do not allow it."""

    log: FailureLog
    fit: Fit
    """Its note covers the rest of the findings too."""
    policies: pd.DataFrame | None = None
    """A row for each quantity, with the columns estimate, low and high."""
    schedule: tuple[sequential.Scenario, sequential.Result] | None = None
    next_actions: pd.DataFrame | None = None
    advised: Advised | None = None
    failures_interval: Interval | None = None
    """For the whole fleet's expected failures."""

    @property
    def values(self) -> Record:
        """The results as one flat dict."""
        values = dict(vars(self.fit))
        if plan := self.advised:
            values |= {"advised_interval": plan.interval, "advised_periods": plan.periods}
            values |= {"advised_cost_rate": plan.cost_rate, "saving_percent": plan.saving_percent}
        if self.policies is not None:
            for name, (value, low, high) in zip(self.policies.index, self.policies.values.tolist(), strict=True):
                values |= {name: value, f"{name}_low": low, f"{name}_high": high}
        return values | self._until_the_end(self.schedule and self.schedule[1])

    @property
    def text(self) -> str:
        """The results for people, with every policy rounded so that it can be copied."""
        blocks = [describe_fit(self.fit)]
        if self.advised and self.policies is not None:
            blocks.insert(0, textwrap.fill(_headline(self.advised, self.policies, self.fit), 100))
            blocks.append(f"{_ABOUT_THE_OPTIMA}\n{self.policies.map('{:.6g}'.format).to_string()}")
        if self.next_actions is not None:
            blocks.append(describe(self._until_the_end(self.schedule and copyable(*self.schedule))))
        return "\n\n".join(blocks)

    def _until_the_end(self, best: sequential.Result | None) -> Record:
        values = {f"sequential_{name}": value for name, value in vars(best).items() if name != "note"} if best else {}
        if self.next_actions is not None and self.failures_interval:
            values["expected_failures"] = float(self.log.unit_weights @ self.next_actions.expected_failures)
            values["expected_failures_low"], values["expected_failures_high"] = self.failures_interval
        return values


@dataclass(frozen=True, eq=False)
class Advice:
    """The findings for each group, or the reason that there are none. Without `by`, the one group is named ""."""

    settings: Settings
    groups: dict[str, Findings | InputError]

    @property
    def findings(self) -> dict[str, Findings]:
        """The groups that could be fitted."""
        return {name: found for name, found in self.groups.items() if isinstance(found, Findings)}

    @property
    def next_actions(self) -> pd.DataFrame | None:
        """Every unit's next action, the most urgent first, if there is a `life`."""
        tables = {name: found.next_actions for name, found in self.findings.items() if found.next_actions is not None}
        if not tables:
            return None
        table = pd.concat(tables, names=["group"]).reset_index("group")
        # What is due now comes first: replacements before PMs, and the oldest part or virtual age before the others.
        rank = table.next_action.map({"replace now": 0, "run to end of life": 2, "retire": 3}).fillna(1)
        wear = table.part_age if self.settings.repair == "renewal" else table.virtual_age
        table = table.iloc[np.lexsort((-wear, table.at_age - table.age, rank))]
        return table.drop(columns=[] if self.settings.by else "group").reset_index(drop=True)

    @property
    def values(self) -> Record:
        """The parameters and results as one flat dict. With `by`, a result's name ends in `[GROUP]`."""
        given = {parameter_column(name, ["shape"]): plain(value) for name, value in self.settings}
        if isinstance(self.settings.log, pd.DataFrame):
            given["log"] = "a DataFrame"
        if self.settings.by is None:
            return given | self.findings[""].values
        for group, found in self.groups.items():
            values = found.values if isinstance(found, Findings) else {"error": str(found)}
            given |= {f"{name}[{group}]": value for name, value in values.items()}
        return given | {"groups": list(self.groups)}

    @property
    def text(self) -> str:
        """The results for people."""
        if self.settings.by is None:
            return self.findings[""].text
        texts = {name: found.text if isinstance(found, Findings) else found for name, found in self.groups.items()}
        return describe_groups(self.settings.by, texts)


def advise(settings: Settings) -> Advice:
    """Read, fit and check the log, and find its policies."""
    log = EXAMPLE if settings.log is None else settings.log
    groups = study_each(log, settings.by, settings.options, settings.repair, partial(study, settings=settings))
    advice = Advice(settings, groups)
    if not advice.findings:
        raise InputError(f"no group could be fitted.\n{advice.text:.2000}")
    return advice


def study(log: FailureLog, settings: Settings) -> Findings:
    """The same for a log that has been read already, and so without the settings that say how to read it."""
    fitted, confidence = estimate(log, settings.shape, settings.repair)
    if confidence is None:
        return Findings(log, noted(fitted, "With no estimate there is no policy or outlook."))
    if fitted.in_doubt:
        return Findings(log, noted(fitted, "No policy or forecast is given."))
    failure_cost = settings.failure_cost or settings.replacement_cost + settings.repair_cost
    costs = Costs(settings.replacement_cost, settings.repair_cost, settings.pm_cost, failure_cost)
    found, draws = Findings(log, fitted), confidence.draw(settings.resamples, settings.seed)
    sentences = [reassurance(fitted.age_p_value)]
    if fitted.wear_out is not False and 1 < fitted.shape <= MAX_SHAPE:
        optima, plan = policy_table(fitted, draws, costs), advised_plan(fitted, draws, costs)
        found = replace(found, policies=optima, advised=plan)
        sentences += _about_the_plan(plan, optima, log, fitted)
    elif fitted.wear_out is not False:
        reason = "not above 1" if fitted.shape <= 1 else f"above {MAX_SHAPE}"
        sentences.append(f"No policy is given, because the shape is {reason}.")
    if settings.life:
        found = _with_outlook(found, draws, costs, settings.life)
        sentences += _about_the_outlook(found, settings.life)
    return replace(found, fit=noted(fitted, *sentences))


def _with_outlook(found: Findings, draws: Estimates, costs: Costs, life: float) -> Findings:
    log, fitted = found.log, found.fit
    require(
        fitted.shape * np.log(life / fitted.scale) < 200,
        f"life ({life:g}) is far beyond the fitted scale ({fitted.scale:g}): give it in the log's unit of time",
    )
    outlook: RenewalOutlook | RepairOutlook
    if fitted.repair == "renewal":
        outlook = RenewalOutlook(log, fitted, costs, life, found.advised.interval if found.advised else np.inf)
    elif not found.advised or fitted.improvement is None:
        outlook = RepairOutlook(log, fitted, costs, life, [] if found.advised else None)
    else:
        require(costs.pm > 0, "pm_cost must be positive if life is given: nothing else limits the number of PMs")
        unit = {"shape": fitted.shape, "scale": fitted.scale, "improvement": fitted.improvement, "life": life}
        prices = {"repair_cost": costs.repair, "pm_cost": costs.pm, "pm_cost_per_rate": 0, "warranty": 0}
        best = sequential.solve(scenario := sequential.Scenario(effect="age", **unit, **prices))
        found = replace(found, schedule=(scenario, best))
        outlook = RepairOutlook(log, fitted, costs, life, best.pm_times)
    table, interval = forecast(log, outlook, fitted, draws)
    return replace(found, next_actions=table, failures_interval=interval)


def _headline(plan: Advised, optima: pd.DataFrame, fitted: Fit) -> str:
    interval, cost = f"{float(f'{plan.interval:.4g}'):g}", f"At the estimates that costs {plan.cost_rate:.4g}"
    if np.isinf(plan.interval):
        return f"Advised: replace each part only when it fails. {cost} for each unit of time."
    if fitted.repair == "renewal":
        action = f"replace each part at age {interval}, or when it fails"
        saving = _saving((plan.saving_percent or 0) / 100, "running to failure")
    elif plan.periods == 1:
        action, saving = f"replace each unit at age {interval}", "while a unit that is never replaced costs ever more"
    else:
        action = f"a PM every {interval}, and replacement after {plan.periods} such periods"
        saving = _saving(1 - plan.cost_rate / optima.estimate["replacement_cost_rate"], "having no PM")
    return (
        f"Advised: {action}. {cost} for each unit of time, {saving}. It is the plan that costs least on average over "
        "the parameters that the log allows, if our model is right."
    ) + " Read the warnings below before you act on it." * ("Warning: " in fitted.note)


def _saving(share: float, other: str) -> str:
    return f"and saves {100 * share:.3g}% against {other}" if share > 0 else f"and is no cheaper than {other}"


def _about_the_plan(plan: Advised, optima: pd.DataFrame, log: FailureLog, fitted: Fit) -> Iterator[str]:
    if np.isinf(plan.interval):
        yield "No planned replacement pays at these costs."
        return
    if optima.high.get("plan_periods") == MOST_PERIODS:
        yield f"The optimum's periods reach the limit of {MOST_PERIODS}, so their interval is open on that side."
    if plan.periods == MOST_PERIODS:
        yield "The advised plan is at that limit: replacing even later would be cheaper still."
    if plan.periods == 1 and fitted.improvement is not None:
        yield "No PM pays at these costs."
    if plan.interval * plan.periods > as_fitted(log, fitted.repair).unit_ends.max():
        yield "The policy runs past the oldest age in the log, so it rests on the model, not on the data."


def _about_the_outlook(found: Findings, life: float) -> Iterator[str]:
    if found.advised is None:
        yield "With no policy there is no sequential schedule."
        yield "The expected failures follow the fitted shape, and assume no planned replacement or PM."
    elif found.fit.repair == "renewal":
        yield "The next actions follow the advised age, unless that would not pay before the unit retires."
        yield "The expected failures take every later part to be replaced at that age."
    else:
        yield "The next actions are the cheapest up to the life at the estimates, and not the long-run plan's."
        if found.schedule:
            yield "The sequential schedule is for a new unit that is never replaced."
        else:
            yield "There is no sequential schedule, because the effect of PM is not known."
    yield "The 95% interval is for the expected failures under our model: the actual count scatters further."
    if found.log.one_life_each:
        yield "The next actions take every unit to be still in service, even one whose record ends at its failure."
    if found.fit.repair == "minimal" and life > found.log.unit_ends.max():
        yield "The life runs past the oldest age in the log, so the expected failures rest on the model."
