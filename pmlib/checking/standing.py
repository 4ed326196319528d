"""The checks that stand in a kernel, each under the cell that made it, and whether they are still up to date."""

import ast
import re
import textwrap
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from IPython.core.getipython import get_ipython

from pmlib.errors import InputError
from pmlib.notebook import is_live, request, set_by, show_record
from pmlib.records import Record

_HOME = "_pmlib_standing"  # among the notebook's variables, so that whatever clears those clears it
_CHECKS = re.compile(r"\w\.(check|agree|simulated|compare|pin|solution)\(|read_parameters\(")


class ChecksDiffer(AssertionError):
    """Some of a notebook's checks failed."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()  # Jupyter shows this in place of a traceback, which would explain nothing

    @classmethod
    def among(cls, records: list[Record], whose: str, *advice: str) -> Self:
        """The error that lists those of the records that have problems."""
        failed = [briefly(record["problems"]) for record in records if record.get("problems")]
        checked = max(len(failed), sum("name" in record and not record.get("unpinned") for record in records))
        heading = f"{len(failed)} of this {whose}'s {checked} checks and tables now differ:"
        return cls("\n".join([heading, *(f"  ✗ {line}" for line in failed), *advice]))


def briefly(problems: list[str]) -> str:
    """The first problem, and how many follow."""
    return problems[0] + (f" (and {len(problems) - 1} more)" if len(problems) > 1 else "")


class _Statement(NamedTuple):
    """The variables that a statement reads and sets, and the time since which it has given what it now gives."""

    uses: set[str]
    sets: set[str]
    since: int
    is_function: bool = False


@dataclass(eq=False)
class _Cell:
    """The latest run of a cell. Times count the runs of all cells."""

    label: str = ""
    ran: int = 0
    should_check: bool = False
    error: str = ""
    records: list[Record] = field(default_factory=list)
    files: list[tuple[str, Callable[[], object], object]] = field(default_factory=list)
    """For each table, its name, how to read what the files say about it, and what they said."""
    statements: dict[str, _Statement] = field(default_factory=dict)

    @property
    def has_checks(self) -> bool:
        return any("problems" in record for record in self.records)

    def why_stale(self, is_behind: bool) -> str:
        """Why it must be run again, if it must."""
        if self.error and (self.should_check or self.has_checks or is_behind):
            return f"{self.label} stopped, so put it right and run it again ({self.error})"
        if changed := [name for name, read, said in self.files if _now(read) != said]:
            return f"the files of {changed[0]} have changed since it was checked: run {self.label} again"
        return f"code that it uses has changed since it ran: run {self.label} again" if is_behind else ""


class Standing:
    """Running a cell again replaces that cell's records and no others. With no kernel, they all add up."""

    def __init__(self) -> None:
        self._cells: dict[str, _Cell] = {}  # in the order of their first runs
        self._cell = self._cells[""] = _Cell()
        self._message, self._time, self._told = "", 0, 0

    @classmethod
    def current(cls) -> "Standing":
        """The kernel's own, which outlives any `Report`; or else a new one."""
        if not request():
            return cls()
        shell: Any = get_ipython()
        shell.events.register("pre_run_cell", _before_cell)
        shell.events.register("post_run_cell", _after_cell)
        return shell.user_ns.setdefault(_HOME, cls())

    def add(self, record: Record, read: Callable[[], object] | None = None) -> None:
        """Enter a record. If it rests on files, `read` gives what they say."""
        self.enter()
        self._cell.records.append(record)
        self._cell.files += [(record["name"], read, read())] if read else []

    def enter(self) -> None:
        """Start afresh on the cell that the kernel is running, unless that has been done."""
        message = request()
        if not message or message["header"]["msg_id"] == self._message:
            return
        self._message, self._time, self._told = message["header"]["msg_id"], self._time + 1, 0
        metadata, code = message.get("metadata") or {}, message["content"].get("code", "")
        for deleted in metadata.get("deletedCells", ()):
            self._cells.pop(deleted, None)
        # JupyterLab names the cell. Failing that, a person's cell is known by its code, and papermill runs none twice.
        name = metadata.get("cellId") or (code if is_live() else "") or self._message
        old, shell = self._cells.get(name, _Cell()), get_ipython()
        kept = old.statements if old.statements and old not in self._behind()[old] else {}
        first_line = code.strip().partition("\n")[0]
        label = f"the cell that begins `{textwrap.shorten(first_line, 60, placeholder=' ...')}`"
        should_check = bool(_CHECKS.search(code) or old.has_checks or (old.should_check and old.error))
        self._cell = self._cells[name] = _Cell(label, self._time, should_check)
        with suppress(SyntaxError, ValueError):
            for line in ast.parse(shell.transform_cell(code)).body if shell and is_live() else ():
                text = ast.dump(line)
                is_function = isinstance(getattr(line, "value", line), ast.FunctionDef | ast.ClassDef | ast.Lambda)
                new = _Statement(_used_by(line), set_by(line), self._time, is_function)
                self._cell.statements[text] = kept.get(text, new)
        before, now = ({name for each in it.statements.values() for name in each.sets} for it in (old, self._cell))
        if before - now:  # to stop setting a variable is to change it
            text = str(sorted(before - now))
            self._cell.statements[text] = kept.get(text) or _Statement(set(), before - now, self._time)

    def leave(self, error: BaseException | None) -> None:
        """Note how the cell ended. A failure is shown as an error, which papermill heeds. The notebook goes on."""
        self.enter()
        cell, shell = self._cell, get_ipython()
        if error and not isinstance(error, ChecksDiffer | SystemExit):
            cell.error = f"{type(error).__name__}: {error}"
        if shell and not error and any(record.get("problems") for record in cell.records[self._told :]):
            alarm = ChecksDiffer.among(cell.records, "cell", "The notebook goes on.")
            shell.showtraceback((ChecksDiffer, alarm, None))
        self._told = len(cell.records)

    def records(self) -> list[Record]:
        """Every cell's records, and a failed one for each cell that must be run again."""
        self.enter()
        needed = {each for cell, causes in self._behind().items() if cell.has_checks for each in causes}
        records = []
        for cell in self._cells.values():
            if why := cell.why_stale(cell in needed):  # then what it once found wrong may be so no longer
                records += [record | {"problems": []} if "problems" in record else record for record in cell.records]
                records.append({"kind": "stale", "problems": [why]})
            else:
                records += cell.records
        return records

    def _behind(self) -> dict[_Cell, set[_Cell]]:
        """For each cell, those that it rests on, itself too, that stopped or ran before an edit to code they use."""
        since: dict[str, int] = {}  # for each variable, when the code behind it last changed
        causes: dict[str, set[_Cell]] = {}
        inner: dict[str, set[str]] = {}  # what each function reads when it is called, which may be defined below it
        behind: dict[_Cell, set[_Cell]] = {cell: set() for cell in self._cells.values()}
        for cell in behind:
            for uses, sets, written, is_function in cell.statements.values():
                while more := {each for name in uses for each in inner.get(name, ())} - uses:
                    uses = uses | more
                inner |= dict.fromkeys(sets, uses if is_function else set())
                newest = max((since.get(name, 0) for name in uses), default=0)
                late = {each for name in uses for each in causes.get(name, ())}
                late |= {cell} if late or newest > cell.ran or cell.error else set()
                since |= dict.fromkeys(sets, max(newest, written))
                causes |= dict.fromkeys(sets, late)
                behind[cell] |= late
        return behind


def _used_by(statement: ast.stmt) -> set[str]:
    """The variables that a statement reads. A function's or a loop's own do not count."""
    nodes = list(ast.walk(statement))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {name for node in nodes if isinstance(node, ast.comprehension) for name in set_by(node.target)}
    if isinstance(statement, ast.AugAssign):
        return {name.id for name in names} - own
    if isinstance(statement, ast.FunctionDef | ast.For):
        own |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
    return {name.id for name in names if isinstance(name.ctx, ast.Load)} - own


def _now(read: Callable[[], object]) -> object:
    try:
        return read()
    except (InputError, OSError) as error:
        return error


def _in_kernel() -> Standing | None:
    return getattr(get_ipython(), "user_ns", {}).get(_HOME)


def _before_cell(_: object) -> None:
    if standing := _in_kernel():
        standing.enter()


def _after_cell(result: Any) -> None:
    if standing := _in_kernel():
        standing.leave(result and (result.error_before_exec or result.error_in_exec))


def show_standing() -> None:
    """For `pmlib reproduce`: all the records, also those that a cell captured or cleared."""
    if standing := _in_kernel():
        show_record({"kind": "standing", "records": standing.records()}, "")
