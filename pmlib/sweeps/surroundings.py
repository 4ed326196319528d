"""What a worker needs from around a user's notebook or model: the modules beside it, and the files that cases name."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pmlib.errors import require
from pmlib.sweeps.reads import Fingerprints, fingerprint


@contextmanager
def folder_with(modules: dict[str, bytes], home: str, *, refuse_edits: bool) -> Iterator[Path]:
    """On a worker: the modules' `home` if they are all there unchanged, or else a temporary folder with them."""
    there = {name: Path(home, name).read_bytes() for name in modules if Path(home, name).is_file()}
    for name in there if refuse_edits else []:
        require(there[name] == modules[name], f"{Path(home, name)} is not as it was when the sweep began")
    if os.path.isdir(home) and there == modules:
        yield Path(home)
        return
    with tempfile.TemporaryDirectory(prefix="pmlib-", ignore_cleanup_errors=True) as stand_in:
        for name, source in modules.items():
            Path(stand_in, name).parent.mkdir(parents=True, exist_ok=True)
            Path(stand_in, name).write_bytes(source)
        yield Path(stand_in)


def modules_used(folder: Path, code: str) -> dict[str, bytes]:
    """The modules and packages in `folder` whose names occur in the code, or in one of them, and so on."""
    entries = {path.stem: path for path in sorted(folder.iterdir()) if _holds_code(path) and path.name != "pmlib"}
    modules, unread = {}, [code]
    while unread:
        for word in set(re.findall(r"\w+", unread.pop())) & set(entries):
            entry = entries.pop(word)
            for path in filter(Path.is_file, entry.rglob("*.py") if entry.is_dir() else [entry]):
                modules[path.relative_to(folder).as_posix()] = source = path.read_bytes()
                unread.append(source.decode(errors="replace"))
    return dict(sorted(modules.items()))


def _holds_code(path: Path) -> bool:
    return path.suffix == ".py" or (path.name.isidentifier() and os.path.isdir(path) and any(path.glob("*.py")))


def names_in(values: Iterable[object]) -> Iterator[str]:
    """The text among a case's values, any of which may name a file."""
    for value in values:
        if isinstance(value, str | os.PathLike):
            yield os.fspath(value)
        elif isinstance(value, list | tuple):
            yield from names_in(value)


def locate(folder: str, name: str) -> str:
    """The full path of a file that a parameter names."""
    return os.path.join(folder, os.path.expanduser(name))


def fingerprints(folder: str, names: Iterable[str]) -> Fingerprints:
    """A digest for each name that is a file's."""
    return {
        name: found for name in names if os.path.isfile(path := locate(folder, name)) and (found := fingerprint(path))
    }


def checked_files(folder: str, files: Fingerprints, values: Iterable[object]) -> Fingerprints:
    """On a worker: those of the `files` that a case names, each of which must be the one that the sweep began with."""
    named = {locate(folder, name): files[name] for name in names_in(values) if name in files}
    for path, expected in named.items():
        found, advice = fingerprint(path), "a cluster needs a shared disk, or a copy at that path"
        require(found != "", f"this worker cannot read {path}: {advice}")
        require(found == expected, f"{path} is not the file that the sweep began with")
    return named
