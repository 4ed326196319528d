"""One module a paper. Each has a `Scenario`, a `Result`, `solve(scenario)` and `timeline(scenario, result)`."""

from importlib import import_module
from types import ModuleType

from pmlib.errors import InputError, unknown_name

MODELS = ("periodic", "warranty", "lease", "ageing", "warranty2d")


def load_model(name: str) -> ModuleType:
    """The module of the model with this name."""
    if name not in MODELS:
        raise InputError(unknown_name("model", name, MODELS))
    return import_module(f"pmlib.models.{name}")
