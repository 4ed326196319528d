"""A long log is searched through clusters of its rows, and must get the fit that all its rows give."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pmlib
from pmlib.failure_log import FAILURE, PM, FailureLog
from pmlib.fitting import likelihood
from pmlib.fitting.clusters import clustered
from tests.fitting.fleets import long_history
from tests.fitting.logs import FLEET
from tests.helpers import ROOT


@given(st.integers(0, 1000), st.floats(0, 1), st.sampled_from([1e-200, 1, 1e200]))
def test_clusters_keep_every_sum_of_powers_up_to_the_second(seed, improvement, unit):
    rng = np.random.default_rng(seed)
    pms, since = rng.uniform(1, 2, (2, 2000)) * (rng.random((2, 2000)) < [[0.8], [0.9]])
    weights = rng.integers(-1, 4, 2000).astype(float)
    ages, their_pms, their_weights = clustered((pms + since) * unit, pms * unit, weights, 3)
    ours, theirs = pms + since - improvement * pms, (ages - improvement * their_pms) / unit
    assert ages.size <= 4 * 2 * 10**2 and theirs.min() >= 0  # two signs, and on each axis 9 cells in an octave and 0
    for power in (0, 1, 2):
        assert their_weights @ theirs**power == pytest.approx(weights @ ours**power, rel=1e-9)


@pytest.mark.parametrize(
    ("shape", "improvement", "stands_in"), [(0.7, 0.5, True), (2.5, 0.7, True), (1.5, 1, True), (60, 0.5, False)]
)
def test_the_fit_is_that_of_all_the_rows(monkeypatch, shape, improvement, stands_in):
    ages, failed = long_history(shape, improvement, 3000)
    log = FailureLog.from_events(np.arange(ages.size) // 10, ages, np.where(failed, FAILURE, PM))
    expected = pmlib.fit(log)
    monkeypatch.setattr(likelihood, "_HUGE", 1000)
    found, searched = pmlib.fit(log), likelihood.Likelihood(log)
    assert searched.best.is_finite and (searched.searched is not searched) == stands_in
    assert found.note == expected.note and found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-3)
    for name in ("shape", "scale", "improvement"):
        width = getattr(expected, f"{name}_high") - getattr(expected, f"{name}_low")
        for key in (name, f"{name}_low", f"{name}_high"):
            assert getattr(found, key) == pytest.approx(getattr(expected, key), abs=width / 50), key


def test_a_fit_loads_no_library_that_it_does_not_need_and_the_rest_is_there_on_first_use():
    code = f"import sys, pmlib; pmlib.fit({str(FLEET)!r}); print(*sys.modules); pmlib.fitting.policies.Costs"
    loaded = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "psutil", "pydantic", "python_calamine", "scipy"} & set(loaded.split())
    with pytest.raises(AttributeError, match="no attribute 'advize'"):
        _ = pmlib.fitting.advize
