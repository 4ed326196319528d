"""Where the notebooks and data are: inside the package when installed from a wheel, beside it in a checkout."""

import os
import re
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from pmlib.errors import InputError, unknown_name

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "bundled").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "bundled"
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"


def notebook_folder() -> Path:
    """The folder of the notebook that this kernel runs. Jupyter makes it the working one, but papermill does not."""
    if "ipykernel" in sys.modules:
        import psutil  # which the kernel has loaded

        with suppress(psutil.Error):
            starter = psutil.Process(os.getppid())
            words = starter.cmdline()
            if any(Path(word).name.removesuffix(".exe") == "papermill" for word in words[:4]):
                files = [Path(starter.cwd(), word) for word in words if word.endswith(".ipynb")]
                if files and files[0].is_file():
                    return files[0].parent.resolve()
    return Path.cwd().resolve()


def data_folders(beside: Path | None = None) -> list[Path]:
    """Where a notebook's data is looked for: data/ in its folder (by default the running one's), and then pmlib's."""
    return list(dict.fromkeys([(beside or notebook_folder()).resolve() / "data", DATA]))


def is_ours(name: str, folder: Path) -> bool:
    """Whether a notebook of this name in this folder is one of pmlib's own, and not a copy."""
    return folder.resolve() == NOTEBOOKS and name in notebook_paths()


def own_data(name: str, folder: Path) -> Path:
    """The one data folder that a notebook answers for. A copy of ours has its own, so that our pins can change."""
    return DATA if is_ours(name, folder) else folder.resolve() / "data"


def read_toml(path: Path) -> dict[str, Any]:
    """The contents of a file in a data folder, or nothing if there is no such file."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.is_file() else {}
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}") from None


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


def is_plain_name(name: str) -> bool:
    """Whether this can be the name of a file on any system, and leads to no other folder."""
    return bool(re.fullmatch(r"\w[\w .-]{0,150}", name))


def is_path(name: str | os.PathLike[str]) -> bool:
    """Whether this stands for a file, such as `mine/03_lease.ipynb`, and not for one of our notebooks by name."""
    return not isinstance(name, str) or name.lower().endswith(".ipynb") or Path(name).name != name
