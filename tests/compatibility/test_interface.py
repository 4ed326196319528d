"""Programs written for a release keep working."""

import json

import pytest

from tests.compatibility.interface import STORED, breaks, describe


@pytest.mark.parametrize("stored", sorted(STORED.glob("*/interface.json")), ids=lambda path: path.parent.name)
def test_every_released_name_argument_and_default_is_still_offered(stored):
    problems = []
    for key, old in json.loads(stored.read_text(encoding="utf-8")).items():
        try:
            problems += [f"{key}: {problem}" for problem in breaks(old, describe(key))]
        except (LookupError, AttributeError, ImportError):
            problems.append(f"{key} has gone")
    assert problems == []


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a", "b=1", "*c=2"], False),
        (["a=0", "b=1", "d=3", "c=2", "*e=4"], False),
        (["b=1", "a", "*c=2"], True),
        (["a", "b=2", "*c=2"], True),
        (["a", "*b=1", "*c=2"], True),
        (["a", "b=1"], True),
        (["a", "b=1", "*c=3"], True),
        (["a", "b=1", "*c=2", "*d"], True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, broken):
    assert bool(breaks(["a", "b=1", "*c=2"], new)) == broken
