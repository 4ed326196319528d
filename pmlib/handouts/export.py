"""Every figure and table of the notebooks, as files for a reader's own paper or slides."""

import base64
import hashlib
import json
import re
from collections import UserString
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import nbformat

from pmlib.checking.pins import read_csv
from pmlib.files import csv_bytes, write_atomically
from pmlib.parameters import NUMBER
from pmlib.records import Record
from pmlib.running.limits import TIMEOUT
from pmlib.running.reproduce import choose, run_and_judge
from pmlib.running.sources import read_source, tags

LISTING = ".pmlib-export.json"
"""Which files each notebook gave at its last export, so that one which it gives no more is noticed."""
FIGURE_TAG = "figure:"
_FORMATS = {"application/pdf": "pdf", "image/png": "png"}
_FOR_PRINT = """\
%config InlineBackend.figure_formats = {"pdf", "png"}
%config InlineBackend.print_figure_kwargs = {"bbox_inches": "tight", "dpi": 200}
__import__("matplotlib").rcParams["pdf.fonttype"] = 42  # TrueType, which publishers ask for
__import__("os").environ["SOURCE_DATE_EPOCH"] = "0"  # so that the same figure gives the same PDF
"""


def export(
    names: Iterable[str], folder: Path, *, force: bool = False, timeout: float = TIMEOUT
) -> tuple[list[str], list[str]]:
    """Run the named notebooks (or all) and write their files. Gives a line on each file, and then the problems.

    A file that is out of date is a problem. With `force` it is replaced, or removed if its table or figure has gone.
    """
    notebooks = {source: _for_print(source.path) for source in choose(names)}
    folder.mkdir(parents=True, exist_ok=True)
    listing, done, problems, given = _listing(folder), [], [], dict[str, bytes]()
    for source, run in run_and_judge(notebooks, timeout).items():
        name = source.name if source.ours else source.path.stem
        files = [*figures_in(name, run.notebook), *tables_in(run.records)]
        twice = (
            f"two different files are called {file}" for file, data in files if given.setdefault(file, data) != data
        )
        if why := next(iter(run.problems), "") or next(twice, ""):
            problems.append(f"{source.name}: nothing was written, because {why}")
            continue
        last = listing.pop(name, {})
        gone = {file: mark for file, mark in last.items() if file not in given and _mark_of(folder / file) == mark}
        listing[name] = {file: _mark(data) for file, data in files} | ({} if force else gone)
        for file, data in sorted(dict(files).items()) + [(file, None) for file in gone]:
            path = folder / file
            if data is not None and _mark_of(path) == _mark(data):
                done.append(f"kept  {path} (it is up to date)")
            elif path.exists() and not force:
                cure = "removes" if data is None else "replaces"
                problems.append(f"{path} is not what the notebook now gives, and was kept. --force {cure} it")
                listing[name] |= {file: last[file]} if file in last else {}
            elif data is None:
                path.unlink()
                done.append(f"removed {path}")
            else:
                write_atomically(path, data)
                done.append(f"wrote {path}")
    if listing:
        write_atomically(folder / LISTING, json.dumps(listing, indent=1))
    return done, problems


def _listing(folder: Path) -> dict[str, dict[str, str]]:
    with suppress(OSError, ValueError, AttributeError):
        listing = json.loads((folder / LISTING).read_bytes())
        return {name: {Path(file).name: mark for file, mark in files.items()} for name, files in listing.items()}
    return {}


def _mark(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _mark_of(path: Path) -> str:
    return _mark(path.read_bytes()) if path.is_file() else ""


def figures_in(name: str, notebook: nbformat.NotebookNode) -> Iterator[tuple[str, bytes]]:
    """File names and contents. A cell's `figure:` tag names its figure."""
    for number, cell in enumerate(notebook.cells):
        named = [tag.removeprefix(FIGURE_TAG) for tag in sorted(tags(cell)) if tag.startswith(FIGURE_TAG)]
        labels = [re.sub(r"[^\w.-]", "_", label) for label in named]
        figures = [output.data for output in cell.get("outputs", ()) if "image/png" in output.get("data", ())]
        for index, figure in enumerate(figures, 1):
            stem = f"{name}_figure_{labels[0] if labels else f'cell_{number}'}" + (f"_{index}" if index > 1 else "")
            yield from (
                (f"{stem}.{end}", base64.b64decode(figure[kind])) for kind, end in _FORMATS.items() if kind in figure
            )


def tables_in(records: list[Record]) -> Iterator[tuple[str, bytes]]:
    """File names and contents, for the printed tables as we recompute them and for our own."""
    for record in (record for record in records if "tex" in record):
        stem, report = record["name"], record["report"]
        stem = stem.replace(report, f"{report}_table", 1) if record["kind"] == "pin" else stem
        yield f"{stem}.csv", csv_bytes((map(_as_cell, row) for row in read_csv(record["csv"])), "\n")
        yield f"{stem}.tex", record["tex"].encode()


def _as_cell(text: str) -> object:
    """A negative number is not text, so it needs no guard against being run as a formula."""
    return UserString(text) if NUMBER.fullmatch(text) or text == "-inf" else text


def _for_print(path: Path) -> nbformat.NotebookNode:
    notebook = read_source(path)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(_FOR_PRINT))
    return notebook
