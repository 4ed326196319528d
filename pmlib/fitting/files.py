"""`pmlib.fit`: read a log or its groups, and fit each."""

import os
from collections.abc import Callable
from typing import TypeAlias, TypeVar

import pandas as pd

from pmlib.errors import InputError, require
from pmlib.failure_log import FailureLog, LogOptions, read_groups, read_log
from pmlib.failure_log.options import Assignments, Date
from pmlib.fitting.estimate import Fit, check_choices, estimate

Source: TypeAlias = FailureLog | pd.DataFrame | str | os.PathLike[str]
Found = TypeVar("Found")


def fit(
    log: Source,
    *,
    by: str | None = None,
    shape: float | None = None,
    repair: str = "minimal",
    column: Assignments = None,
    event: Assignments = None,
    drop_other_events: bool = False,
    times: str | None = None,
    in_service: Date = None,
    until: Date = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Fit | dict[str, Fit | InputError]:
    """The maximum-likelihood fit of a log, its file or its DataFrame. The options are those of `pmlib fit`.

    With `by`, a dict that holds each group's fit, or the reason that it has none.
    """
    check_choices(shape, repair)
    options = LogOptions(
        column=column,
        event=event,
        drop_other_events=drop_other_events,
        times=times,
        in_service=in_service,
        until=until,
        dayfirst=dayfirst,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )
    if by is None:
        return study_whole(log, options, lambda events: estimate(events, shape, repair)[0])
    return study_groups(log, by, options, lambda events: estimate(events, shape, repair)[0])


def study_whole(log: Source, options: LogOptions, study: Callable[[FailureLog], Found]) -> Found:
    """What `study` finds in a log. Its refusal names the file."""
    if isinstance(log, FailureLog):
        require(options == LogOptions(), "this log has been read already: give the reading options to read_log")
        return study(log)
    events = read_log(log, **vars(options))
    try:
        return study(events)
    except InputError as error:
        raise (error if isinstance(log, pd.DataFrame) else InputError(f"{log}: {error}")) from None


def study_groups(
    log: Source, by: str, options: LogOptions, study: Callable[[FailureLog], Found]
) -> dict[str, Found | InputError]:
    """What `study` finds in each group of a log. One bad group does not stop the others."""
    if isinstance(log, FailureLog):
        raise InputError("by needs the log's file or DataFrame, which has the column to group by")
    found: dict[str, Found | InputError] = {}
    for name, events in read_groups(log, by, **vars(options)).items():
        try:
            found[name] = events if isinstance(events, InputError) else study(events)
        except InputError as error:
            found[name] = error
    return found
