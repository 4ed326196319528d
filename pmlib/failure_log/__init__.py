"""A fleet's log of failures and PMs, and how it is read from a table as its owner keeps it."""

from pmlib.failure_log.columns import COLUMNS
from pmlib.failure_log.log import END, EVENTS, FAILURE, OTHER_FAILURE, PM, START, FailureLog
from pmlib.failure_log.options import LogOptions
from pmlib.failure_log.reading import read_groups, read_log

__all__ = ["COLUMNS", "END", "EVENTS", "FAILURE", "OTHER_FAILURE", "PM", "START"]
__all__ += ["FailureLog", "LogOptions", "read_groups", "read_log"]
