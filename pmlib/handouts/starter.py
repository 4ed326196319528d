"""The notebook and data from which a researcher starts on a paper of their own."""

import re
from pathlib import Path

from pmlib import paths
from pmlib.errors import require
from pmlib.files import write_atomically
from pmlib.handouts.copies import write_new

PLACEHOLDER = "my_paper"
"""The paper's name in data/starter."""


def write_starter(folder: Path, name: str) -> dict[Path, bool]:
    """Write NAME.ipynb with data/ beside it, and say which files were written."""
    valid = re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", name)
    require(bool(valid), f"--paper must be up to 60 plain letters, digits, _ and -, as in smith_2020 (got {name!r})")
    require(name not in paths.notebook_paths(), f"--paper: {name} is one of pmlib's notebooks, so choose another name")
    paths.read_toml(folder / "data/papers.toml")  # one that cannot take an entry is refused before anything is written
    starter, written = paths.DATA / "starter", {}
    for source in [starter / f"{PLACEHOLDER}.ipynb", *sorted(starter.glob("data/**/*.*"))]:
        target = folder / source.relative_to(starter).as_posix().replace(PLACEHOLDER, name)
        written[target] = write_new(target, source.read_bytes().replace(PLACEHOLDER.encode(), name.encode()))
    return written


def add_entry(folder: Path, name: str, written: dict[Path, bool]) -> Path | None:
    """Describe a starter's new table in a papers.toml that was there before. Gives that file, if this was needed."""
    path = folder / "data/papers.toml"
    if name in paths.read_toml(path) or not any(
        new for file, new in written.items() if file.parent.name == "published"
    ):
        return None
    entry = (paths.DATA / "starter/data/papers.toml").read_text(encoding="utf-8").replace(PLACEHOLDER, name)
    write_atomically(path, f"{path.read_bytes().decode()}\n{entry}")
    return path
