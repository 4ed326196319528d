"""Where the notebooks and data are: inside the package when installed from a wheel, beside it in a checkout."""

import os
from pathlib import Path

from pmlib.errors import InputError, unknown_name

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "bundled").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "bundled"
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"


def notebook_paths() -> dict[str, Path]:
    """Every source notebook, in reading order, by its name without the number."""
    return {path.stem[3:]: path for path in sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))}


def notebook_name(name: str) -> str:
    """The plain name for `periodic`, `01_periodic` or `notebooks/01_periodic.ipynb`."""
    paths = notebook_paths()
    for plain, path in paths.items():
        if Path(name).stem in (plain, path.stem):
            return plain
    raise InputError(unknown_name("notebook", name, paths))


def is_path(name: str | os.PathLike[str]) -> bool:
    """Whether this stands for a file, such as `mine/03_lease.ipynb`, and not for one of our notebooks by name."""
    return not isinstance(name, str) or name.lower().endswith(".ipynb") or Path(name).name != name
