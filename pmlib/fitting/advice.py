"""From a log and its costs to a plan that someone can act on. This is the failure-log notebook's "Your scenario"."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
import pandas as pd

from pmlib.errors import InputError, require
from pmlib.failure_log import FailureLog, LogOptions
from pmlib.fitting.estimate import Fit, as_fitted, describe_fit, describe_groups, estimate
from pmlib.fitting.files import study_groups, study_whole
from pmlib.fitting.goodness import FitCheck, check_fit
from pmlib.fitting.outlook import outlook_with_pm, outlook_with_renewal
from pmlib.fitting.policies import MOST_PERIODS, Costs, age_replacement_cost_rate, as_estimates, policy_table
from pmlib.fitting.settings import Settings
from pmlib.models import sequential
from pmlib.models.common import MAX_SHAPE
from pmlib.models.printing import copyable
from pmlib.paths import DATA
from pmlib.records import Record, describe, parameter_column, plain

EXAMPLE = DATA / "simulated_fleet.csv"


@dataclass(frozen=True, eq=False)
class Findings:
    """What one log, or one group of it, shows and recommends. A part is None if the log or settings do not allow it."""

    log: FailureLog
    fit: Fit
    """Its note covers the rest of the findings too."""
    check: FitCheck | None = None
    policies: pd.DataFrame | None = None
    """A row for each quantity, with the columns estimate, low and high."""
    schedule: tuple[sequential.Scenario, sequential.Result] | None = None
    next_actions: pd.DataFrame | None = None

    @property
    def values(self) -> Record:
        """The results as one flat dict."""
        values = dict(vars(self.fit))
        if self.check:
            values |= {"age_p_value": self.check.age_p_value, "units_p_value": self.check.units_p_value}
        if self.policies is not None:
            for name, (value, low, high) in zip(self.policies.index, self.policies.values.tolist(), strict=True):
                values |= {name: value, f"{name}_low": low, f"{name}_high": high}
        return values | self._until_the_end(self.schedule and self.schedule[1])

    @property
    def text(self) -> str:
        """The results for people, with every policy rounded so that it can be copied."""
        blocks = [describe_fit(self.fit)]
        if self.policies is not None:
            blocks.append("Policies, with 95% intervals\n" + self.policies.map("{:.6g}".format).to_string())
        if self.next_actions is not None:
            blocks.append(describe(self._until_the_end(self.schedule and copyable(*self.schedule))))
        return "\n\n".join(blocks)

    def _until_the_end(self, best: sequential.Result | None) -> Record:
        values = {f"sequential_{name}": value for name, value in vars(best).items() if name != "note"} if best else {}
        if self.next_actions is not None:
            values["expected_failures"] = float(self.log.unit_weights @ self.next_actions.expected_failures)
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
        table = table.iloc[
            np.lexsort((-table.expected_failures, table.at_age - table.age, table.next_action == "retire"))
        ]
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
    log, find = EXAMPLE if settings.log is None else settings.log, partial(study, settings=settings)
    options = LogOptions(**{field.name: getattr(settings, field.name) for field in fields(LogOptions)})
    if settings.by is None:
        return Advice(settings, {"": study_whole(log, options, find)})
    advice = Advice(settings, study_groups(log, settings.by, options, find))
    require(bool(advice.findings), f"no group could be fitted.\n{advice.text:.2000}")
    return advice


def study(log: FailureLog, settings: Settings) -> Findings:
    """The same for a log that has been read already, and so without the settings that say how to read it."""
    fitted, confidence = estimate(log, settings.shape, settings.repair)
    if confidence is None:
        return Findings(log, replace(fitted, note=f"{fitted.note} With no estimate there is no policy or outlook."))
    failure_cost = settings.failure_cost or settings.replacement_cost + settings.repair_cost
    costs = Costs(settings.replacement_cost, settings.repair_cost, settings.pm_cost, failure_cost)
    check = check_fit(log, fitted)
    found = Findings(log, fitted, check)
    if fitted.wear_out is not False and 1 < fitted.shape <= MAX_SHAPE:
        found = replace(found, policies=policy_table(fitted, confidence.draw(settings.resamples, settings.seed), costs))
    if settings.life:
        found = _with_outlook(found, costs, settings.life)
    sentences = (
        fitted.note,
        check.sentence,
        *_about_the_policies(found, costs),
        *_about_the_outlook(found, settings.life),
    )
    return replace(found, fit=replace(fitted, note=" ".join(sentences)))


def _with_outlook(found: Findings, costs: Costs, life: float) -> Findings:
    log, fitted = found.log, found.fit
    require(
        fitted.shape * np.log(life / fitted.scale) < 200,
        f"life ({life:g}) is far beyond the fitted scale ({fitted.scale:g}): give it in the log's unit of time",
    )
    if fitted.repair == "renewal":
        age = np.inf if found.policies is None else found.policies.estimate["replacement_interval"]
        return replace(found, next_actions=outlook_with_renewal(log, fitted, life, age))
    if found.policies is None or fitted.improvement is None:
        return replace(found, next_actions=outlook_with_pm(log, fitted, costs, life, []))
    require(costs.pm > 0, "pm_cost must be positive if life is given: nothing else limits the number of PMs")
    unit = {"shape": fitted.shape, "scale": fitted.scale, "improvement": fitted.improvement, "life": life}
    prices = {"repair_cost": costs.repair, "pm_cost": costs.pm, "pm_cost_per_rate": 0, "warranty": 0}
    scenario = sequential.Scenario(effect="age", **unit, **prices)
    best = sequential.solve(scenario)
    return replace(
        found, schedule=(scenario, best), next_actions=outlook_with_pm(log, fitted, costs, life, best.pm_times)
    )


def _about_the_policies(found: Findings, costs: Costs) -> Iterator[str]:
    fitted = found.fit
    if found.policies is None:
        if fitted.wear_out is not False:
            reason = "not above 1" if fitted.shape <= 1 else f"above {MAX_SHAPE}"
            yield f"No policy is given, because the shape is {reason}."
        return
    policy = found.policies.estimate.to_dict()
    if fitted.repair == "renewal":
        to_failure = age_replacement_cost_rate(as_estimates(fitted.shape, fitted.scale), costs, np.inf)[0]
        yield (
            f"The policy is age replacement, at {costs.replacement:g} when planned and {costs.failure:g} after a "
            f"failure. Running every part to failure has a cost rate of {to_failure:.6g}."
        )
        if np.isinf(policy["replacement_interval"]):
            yield "No planned replacement pays at these costs."
            return
    if policy.get("plan_periods") == MOST_PERIODS:
        yield f"The best plan is at the limit of {MOST_PERIODS} periods: replacing even later would be cheaper still."
    elif found.policies.high.get("plan_periods") == MOST_PERIODS:
        yield f"The interval for the plan reaches the limit of {MOST_PERIODS} periods, so it is open on that side."
    if policy.get("plan_periods") == 1:
        yield "No PM pays at these costs."
    cycle = max(policy["replacement_interval"], policy.get("plan_interval", 0) * policy.get("plan_periods", 0))
    if cycle > as_fitted(found.log, fitted.repair).unit_ends.max():
        yield "The policy runs past the oldest age in the log, so it rests on the model, not on the data."


def _about_the_outlook(found: Findings, life: float | None) -> Iterator[str]:
    if life is None:
        return
    if found.fit.repair == "renewal":
        actions = "assume no planned replacement" if found.policies is None else "follow age replacement"
        yield f"There is no sequential schedule under renewal: the next actions {actions}."
    elif found.schedule is None:
        reason = "the effect of PM is not known" if found.fit.improvement is None else "there is no policy"
        yield f"There is no sequential schedule, because {reason}: the expected failures assume no further PM."
    if found.log.one_life_each:
        yield "The next actions take every unit to be still in service, even one whose record ends at its failure."
    if found.fit.repair == "minimal" and life > found.log.unit_ends.max():
        yield "The life runs past the oldest age in the log, so the expected failures rest on the model."
