"""A fleet's log of failures and PMs, and how it is read from a table."""

from pmlib.failure_log.log import END, EVENTS, FAILURE, OTHER_FAILURE, PM, START, FailureLog
from pmlib.failure_log.reading import COLUMNS, read_log

__all__ = ["COLUMNS", "END", "EVENTS", "FAILURE", "OTHER_FAILURE", "PM", "START", "FailureLog", "read_log"]
