"""Helpers for a compendium of executable preventive-maintenance papers."""

from pmlib.errors import InputError
from pmlib.records import read_result

__all__ = ["InputError", "read_result"]
