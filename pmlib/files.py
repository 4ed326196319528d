"""Writing files so that neither an interruption nor a power cut leaves half of one."""

import csv
import io
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once the block has finished. An error names `path`.

    A file that exists keeps its mode, and any link to it still leads to it.
    """
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.partial")
    try:
        if existed := target.is_file():
            partial.touch(0o600)  # since the file may be private
        yield partial
        _write_through(partial, os.O_RDWR)
        if existed and target.stat().st_nlink > 1:  # a hard link survives only writing in place
            shutil.copyfile(partial, target)
            return
        if existed:
            shutil.copymode(target, partial)
        os.replace(partial, target)
        with suppress(OSError):  # Windows and some network disks cannot do this for a folder
            _write_through(target.parent, os.O_RDONLY)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8, all or nothing."""
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


def csv_bytes(rows: Iterable[Iterable[object]], line_end: str = "\r\n") -> bytes:
    """A table for a spreadsheet, with every digit of each number. All but plain ASCII gets a byte-order mark."""
    table = io.StringIO()
    csv.writer(table, lineterminator=line_end).writerows(map(as_spreadsheet_text, row) for row in rows)
    text = table.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def as_spreadsheet_text(cell: object) -> str:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe. A number does not."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return "" if cell is None else str(cell)


def _write_through(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
