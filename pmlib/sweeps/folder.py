"""A sweep's folder: the manifest that says whose it is, and the journal from which everything else is rebuilt."""

import errno
import json
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from pmlib.errors import InputError
from pmlib.files import csv_bytes, write_atomically
from pmlib.parameters import EXACT
from pmlib.records import Record, parameter_column, to_json
from pmlib.sweeps.reads import Fingerprints, fingerprint

Row = list[Any]
"""Cells as JSON holds them."""

FORMAT = 2
MANIFEST, JOURNAL, FILES, NOTEBOOKS = "manifest.json", "journal.jsonl", "files.jsonl", "notebooks"
RESULTS, SENSITIVITY = "results.csv", "sensitivity.csv"
PLOTS, SENSITIVITY_PLOTS = ("plot.png", "plot.pdf"), ("sensitivity.png", "sensitivity.pdf")
_DERIVED = (RESULTS, SENSITIVITY, *PLOTS, *SENSITIVITY_PLOTS)
_IDENTITY = {
    "model": "model or notebook",
    "mode": "mode",
    "cases_digest": "cases or labels",
    "sample": "sample or seed",
}


class Folder:
    """The rows recorded so far, by case number (from 1). A row holds the manifest's `columns`."""

    def __init__(self, path: Path) -> None:
        self.path, self.manifest = path, _read_manifest(path)
        width = len(self.manifest["columns"])
        self.rows: dict[int, Row] = {number: row for number, *row in _entries(path / JOURNAL) if len(row) == width}

    def notebook(self, number: int) -> Path:
        """Where a case's executed notebook goes."""
        return self.path / NOTEBOOKS / f"case_{number:0{len(str(self.manifest['cases']))}}.ipynb"

    def keep_notebook(self, number: int, text: str) -> None:
        """Write a case's executed notebook."""
        with writing(self.notebook(number)) as path:
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, text)

    def record(self, rows: dict[int, Row], files: dict[int, Fingerprints], start: str) -> None:
        """Append finished cases. The files that they came from go first, so that no row is ever without them."""
        sharing = groupby(files, files.get)
        _append(self.path / FILES, ([list(numbers), start, read] for read, numbers in sharing))
        _append(self.path / JOURNAL, ([number, *row] for number, row in rows.items()))
        self.rows |= rows

    def forget_outdated(self, start: str) -> None:
        """Drop the results that came from a file which has changed since. Relative paths now begin at `start`."""
        now, changed = cache(fingerprint), dict[int, list[str]]()
        for numbers, earlier_start, read in _entries(self.path / FILES):
            paths = [path for path, then in read.items() if now(path) != then]
            for path in read if earlier_start != start else []:  # the same name may now lead to another file
                with suppress(ValueError):  # it is on another drive
                    namesake = os.path.normpath(os.path.join(start, os.path.relpath(path, earlier_start)))
                    paths += [namesake] if now(namesake) not in ("", read[path]) else []
            changed |= dict.fromkeys(self.rows.keys() & numbers, paths)
        if not (outdated := [number for number, paths in changed.items() if paths]):
            return
        names = sorted({path for number in outdated for path in changed[number]})
        listed = ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
        warnings.warn(f"{listed} changed, so {len(outdated):,} case(s) run again", stacklevel=2)
        for name in _DERIVED:  # or an interruption would leave them as they are
            with writing(self.path / name) as path:
                path.unlink(missing_ok=True)
        for number in outdated:
            del self.rows[number]
            self.notebook(number).unlink(missing_ok=True)
        with writing(self.path / JOURNAL) as path:
            write_atomically(path, _lines([number, *row] for number, row in self.rows.items()))

    def write_results(self, rows: Iterable[Row]) -> None:
        """Write results.csv."""
        headings, spread = self._table(rows)
        write_csv(self.path / RESULTS, chain([headings], spread))

    def frame(self) -> pd.DataFrame:
        """The recorded rows in input order. The index is the case number less one."""
        numbers = sorted(self.rows)
        headings, rows = self._table(self.rows[number] for number in numbers)
        rows = list(rows)
        frame = pd.DataFrame(rows, pd.Index(numbers, dtype=int) - 1, headings)
        for name, column in frame.select_dtypes(float).items():  # a gap turns whole numbers into floats
            if column.abs().max() >= EXACT:
                cells = [row[headings.index(name)] for row in rows]
                if any(isinstance(cell, int) and abs(cell) >= EXACT for cell in cells):
                    frame[name] = pd.Series(cells, frame.index, dtype=object)
        return frame

    def _table(self, rows: Iterable[Row]) -> tuple[list[str], Iterable[Row]]:
        """The headings and rows as users see them. If the manifest names no results, a row holds them in one cell."""
        columns = self.manifest["columns"]
        if self.manifest.get("results") != []:
            return columns, rows
        given, names = _lay_out(columns[:-3], [self.rows[number] for number in sorted(self.rows)])
        results = [f"recorded_{name}" if name in columns[-2:] else name for name in names]
        spread = ([*row[:-3], *map(row[-3].get, names), *row[-2:]] for row in rows)
        return [*given, *results, *columns[-2:]], spread


