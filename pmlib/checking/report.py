"""The checks that a notebook makes as it runs."""

from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pmlib.checking import exercises, layout, published
from pmlib.checking.scoreboard import NO_PIN, own_problems, summary, unchecked
from pmlib.errors import require
from pmlib.notebook import show_record
from pmlib.paths import ROOT, is_plain_name, notebook_paths, own_data
from pmlib.records import Record, spell
from pmlib.simulation import Estimate

_WHY_CHECKS_DIFFER = """
They describe the notebook's original numbers, so expect this if you changed one.
Every result above was still computed, with your change.
To get the original back, undo the change or run `pmlib init` with a new folder."""
_OFFER = """
If your values are right, add these rows to {}, and end each with its reason.
Change "not reproduced" to "erratum" where the paper's own formulas contradict it.

{}"""


class ChecksDiffer(AssertionError):
    """The end of a notebook in which some checks failed."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()  # Jupyter shows this in place of a traceback, which would explain nothing


class Report:
    """Shows and records each check where it is made.

    A failed check does not stop the notebook, so one run names everything that drifted. `finish` raises.
    Printed tables, pins and exercises are looked for in data/ beside the notebook, and then in pmlib's own.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._beside = Path.cwd()  # the notebook's folder, even if it moves to another later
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
        one, other = np.broadcast_arrays(np.array(first, float), np.array(second, float))
        close, detail = np.isclose(one, other, rtol=rtol, atol=atol), ""
        if not close.all():
            at = tuple(np.argwhere(~close)[0].tolist())
            detail = f": {float(one[at])!r} against {float(other[at])!r}"
            detail += f" at position {list(at)} ({np.sum(~close)} of {close.size} values differ)" if at else ""
        self.check(claim, close, detail)

    def simulated(self, claim: str, estimate: Estimate, exact: float) -> None:
        """A claim that a simulation lands within three standard errors of an exact value."""
        detail = f": simulated {estimate.mean:.6g} ± {estimate.standard_error:.2g}, exact {exact:.6g}"
        self.check(claim, abs(estimate.mean - exact) <= 3 * estimate.standard_error < np.inf, detail)

    def compare(self, table: str, computed: pd.DataFrame) -> None:
        """Show a printed table as its paper lays it out, with our value wherever it differs. Columns match by name."""
        printed = published.load(table, self._beside)
        verdicts, problems = published.judge(printed, computed)
        counts = Counter(verdict.status for verdict in verdicts)
        tally = ", ".join(f"{n} {status} {published.MARKS[status]}".strip() for status, n in counts.most_common())
        caption = f"{printed.spec['title']}: {tally}"
        offer = published.rows_to_list(printed, verdicts)
        offer = offer and _OFFER.format(printed.path.parent.parent / "deviations.csv", offer)
        account = "\n".join([*problems, offer]).strip()
        html = layout.as_html(printed, verdicts, caption) + (f"\n<pre>{escape(account)}</pre>" if account else "")
        digits = max(10, *(len(verdict.printed) + 2 for verdict in verdicts))  # enough to be judged again for export
        csv = published.as_csv(published.recomputed(printed, verdicts), digits)
        more = {"offer": offer} if offer else {}
        self._add("table", table, problems, f"{caption}\n{account}".strip(), html, counts=counts, csv=csv, **more)

    def pin(self, name: str, computed: pd.DataFrame) -> None:
        """Show a table of the notebook's own, and check it against the values stored for it in data/pinned."""
        name, computed = f"{self.name}_{name}", published.with_labels(computed)
        require(is_plain_name(name), f"name: {name!r} is to name a file, so use only letters, digits, _, - and spaces")
        folder = own_data(self.name, self._beside) / "pinned"
        outdated = published.pin_problems(name, computed, folder)
        problems = outdated if (folder / f"{name}.csv").exists() else None
        html = computed.to_html(index=False, border=0, float_format=spell, na_rep="")
        text = f"{name}: {len(computed)} rows of our own values, as pinned"
        if problems != []:
            text = f"✗ {_briefly(problems)}" if problems else f"{name}: {NO_PIN}"
            html = f"<p>{escape(text)}</p>\n{html}"
        more = {"outdated": outdated, "unpinned": problems is None} if outdated else {}
        tables = {"csv": published.as_csv(computed), "shown": published.as_csv(computed, 6)}
        self._add("pin", name, problems or [], text, html, **tables, **more)

    def exercise(self, name: str, /, **answers: Any) -> None:
        """Tell a student whether these answers to a closed exercise are right. It never stops the notebook."""
        exercises.tell(exercises.mark(self.name, name, answers, self._beside))

    def solution(self, name: str, /, **answers: Any) -> None:
        """A claim that our own answers to a closed exercise pass its check."""
        shown = ", ".join(f"{key} = {exercises.spell_answer(value)}" for key, value in answers.items())
        self.check(
            f"The exercise's check accepts {shown}", exercises.mark(self.name, name, answers, self._beside).right
        )

    def finish(self) -> None:
        """Sum up, and raise if a check failed, a value drifted, or a printed table beside the notebook was skipped."""
        records = list(self._records.values())
        skipped = unchecked(self.name, records, self._beside / "data", pins=False) if self._beside != ROOT else []
        if own_problems(records) or skipped:
            failed = [_briefly(record["problems"]) for record in records if record["problems"]] + skipped
            checked = sum(not record.get("unpinned") for record in records) + len(skipped)
            heading = f"{len(failed)} of this notebook's {checked} checks and tables now differ:"
            advice = [_WHY_CHECKS_DIFFER] if self.name in notebook_paths() else []
            raise ChecksDiffer("\n".join([heading, *(f"  ✗ {line}" for line in failed), *advice]))
        show_record({"kind": "finish", "report": self.name}, summary(self.name, records, self._beside))

    def _add(self, kind: str, name: str, problems: list[str], text: str, html: str | None = None, **more: Any) -> None:
        self._records[kind, name] = {"kind": kind, "report": self.name, "name": name, "problems": problems, **more}
        show_record(self._records[kind, name], text, html)


def _briefly(problems: list[str]) -> str:
    return problems[0] + (f" (and {len(problems) - 1} more values)" if len(problems) > 1 else "")
