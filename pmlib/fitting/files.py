"""`pmlib.fit`: read a log or its groups, and fit each."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import pandas as pd

from pmlib.errors import InputError, require
from pmlib.failure_log import FailureLog, LogOptions, read_groups, read_log
from pmlib.fitting.estimate import check_choices, estimate
from pmlib.fitting.questions import open_questions
from pmlib.fitting.result import Fit

Source: TypeAlias = FailureLog | pd.DataFrame | str | os.PathLike[str]
Found = TypeVar("Found")


def fit(
    log: Source, *, by: str | None = None, shape: float | None = None, repair: str = "minimal", **options: Any
) -> Fit | dict[str, Fit | InputError]:
    """The maximum-likelihood fit of a log, its file or its DataFrame. The options are those of `pmlib fit`.

    With `by`, a dict that holds each group's fit, or the reason that it has none.
    """
    check_choices(shape, repair)
    reading = LogOptions(**options)
    reading.check_repair(repair)
    found = study_each(log, by, reading, repair, lambda events: estimate(events, shape, repair)[0])
    return cast(Fit, found[""]) if by is None else found


def study_each(
    log: Source, by: str | None, options: LogOptions, repair: str, study: Callable[[FailureLog], Found]
) -> dict[str, Found | InputError]:
    """What `study` finds in each group, or in the one group "". A refusal names the file, or stands for its group.

    Dates do not even suggest a window, so a dated file that does not state its own is refused.
    """
    if isinstance(log, FailureLog):
        require(by is None, "by needs the log's file or DataFrame, which has the column to group by")
        require(options == LogOptions(), "this log has been read already: give the reading options to read_log")
        return {"": study(log)}
    groups = {"": read_log(log, **vars(options))} if by is None else read_groups(log, by, **vars(options))
    for events in groups.values():
        if isinstance(events, FailureLog) and events.dated and events.unstated:
            raise InputError("\n".join(open_questions(events, repair)).partition("\n")[2])  # nothing is assumed
    found: dict[str, Found | InputError] = {}
    for name, events in groups.items():
        try:
            found[name] = events if isinstance(events, InputError) else study(events)
        except InputError as error:
            if by is None:
                raise (error if isinstance(log, pd.DataFrame) else InputError(f"{log}: {error}")) from None
            found[name] = error
    return found
