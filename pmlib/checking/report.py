"""The checks that a notebook makes as it runs."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pmlib.checking import cells, exercises, latex, layout, pins, published
from pmlib.checking.agreement import disagreement
from pmlib.checking.printed import PrintedTable
from pmlib.checking.scoreboard import NO_PIN, summary, with_unchecked
from pmlib.checking.standing import ChecksDiffer, Standing, briefly
from pmlib.errors import require, unknown_name
from pmlib.notebook import show_record
from pmlib.paths import is_ours, is_plain_name, notebook_folder, notebook_paths, own_data
from pmlib.records import Record, spell
from pmlib.simulation import Estimate

_WHY_CHECKS_DIFFER = """
They describe the notebook's original numbers, so expect this if you changed one.
Every result above was still computed, with your change.
To get the original back, undo the change or run `pmlib init` with a new folder."""
_UNCOUNTED = "So that a lost row fails, count the paper's values: values = {} under [{}.tables.{}] in papers.toml."
_OFFER = """
If your values are right, add these rows to {}, and end each with its reason.
Change "not reproduced" to "erratum" where the paper's own formulas contradict it.
In JupyterLab, right-click that file and choose Open With, Editor.

{}"""


class Report:
    """Shows and records each check where it is made.

    A failed check does not stop the notebook, so one run names everything that drifted. `finish` raises.
    Printed tables and exercises are looked for in data/ beside the notebook, and then in pmlib's own.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self._beside = notebook_folder()  # even if the notebook moves to another later
        self._standing = Standing.current()

    def check(self, claim: str, holds: Any, detail: str = "") -> None:
        """A claim that is true if `holds` is, or if all of its one or more items are."""
        values = np.asarray(holds)
        is_truth = not values.size or values.dtype == bool
        require(is_truth, f"holds must be true or false, or an array of those (got {holds!r:.60})")
        passed = bool(values.size and values.all())
        text = f"{'✓' if passed else '✗ FAILED:'} {claim}{detail}"
        record = self._enter("check", str(claim), [] if passed else [f"check failed: {claim}{detail}"])
        show_record(record, text, layout.lines_as_html(text), latex.lines_for_pdf(text))

    def agree(
        self, claim: str, first: ArrayLike, second: ArrayLike, *, rtol: float | None = None, atol: float = 0.0
    ) -> None:
        """A claim that two numbers, or two arrays, are equal. By default `rtol` is 1e-9, or 0 if both are integers."""
        difference = disagreement(first, second, rtol, atol)
        self.check(claim, not difference, difference and f": {difference}")

    def simulated(self, claim: str, estimate: Estimate, exact: float) -> None:
        """A claim that a simulation lands within three standard errors of an exact value."""
        require(isinstance(estimate, Estimate), "estimate must be an Estimate, such as Estimate.of(samples) gives")
        detail = f": simulated {estimate.mean:.6g} ± {estimate.standard_error:.2g}, exact {exact:.6g}"
        self.check(claim, abs(estimate.mean - exact) <= 3 * estimate.standard_error < np.inf, detail)

    def compare(self, table: str, computed: pd.DataFrame) -> None:
        """Show a printed table as its paper lays it out, with our value wherever it differs. Columns match by name."""
        read = partial(published.basis, table, self._beside)
        printed = published.load(table, self._beside)
        verdicts, problems, offer, unprinted = published.judge(printed, computed)
        counts = Counter(verdict.status for verdict in verdicts.values())
        tally = ", ".join(f"{n} {status} {published.MARKS[status]}".strip() for status, n in counts.most_common())
        caption = f"{printed.spec['title']}: {tally}"
        offer = offer and _OFFER.format(printed.path.parent.parent / "deviations.csv", offer)
        remarks = [f"Below the table, and not compared: {note}" for note in printed.notes]
        if "values" not in printed.spec:
            remarks += [f"{unprinted} of your values have no printed one. Was a row lost in pasting?"] * bool(unprinted)
            remarks.append(_UNCOUNTED.format(len(verdicts), self.name, table))
        account = "\n".join([*remarks, *problems, offer]).strip()
        more = {"counts": counts, "csv": _recomputed(printed, verdicts), "tex": latex.recomputed(printed, verdicts)}
        record = self._enter("table", table, problems, read, **more | ({"offer": offer} if offer else {}))
        html = layout.printed_as_html(printed, verdicts, caption, not problems)
        legend = ". Where they differ, the paper’s value stands above [ours]." * (set(counts) != {published.MATCH})
        heading = f"{'✗ ' if problems else '' if legend else '✓ '}{caption}{legend}"
        pdf = latex.for_pdf(latex.compared(printed, verdicts), heading) + latex.lines_for_pdf(account)
        show_record(record, f"{caption}\n{account}".strip(), html + (account and layout.lines_as_html(account)), pdf)

    def pin(self, name: str, computed: pd.DataFrame, *, title: str = "", tex: Mapping[str, str] | None = None) -> None:
        """Show a table of the notebook's own, and check it against the values stored for it in data/pinned.

        `title` is its caption. `tex` gives the TeX for some of its headings, for `pmlib export` and PDFs.
        """
        name, table = f"{self.name}_{name}", pins.own_table(computed)
        require(is_plain_name(name), f"name: {name!r} is to name a file, so use only letters, digits, _, - and spaces")
        tex, headings = {str(key): form for key, form in (tex or {}).items()}, sum(table.head, [])
        for heading in tex:
            require(heading in headings, f"tex: {unknown_name('heading', heading, headings)}")
        path = own_data(self.name, self._beside) / "pinned" / f"{name}.csv"
        unpinned = not path.exists() and not is_ours(self.name, self._beside)
        missing = [] if unpinned else [f"{name}: not pinned yet (pmlib refresh --repin writes it)"]
        problems = pins.pin_problems(table, path) if path.exists() else missing
        sheet, csv = latex.own(table, tex), pins.as_csv(table.head + table.rows)
        more = {"csv": csv, "tex": latex.as_file(sheet), "unpinned": unpinned}
        record = self._enter("pin", name, problems, partial(_contents, path), **more)
        remark = f"✗ {briefly(problems)}" if problems else f"{name}: {NO_PIN}" if unpinned else ""
        text = remark or f"{name}: {len(table.rows)} rows of our own values, as pinned"
        remark = "" if unpinned and self.name in notebook_paths() else remark  # a reader's copy has no need of pins
        html = (remark and f"<p>{layout.for_html(remark)}</p>\n") + _own_as_html(table, title)
        caption = "\n".join(filter(None, [title, remark])) if remark or unpinned else f"✓ {title or text}"
        show_record(record, text, html, latex.for_pdf(sheet, caption))

    def exercise(self, name: str, /, **answers: Any) -> None:
        """Tell a student whether these answers to a closed exercise are right. It never stops the notebook."""
        exercises.give_feedback(self.name, name, answers, self._beside)

    def solution(self, name: str, /, **answers: Any) -> None:
        """A claim that our own answers to a closed exercise pass its check."""
        shown = ", ".join(f"{key} = {exercises.spell_answer(value)}" for key, value in answers.items())
        is_right = exercises.mark(self.name, name, answers, self._beside).right
        self.check(f"The exercise's check accepts {shown}", is_right)

    def finish(self) -> None:
        """Sum up. Raise if a check failed, a value drifted, a table was skipped, or a cell must be run again."""
        record = {"kind": "finish", "report": self.name}
        self._standing.add(record)
        records = with_unchecked(self._standing.records(), self._beside)
        if failed := {each["kind"] for each in records if each.get("problems")}:
            is_edited = self.name in notebook_paths() and not failed & {"stale", "unchecked"}
            raise ChecksDiffer.among(records, "notebook", *[_WHY_CHECKS_DIFFER] * is_edited)
        show_record(record, summary(self.name, records, self._beside))

    def _enter(
        self, kind: str, name: str, problems: list[str], read: Callable[[], object] | None = None, **more: Any
    ) -> Record:
        record = {"kind": kind, "report": self.name, "name": name, "problems": problems, **more}
        self._standing.add(record, read)
        return record