def _lay_out(given: list[str], rows: list[Row]) -> tuple[list[str], list[str]]:
    """The headings of what was given, and the recorded names as they first appear, less any that only repeats it."""
    names = dict.fromkeys(name for row in rows for name in row[-3])
    headings = []
    for position, name in enumerate(given):
        renamed = parameter_column(name, [name])  # as "Your scenario" records one that shares a result's name
        heading = renamed if renamed in names else name
        if all(row[-3].get(heading, row[position]) == row[position] for row in rows):
            names.pop(heading, None)
        while heading in names or (heading != name and heading in given):
            heading = parameter_column(heading, [heading])
        headings.append(heading)
    return headings, list(names)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Turn a failure to write one of the folder's files into advice."""
    try:
        yield path
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "Free some space" if full else "If it is open in a spreadsheet or another program, close it"
        advice = f"{remedy}. Finished cases are kept, and the same command resumes"
        raise OSError(error.errno, f"cannot write {path}: {error.strerror or error}. {advice}") from error


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """Write a table for a spreadsheet."""
    with writing(path):
        write_atomically(path, csv_bytes(rows))


@contextmanager
def claim(path: Path, manifest: Record) -> Iterator[Folder]:
    """Lock a folder that is new or holds this very sweep. Any other is refused and left as it is."""
    path.mkdir(parents=True, exist_ok=True)
    _refuse_another(path, manifest)
    try:
        lock = FileLock(path / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"out: another sweep is running in {path}") from None
    with lock:
        _refuse_another(path, manifest)  # in case one finished here since we looked
        if not (path / MANIFEST).exists():
            with writing(path / MANIFEST) as file:
                write_atomically(file, json.dumps({"format": FORMAT, **manifest}, indent=2) + "\n")
        yield Folder(path)


def read_sweep(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The finished cases in a sweep's folder, as `sweep` returned them."""
    return Folder(Path(path).expanduser()).frame()


def _refuse_another(path: Path, manifest: Record) -> None:
    advice = "it is left as it is, so choose another folder"
    if not (path / MANIFEST).exists():
        for name in (JOURNAL, FILES, NOTEBOOKS, *_DERIVED):
            if (path / name).exists():
                raise InputError(f"out: {path} already holds {name}, but no sweep's manifest; {advice}")
        return
    stored = _read_manifest(path)
    before, now = stored.get("sources", {}), manifest.get("sources", {})
    same_subject = all(stored.get(key) == manifest[key] for key in ("model", "mode"))
    if before and same_subject and (edited := [name for name in now | before if before.get(name) != now.get(name)]):
        raise InputError(f"out: {path} holds results from changed code ({', '.join(edited)} was edited); {advice}")
    if differences := [words for key, words in _IDENTITY.items() if stored.get(key) != manifest.get(key)]:
        raise InputError(f"out: {path} holds a different sweep (other {', '.join(differences)}); {advice}")
    if stored.get("code_digest") != manifest["code_digest"]:
        raise InputError(f"out: {path} holds results from changed code (pmlib, NumPy or SciPy); {advice}")


def _lines(entries: Iterable[list[Any]]) -> str:
    """The leading newline closes any line that a kill cut short."""
    return "".join(f"\n{to_json(entry)}" for entry in entries)


def _append(path: Path, entries: Iterable[list[Any]]) -> None:
    if text := _lines(entries):
        with writing(path), path.open("a", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())


def _entries(path: Path) -> Iterator[list[Any]]:
    with suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            with suppress(ValueError):  # a line cut short by a kill: that case runs again
                yield json.loads(line)


def _read_manifest(path: Path) -> Record:
    try:
        manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8-sig"))
        newer, _ = manifest["format"] > FORMAT, manifest["columns"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path / MANIFEST} is missing or is not a sweep's manifest") from None
    if newer:
        raise InputError(f"{path} has format {manifest['format']} and this pmlib reads {FORMAT}: upgrade pmlib")
    return manifest
