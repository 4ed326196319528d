"""A sweep's folder: the manifest that says whose it is, and the journal from which everything else is rebuilt."""

import csv
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from pmlib.errors import InputError
from pmlib.files import replacing, write_atomically
from pmlib.records import to_json

FORMAT = 1
MANIFEST, JOURNAL, RESULTS, PLOT, NOTEBOOKS = "manifest.json", "journal.jsonl", "results.csv", "plot.png", "notebooks"
_IDENTITY = {"model": "model", "mode": "mode", "cases_digest": "cases or labels"}


class Folder:
    """The rows recorded so far, by case number (from 1). A row holds the manifest's `columns`."""

    def __init__(self, path: Path) -> None:
        self.path, self.manifest = path, _read_manifest(path)
        self.rows: dict[int, list[Any]] = {}
        with suppress(FileNotFoundError), (path / JOURNAL).open("rb") as journal:
            for line in journal:
                with suppress(ValueError, TypeError):  # a line cut short by a kill: that case runs again
                    number, *row = json.loads(line)
                    if len(row) == len(self.manifest["columns"]):
                        self.rows[number] = row

    def notebook(self, number: int) -> Path:
        """Where a case's executed notebook goes."""
        return self.path / NOTEBOOKS / f"case_{number:0{len(str(self.manifest['cases']))}}.ipynb"

    def record(self, rows: dict[int, list[Any]]) -> None:
        """Append finished cases. The leading newline closes any line that a kill cut short."""
        with (self.path / JOURNAL).open("a", encoding="utf-8", newline="") as journal:
            journal.write("".join(f"\n{to_json([number, *row])}" for number, row in rows.items()))
            journal.flush()
            os.fsync(journal.fileno())
        self.rows |= rows

    def write_results(self, rows: Iterable[list[Any]], *, plain_ascii: bool) -> None:
        """Write results.csv, with the byte-order mark that spreadsheets need for any other letters."""
        encoding = "utf-8" if plain_ascii else "utf-8-sig"
        with replacing(self.path / RESULTS) as partial, partial.open("w", encoding=encoding, newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(_as_cell, self.manifest["columns"]))
            writer.writerows(map(_as_cell, row) for row in rows)

    def frame(self) -> pd.DataFrame:
        """The recorded rows in input order. The index is the case number less one."""
        numbers = sorted(self.rows)
        index = pd.Index(numbers, dtype=int) - 1
        return pd.DataFrame([self.rows[number] for number in numbers], index, self.manifest["columns"])


@contextmanager
def claim(path: Path, manifest: dict[str, Any]) -> Iterator[Folder]:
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
            write_atomically(path / MANIFEST, json.dumps({"format": FORMAT, **manifest}, indent=2) + "\n")
        yield Folder(path)


def read_sweep(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The finished cases in a sweep's folder, as `sweep` returned them."""
    return Folder(Path(path).expanduser()).frame()


def _refuse_another(path: Path, manifest: dict[str, Any]) -> None:
    advice = "it is left as it is, so choose another folder"
    if not (path / MANIFEST).exists():
        for name in (JOURNAL, RESULTS, PLOT, NOTEBOOKS):
            if (path / name).exists():
                raise InputError(f"out: {path} already holds {name}, but no sweep's manifest; {advice}")
        return
    stored = _read_manifest(path)
    if differences := [words for key, words in _IDENTITY.items() if stored.get(key) != manifest[key]]:
        raise InputError(f"out: {path} holds a different sweep (other {', '.join(differences)}); {advice}")
    if stored.get("code_digest") != manifest["code_digest"]:
        raise InputError(f"out: {path} holds results from changed code (pmlib, its notebook, NumPy or SciPy); {advice}")


def _read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8-sig"))
        newer, _ = manifest["format"] > FORMAT, manifest["columns"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path / MANIFEST} is missing or is not a sweep's manifest") from None
    if newer:
        raise InputError(f"{path} has format {manifest['format']} and this pmlib reads {FORMAT}: upgrade pmlib")
    return manifest


def _as_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
    return "'" + value if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