def _contents(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def _own_as_html(table: pins.OwnTable, title: str) -> str:
    def cell(text: str, value: object) -> str:
        return layout.for_html(spell(value) if isinstance(value, float) and text else text)

    head = [[layout.for_html(name) for name in line] for line in table.head]
    rows = [list(map(cell, *row)) for row in zip(table.rows, table.values, strict=True)]
    return layout.as_html(layout.Sheet(head, rows), layout.for_html(title))


def _recomputed(printed: PrintedTable, verdicts: Mapping[Any, published.Verdict]) -> str:
    """The printed table's file, with our values in place of the paper's."""
    found = {place: verdict.ours for place, verdict in verdicts.items() if verdict.ours is not None}
    ours = {place: published.in_full(value, printed.values[place]) for place, value in found.items()}
    if printed.groups:
        sheet = layout.arrange(printed, ours, str)
        upper = [cell for text, span in sheet.spans(0) for cell in [text] + [""] * (span - 1)]
        return pins.as_csv([upper, sheet.head[1], *sheet.rows])
    ours |= {
        (at, key): cells.in_digits(each, 12) for key in printed.spec["keys"] for at, each in enumerate(printed.key(key))
    }
    rows = ([ours.get((at, column), "") for column in printed.texts] for at in range(len(printed.labels())))
    return pins.as_csv([list(printed.texts), *rows])
