"""A policy costs what we say when it is typed back in as printed."""

import ast
import json
from pathlib import Path

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from pmlib.models import lease, load_model
from pmlib.models.printing import copyable
from tests.helpers import command

TYPED_BACK = {  # by the functions that a reader would call, not by the model's own `price`
    "periodic": lambda m, s, p: m.cost_rate(s, p["interval"], p["periods"]),
    "warranty": lambda m, s, p: m.total_cost(s, p["pm_count"], p["interval"], p["restoration"]),
    "lease": lambda m, s, p: m.total_cost(s, p["threshold"], p["reduction"], p["pm_count"] if s.stop_early else None),
    "ageing": lambda m, s, p: s.system().evaluate(p["level"], p["first_pm"]).cost,
    "warranty2d": lambda m, s, p: m.evaluate(s, p["first_pm_age"], p["interval"], p["region_rate"]).cost,
    "sequential": lambda m, s, p: m.total_cost(s, p["pm_times"]),
    "replacement": lambda m, s, p: m.cost_rate(s, p["interval"]),
}


def thirds(low, high):
    """Values that six digits cannot hold, so that the limits and jumps of a policy are not round either."""
    return st.integers(round(low * 21), round(high * 21)).map(lambda k: k / 21)


PARAMETERS = {
    "periodic": {"shape": thirds(1.5, 4), "pm_cost": thirds(0.1, 1), "improvement_decay": thirds(0.05, 0.5)},
    "warranty": {"case": st.integers(1, 3), "shape": thirds(1.1, 3), "warranty": thirds(0.5, 2.4)},
    "lease": {"shape": thirds(1.2, 3), "life": thirds(2, 8), "pm_cost": thirds(50, 600), "stop_early": st.booleans()},
    "ageing": {"life": thirds(6, 12), "interval": thirds(0.3, 1.4), "reach": thirds(1.5, 6)},
    "warranty2d": {"age_limit": thirds(2, 4), "resolution": st.integers(4, 9), "repair_time": st.just(0)},
    "sequential": {"shape": thirds(1.5, 3), "warranty": thirds(0, 3), "effect": st.sampled_from(["age", "rate"])},
    "replacement": {"shape": thirds(1.1, 5), "policy": st.sampled_from(["age", "minimal"])},
}


def printed(name, values, *options):
    pairs = (word for key, value in values.items() for word in ("-p", key, value))
    return command("solve", name, *pairs, *options).stdout


def read_back(text):
    lines = (line.split(maxsplit=1) for line in text.split("\n\n")[0].splitlines())
    return {key: ast.literal_eval(value.replace("inf", "1e999")) for key, value in lines}


@pytest.mark.parametrize("name", TYPED_BACK)
@settings(max_examples=50)
@given(data=st.data())
def test_a_printed_policy_costs_the_printed_cost(name, data):
    model, values = load_model(name), data.draw(st.fixed_dictionaries(PARAMETERS[name]))
    shown = read_back(printed(name, values))
    if name == "warranty2d" and shown["interval"] == float("inf"):
        reject()
    assert float(f"{TYPED_BACK[name](model, model.Scenario(**values), shown):.6g}") == shown["cost"]


def test_an_optimum_on_a_jump_is_rounded_to_its_cheap_side_and_json_keeps_every_digit():
    assert read_back(printed("lease", {"pm_cost": 400}))["threshold"] == 3.33334
    assert json.loads(printed("lease", {"pm_cost": 400}, "--json"))["threshold"] == pytest.approx(10 / 3, rel=1e-15)


def test_a_subclass_of_a_scenario_is_priced_by_its_model():
    class Dearer(lease.Scenario):
        pm_cost: float = 400

    shown = copyable(Dearer(), lease.solve(Dearer()))
    assert shown.threshold == 3.33334 and lease.price(Dearer(), shown) == pytest.approx(shown.cost, rel=1e-6)


OWN = """
from dataclasses import dataclass
import numpy as np
from pmlib.parameters import Parameters

class Scenario(Parameters):
    life: float = 10

@dataclass
class Plan:
    cost: float
    times: object
    count: int

def solve(scenario):
    return KIND(cost=1.0, times=LIST([scenario.life / 3, 7.0]), count=2)

def price(scenario, result):
    times = result["times"] if isinstance(result, dict) else result.times
    assert type(times) is type(LIST([1.0]))
    return 1.0 if times[0] >= scenario.life / 3 else 2.0
"""


@pytest.mark.parametrize("kind", ["dict", "Plan"])
@pytest.mark.parametrize("listing", ["list", "np.array"])
def test_a_model_of_your_own_is_rounded_if_it_has_a_price(kind, listing, tmp_path):
    path = Path(tmp_path, "own.py")
    path.write_text(OWN.replace("KIND", kind).replace("LIST", listing))
    model = load_model(path)
    shown = copyable(model.Scenario(), result := model.solve(model.Scenario()))
    assert (shown if kind == "dict" else vars(shown)) == {"cost": 1, "times": (3.33334, 7), "count": 2}
    del model.price
    assert copyable(model.Scenario(), result) is result
