"""The checks that a notebook makes as it runs."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from pmlib.checking import published
from pmlib.checking.scoreboard import problems_in, summary
from pmlib.hazards import Values
from pmlib.notebook import show_record
from pmlib.records import Record
from pmlib.simulation import Estimate


class Report:
    """Shows and records each check where it is made.

    A failed check does not stop the notebook, so one run names everything that drifted. `finish` raises.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._records: dict[tuple[str, str], Record] = {}  # by name, so that re-running a cell replaces its entry

    def check(self, claim: str, holds: Any, detail: str = "") -> None:
        """A claim that is true if `holds` is, or if all of its one or more items are."""
        values = np.asarray(holds)
        if values.size and values.dtype != bool:
            raise TypeError(f"holds must be true or false values, not {values.dtype}")
        passed = bool(values.size and values.all())
        problems = [] if passed else [f"check failed: {claim}{detail}"]
        self._add("check", claim, problems, f"{'✓' if passed else '✗ FAILED:'} {claim}{detail}")

    def agree(self, claim: str, first: Values, second: Values, *, rtol: float = 1e-9, atol: float = 0.0) -> None:
        """A claim that two numbers, or two arrays, are equal within a tolerance."""
        self.check(claim, np.isclose(np.array(first, float), np.array(second, float), rtol=rtol, atol=atol))

    def simulated(self, claim: str, estimate: Estimate, exact: float) -> None:
        """A claim that a simulation lands within three standard errors of an exact value."""
        detail = f": simulated {estimate.mean:.6g} ± {estimate.standard_error:.2g}, exact {exact:.6g}"
        self.check(claim, abs(estimate.mean - exact) <= 3 * estimate.standard_error < np.inf, detail)

    def compare(self, table: str, computed: pd.DataFrame) -> None:
        """Show a printed table beside ours, which has the same column names, with the differences marked."""
        verdicts, problems = published.judge(table, computed)
        counts = Counter(verdict.status for verdict in verdicts)
        tally = ", ".join(f"{n} {status} {published.MARKS[status]}".strip() for status, n in counts.most_common())
        text = f"{published.layout(table)['title']}: {tally}"
        html = f"<p>{text}</p>\n{_side_by_side(table, verdicts)}"
        self._add("table", table, problems, "\n".join([text, *problems]), html, counts=counts)

    def pin(self, name: str, computed: pd.DataFrame) -> None:
        """Show one of our own tables, and check it against its copy in data/pinned."""
        name = f"{self.name}_{name}"
        problems = published.pin_problems(name, computed)
        html = computed.to_html(index=False, border=0, float_format="{:.6g}".format)
        text = "\n".join(problems) or f"{name}: {len(computed)} rows of our own values, as pinned"
        csv = computed.to_csv(index=False, float_format="%.10g", lineterminator="\n")
        self._add("pin", name, problems, text, None if problems else html, csv=csv)

    def finish(self) -> None:
        """Sum up, and raise if a check failed, a value drifted or a table went unchecked."""
        records = list(self._records.values())
        if problems := problems_in(self.name, records):
            raise AssertionError("\n".join(problems))
        show_record({"kind": "finish"}, summary(self.name, records))

    def _add(self, kind: str, name: str, problems: list[str], text: str, html: str | None = None, **more: Any) -> None:
        self._records[kind, name] = {"kind": kind, "name": name, "problems": problems, **more}
        show_record(self._records[kind, name], text, html)


def _side_by_side(table: str, verdicts: list[published.Verdict]) -> str:
    spec, printed = published.layout(table), published.printed_table(table, as_text=True)
    index = published.row_labels(printed, spec["keys"])
    columns = {(key, ""): dict(zip(index, printed[key], strict=True)) for key in spec["keys"]}
    for verdict in verdicts:
        decimals = spec["decimals"][verdict.column] + 2 * (verdict.status == published.TRUNCATED)
        ours, mark = f"{verdict.ours:.{decimals}f}", published.MARKS[verdict.status]
        columns.setdefault((verdict.column, "paper"), {})[verdict.row] = verdict.printed
        columns.setdefault((verdict.column, "ours"), {})[verdict.row] = f"<b>{ours}{mark}</b>" if mark else ours
    return pd.DataFrame(columns).to_html(index=False, border=0, escape=False, na_rep="")
