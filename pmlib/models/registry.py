"""What a model must offer, the list of ours, and the loading of a user's from its file."""

import hashlib
import importlib
import inspect
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar

from pmlib.errors import InputError, require, unknown_name

if TYPE_CHECKING:
    from pmlib.parameters import Parameters
    from pmlib.schedule import Timeline

MODELS = ("periodic", "warranty", "lease", "ageing", "warranty2d", "sequential", "replacement")
_folders: set[str] = set()
"""Those from which a model file has been loaded."""


class Optimum(Protocol):
    """What every model's `Result` is: a dataclass with at least these fields."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def cost(self) -> float:
        """What the policy costs."""

    @property
    def note(self) -> str:
        """What a reader should know about it."""


S = TypeVar("S", bound="Parameters")
R = TypeVar("R", bound=Optimum)


class Model(Protocol[S, R]):
    """A model's module. mypy holds each of ours to this. A user's file needs only `Scenario` and `solve`."""

    @property
    def Scenario(self) -> type[S]:
        """The parameters."""

    @property
    def Result(self) -> type[R]:
        """A policy and its cost."""

    @property
    def POLICY(self) -> tuple[str, ...]:
        """The fields of `Result` that state the policy and need not be whole numbers."""

    def solve(self, scenario: S, /) -> R:
        """The optimum."""

    def price(self, scenario: S, result: R, /) -> float:
        """The cost of the result's policy, worked out afresh."""

    def timeline(self, scenario: S, result: R, /) -> "Timeline":
        """One unit's life under the result's policy."""


def is_model_file(name: str | os.PathLike[str]) -> bool:
    """Whether this stands for a user's Python file, and not for one of our models."""
    return os.fspath(name).lower().endswith(".py")


def load_model(name: str | os.PathLike[str]) -> Model[Any, Any]:
    """The module of our model with this name, or of the Python file at this path, which each call runs afresh."""
    if is_model_file(name):
        return _from_file(Path(name).expanduser().absolute())
    if name not in MODELS:
        raise InputError(f"{unknown_name('model', str(name), MODELS)} (for a model of your own, give its .py file)")
    from pmlib.models import ageing, lease, periodic, replacement, sequential, warranty, warranty2d

    models: list[Model[Any, Any]] = [periodic, warranty, lease, ageing, warranty2d, sequential, replacement]
    return dict(zip(MODELS, models, strict=True))[str(name)]


@contextmanager
def naming_mistakes(name: str | os.PathLike[str]) -> Iterator[None]:
    """Report an exception from the code in this model's file as bad input, with the line that it came from."""
    try:
        yield
    except (Exception, SystemExit) as error:
        path = str(Path(name).expanduser().absolute())
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == path]
        if isinstance(error, InputError) or not lines:
            raise
        raise InputError(f"{Path(name).name}, line {lines[-1]}: {type(error).__name__}: {error}") from error


def _from_file(path: Path) -> Any:
    from pmlib.parameters import Parameters

    try:  # not by `import`, whose caches would miss an edit
        code = compile(path.read_bytes(), path, "exec")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path} is not valid Python: {error}") from None
    module = ModuleType(f"pmlib_model_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where dataclasses and pydantic look up annotations
    _import_from(str(path.parent))
    with naming_mistakes(path):
        exec(code, vars(module))
    kind = getattr(module, "Scenario", None)
    is_scenario = isinstance(kind, type) and issubclass(kind, Parameters)
    require(is_scenario, f"{path} needs `class Scenario(Parameters)`, with Parameters from pmlib.parameters")
    try:
        inspect.signature(module.solve).bind(kind)
    except (AttributeError, TypeError):
        raise InputError(f"{path} needs a function `solve(scenario)`") from None
    return module


def _import_from(folder: str) -> None:
    """Let a file import the modules beside it as they are now, and not those that came with an earlier file."""
    for name, module in list(sys.modules.items()):
        top, file = name.partition(".")[0], str(getattr(module, "__dict__", {}).get("__file__"))
        beside = tuple(os.path.join(earlier, top + ending) for earlier in _folders for ending in (".py", os.sep))
        if top not in ("pmlib", "__main__") and file.startswith(beside):
            del sys.modules[name]
    _folders.add(folder)
    sys.path[:] = [folder, *(each for each in sys.path if each != folder)]
    importlib.invalidate_caches()
