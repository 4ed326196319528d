"""Helpers for a compendium of executable preventive-maintenance papers."""

from typing import TYPE_CHECKING

from pmlib.errors import InputError
from pmlib.lazy import on_first_use
from pmlib.records import read_result, record

if TYPE_CHECKING:
    from pmlib.failure_log import read_log
    from pmlib.fitting import fit
    from pmlib.sweeps.folder import read_sweep
    from pmlib.sweeps.run import sweep

__all__ = ["InputError", "fit", "read_log", "read_result", "read_sweep", "record", "sweep"]

# These need pandas, which the models do not, so they load on first use.
_NAMES = {"fitting": ["fit"], "failure_log": ["read_log"], "sweeps.folder": ["read_sweep"], "sweeps.run": ["sweep"]}
__getattr__ = on_first_use(__name__, _NAMES)
