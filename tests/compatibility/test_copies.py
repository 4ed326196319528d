"""Notebooks that users copied from a release keep running, and their own checks still count."""

import nbformat
import pytest

from pmlib.records import records_in
from tests.compatibility.interface import STORED

COPIES = sorted(STORED.glob("*/notebooks/*.ipynb"))


@pytest.mark.parametrize("path", COPIES, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_released_copy_runs_to_its_end_with_every_table_checked(kernel, path):
    run = kernel.run(nbformat.read(path, 4), {}, 900)
    records = records_in(run.notebook)
    assert run.error == "" and records[-1]["kind"] == "finish"
    assert not [record["name"] for record in records if record.get("unpinned")]
