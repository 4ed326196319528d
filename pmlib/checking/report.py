"""The checks that a notebook makes as it runs."""

from collections import Counter
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pmlib.checking import exercises, layout, published
from pmlib.checking.scoreboard import own_problems, summary
from pmlib.notebook import show_record
from pmlib.records import Record, spell
from pmlib.simulation import Estimate

_WHY_CHECKS_DIFFER = """
They describe the notebook's original numbers, so expect this if you changed one.
Every result above was still computed, with your change.
To get the original back, undo the change or run `pmlib init` with a new folder."""


class ChecksDiffer(AssertionError):
    """The end of a notebook in which some checks failed."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()  # Jupyter shows this in place of a traceback, which would explain nothing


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

    def agree(self, claim: str, first: ArrayLike, second: ArrayLike, *, rtol: float = 1e-9, atol: float = 0.0) -> None:
        """A claim that two numbers, or two arrays, are equal within a tolerance."""
        self.check(claim, np.isclose(np.array(first, float), np.array(second, float), rtol=rtol, atol=atol))

    def simulated(self, claim: str, estimate: Estimate, exact: float) -> None:
        """A claim that a simulation lands within three standard errors of an exact value."""
        detail = f": simulated {estimate.mean:.6g} ± {estimate.standard_error:.2g}, exact {exact:.6g}"
        self.check(claim, abs(estimate.mean - exact) <= 3 * estimate.standard_error < np.inf, detail)

    def compare(self, table: str, computed: pd.DataFrame) -> None:
        """Show a printed table as its paper lays it out, with our value wherever it differs. Columns match by name."""
        verdicts, problems = published.judge(table, computed)
        counts = Counter(verdict.status for verdict in verdicts)
        tally = ", ".join(f"{n} {status} {published.MARKS[status]}".strip() for status, n in counts.most_common())
        text = f"{published.layout(table)['title']}: {tally}"
        html = layout.as_html(table, verdicts, text)
        csv = _as_csv(published.recomputed(table, verdicts))
        self._add("table", table, problems, "\n".join([text, *problems]), html, counts=counts, csv=csv)

    def pin(self, name: str, computed: pd.DataFrame) -> None:
        """Show one of our own tables, and check it against the values that pmlib has stored for it."""
        name = f"{self.name}_{name}"
        outdated = published.pin_problems(name, computed)  # which only `pmlib reproduce` holds against a notebook
        problems = published.pin_problems_in_any_release(name, computed) if outdated else []
        html = computed.to_html(index=False, border=0, float_format=spell, na_rep="")
        text = f"{name}: {len(computed)} rows of our own values, as pinned"
        if problems != []:
            text = (
                f"✗ {_briefly(problems)}" if problems else f"{name}: pmlib stores no such table, so it is not checked"
            )
            html = f"<p>{escape(text)}</p>\n{html}"
        more = {"outdated": outdated, "unpinned": problems is None} if outdated else {}
        self._add("pin", name, problems or [], text, html, csv=_as_csv(computed), shown=_as_csv(computed, 6), **more)

    def exercise(self, name: str, /, **answers: Any) -> None:
        """Tell a student whether these answers to a closed exercise are right. It never stops the notebook."""
        print(exercises.mark(self.name, name, answers).text)

    def solution(self, name: str, /, **answers: Any) -> None:
        """A claim that our own answers to a closed exercise pass its check."""
        shown = ", ".join(f"{key} = {exercises.spell_answer(value)}" for key, value in answers.items())
        self.check(f"The exercise's check accepts {shown}", exercises.mark(self.name, name, answers).right)

    def finish(self) -> None:
        """Sum up, and raise if one of this notebook's checks failed or one of its values drifted."""
        records = list(self._records.values())
        if own_problems(records):
            failed = [f"  ✗ {_briefly(record['problems'])}" for record in records if record["problems"]]
            checked = sum(not record.get("unpinned") for record in records)
            heading = f"{len(failed)} of this notebook's {checked} checks and tables now differ:"
            raise ChecksDiffer("\n".join([heading, *failed, _WHY_CHECKS_DIFFER]))
        show_record({"kind": "finish"}, summary(self.name, records))

    def _add(self, kind: str, name: str, problems: list[str], text: str, html: str | None = None, **more: Any) -> None:
        self._records[kind, name] = {"kind": kind, "name": name, "problems": problems, **more}
        show_record(self._records[kind, name], text, html)


def _briefly(problems: list[str]) -> str:
    return problems[0] + (f" (and {len(problems) - 1} more values)" if len(problems) > 1 else "")


def _as_csv(table: pd.DataFrame, digits: int = 10) -> str:
    return table.to_csv(index=False, float_format=lambda value: spell(value, digits), lineterminator="\n")
