"""A fleet's log of failures and PMs, and how it is read from a table as its owner keeps it."""

from pmlib.failure_log.log import END, FAILURE, OTHER_FAILURE, PM, START, FailureLog
from pmlib.failure_log.options import LogOptions
from pmlib.failure_log.reading import read_groups, read_log

__all__ = ["END", "FAILURE", "OTHER_FAILURE", "PM", "START", "FailureLog", "LogOptions", "read_groups", "read_log"]
