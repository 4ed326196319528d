"""Helpers for a compendium of executable preventive-maintenance papers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmlib.errors import InputError
from pmlib.records import read_result, record

if TYPE_CHECKING:
    from pmlib.failure_log import read_log
    from pmlib.fitting import fit
    from pmlib.sweeps.folder import read_sweep
    from pmlib.sweeps.run import sweep

__all__ = ["InputError", "fit", "read_log", "read_result", "read_sweep", "record", "sweep"]

# These need pandas, which the models do not, so they load on first use.
_HOMES = {"fit": "fitting", "read_log": "failure_log", "read_sweep": "sweeps.folder", "sweep": "sweeps.run"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pmlib' has no attribute {name!r}")
    return getattr(import_module(f"pmlib.{_HOMES[name]}"), name)
