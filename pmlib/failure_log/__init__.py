"""A fleet's log of failures and PMs, and how it is read from a table as its owner keeps it."""

from typing import TYPE_CHECKING

from pmlib.lazy import on_first_use

if TYPE_CHECKING:
    from pmlib.failure_log.log import END, EVENTS, FAILURE, OTHER_FAILURE, PM, START, FailureLog
    from pmlib.failure_log.reading import COLUMNS, LogOptions, read_groups, read_log

__all__ = ["COLUMNS", "END", "EVENTS", "FAILURE", "OTHER_FAILURE", "PM", "START"]
__all__ += ["FailureLog", "LogOptions", "read_groups", "read_log"]

# Every command lists the options of a log, and should not wait for pandas on that account.
_OF_READING = {"COLUMNS", "LogOptions", "read_groups", "read_log"}
__getattr__ = on_first_use(__name__, {"reading": _OF_READING, "log": set(__all__) - _OF_READING})
