"""Which files a user's code reads, so that a resumed sweep can tell which results are out of date.

Python reports each file that it opens to an audit hook. A compiled library or another program does not, so a file
also counts if the code, or a command that it runs, names it.
"""

import glob
import hashlib
import os
import pickle
import re
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any
from weakref import WeakSet

from pmlib import paths

Fingerprints = dict[str, str]

_INSTALLED = (sysconfig.get_path("stdlib"), paths.PACKAGE, "/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")
_NOT_DATA = tuple(os.path.join(folder, "") for folder in _INSTALLED)
_LIBRARIES = {"site-packages", "dist-packages", "matplotlib", ".matplotlib"}  # the last two hold its list of fonts
_COMMANDS = {"os.system": 0, "sqlite3.connect": 0, "subprocess.Popen": 1}  # and the argument that may name a file
_EVENTS = {"open", "os.listdir", "os.scandir", *_COMMANDS}
_IMPORTERS = re.compile("importlib|pkgutil|pkg_resources")  # which list every folder on the path
_looking = threading.local()


def fingerprint(path: str) -> str:
    """A digest of a file, or of the names in a folder. Nothing, if there is neither to read."""
    with suppress(OSError, ValueError):
        if os.path.isdir(path):
            names = sorted(name for name in os.listdir(path) if not name.startswith((".", "__pycache__")))
            return hashlib.sha256(ascii(names).encode()).hexdigest()[:16]
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return ""


class Reads:
    """Watches this process for as long as it lives. Names in `code` start from `folder` or from the working one."""

    def __init__(self, code: str, folder: str) -> None:
        self._read: Fingerprints = {}
        self._guessed: Fingerprints = {}
        self._written: set[str] = set()
        self._folders, self._named = {os.getcwd(), folder}, _names_in(code)
        _watchers().add(self)

    def notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Take in an audit event."""
        if event in _COMMANDS:
            self._named |= _names_in(repr(arguments[_COMMANDS[event]]))
        elif not isinstance(arguments[0], int):  # which is a file that is open already
            path = os.path.abspath(os.fsdecode(arguments[0] or os.curdir))
            path = source_from_cache(path) if path.endswith(".pyc") else path
            if event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
                self._written.add(path)
            elif path not in self._read and path not in self._written and _is_data(path):
                self._read[path] = fingerprint(path)

    def so_far(self) -> Fingerprints:
        """Each file as it was when first read. One that was looked for in vain counts, and a temporary one does not."""
        found, opened = self._read.copy(), self._written | self._read.keys()
        with _unwatched():
            for name in self._named.copy():
                files = {path for folder in self._folders for path in _files_meant(name, folder) if _is_data(path)}
                if not files:
                    self._named.discard(name)
                for path in files if opened.isdisjoint(files) else ():  # or else we have seen which one is meant
                    found[path] = self._guessed[path] = self._guessed.get(path) or fingerprint(path)
        return {path: digest for path, digest in found.items() if not digest or os.path.exists(path)}


def watch_notebook(code: str, log: str) -> None:
    """In a kernel: after each cell, put the `Reads` in this file."""
    from IPython import get_ipython

    reads = Reads(code, os.getcwd())
    get_ipython().events.register("post_run_cell", lambda _: Path(log).write_bytes(pickle.dumps(reads)))


@cache
def _watchers() -> WeakSet[Reads]:
    """A hook cannot be removed, so a process gets only one."""
    watchers: WeakSet[Reads] = WeakSet()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS and not getattr(_looking, "now", False):
            with suppress(Exception), _unwatched():  # an error would be raised in the user's code
                if event == "open" or not _IMPORTERS.search(sys._getframe(1).f_globals.get("__name__", "")):
                    for watcher in list(watchers):
                        watcher.notice(event, arguments)

    sys.addaudithook(hook)
    return watchers


@contextmanager
def _unwatched() -> Iterator[None]:
    """What this thread opens in the block is our own look at the files."""
    _looking.now = True
    try:
        yield
    finally:
        _looking.now = False


def _is_data(path: str) -> bool:
    return not path.startswith(_NOT_DATA) and _LIBRARIES.isdisjoint(Path(path).parts)


def _names_in(code: str) -> set[str]:
    """Each quoted text and each shell line, whole and word by word."""
    texts = [quoted or line for _, quoted, line in re.findall(r"""(["'])(.*?)\1|^\s*[!%](.*)""", code, re.MULTILINE)]
    return {name for text in texts for name in (text, *re.split(r"""[\s"'=]+""", text)) if not name.endswith(".ipynb")}


def _files_meant(name: str, folder: str) -> list[str]:
    """The file with this name, or all that fit a name such as "{site}.h5" or ".h5"."""
    path = os.path.abspath(os.path.join(folder, os.path.expanduser(name)))
    if not re.search(r"\.[A-Za-z]\w*$", name):
        return [path] if os.path.isfile(path) else []
    pattern = re.sub(r"\{.*?\}|%\w|^(?=\.\w+$)", "*", name)
    if pattern == name:
        return [path]
    return [os.path.abspath(os.path.join(folder, found)) for found in glob.glob(pattern, root_dir=folder)]
