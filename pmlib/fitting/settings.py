"""The parameters of the failure-log notebook."""

import os
from datetime import date
from typing import Any, Literal, Self

import pandas as pd
from pydantic import Field, InstanceOf, ValidationInfo, field_validator, model_validator

from pmlib.errors import require
from pmlib.fitting.estimate import check_choices
from pmlib.fitting.resampling import MAX_RESAMPLES
from pmlib.parameters import NonNegative, Parameters, Positive, parse_value

_TEXTS = ("log", "encoding", "decimal", "sheet", "times", "in_service", "until", "by")
Pairs = dict[str, Any] | tuple[str, ...] | None


class Settings(Parameters):
    """A log, how to read and fit it, and the costs that turn the fit into a policy."""

    log: str | InstanceOf[pd.DataFrame] | None = Field(
        None, description="path of your log; None uses the simulated fleet"
    )
    repair_cost: Positive = Field(400, description="cost of a minimal repair")
    pm_cost: NonNegative = Field(100, description="cost of a PM")
    replacement_cost: Positive = Field(2000, description="cost of a new unit, when planned")
    failure_cost: Positive | None = Field(None, description="under renewal; None is replacement_cost + repair_cost")
    life: Positive | None = Field(None, description="age at which a unit retires; adds each unit's next action")
    repair: Literal["minimal", "renewal"] = Field("minimal", description="what a failure leads to: minimal or renewal")
    shape: float | None = Field(None, description="a known shape; None fits it")
    by: str | None = Field(None, description="heading of a column of groups or failure modes to fit apart")
    resamples: int = Field(999, ge=39, le=MAX_RESAMPLES, description="draws behind a policy's interval, 39 to 100,000")
    seed: int = Field(1, ge=0, description="seed of those draws")
    column: Pairs = Field(None, description="your headings, as after --column, with ; between them")
    event: Pairs = Field(None, description="your event words, as after --event, with ; between them")
    drop_other_events: bool = Field(False, description="whether to drop the rows with any other event word")
    times: Literal["age", "gap", "date"] | None = Field(None, description="what the times are: age, gap or date")
    in_service: str | None = Field(None, description="date on which the units were new, or first")
    until: str | None = Field(None, description="date on which watching ended")
    dayfirst: bool | None = Field(None, description="whether 03/04 is 3 April, if the dates leave it open")
    encoding: str | None = Field(None, description="code page of a log that is not Unicode, such as cp1251")
    decimal: str | None = Field(None, description="decimal mark, if the log leaves it open")
    sheet: str | None = Field(None, description="sheet to read, if a workbook holds several logs")

    @field_validator("*", mode="before")
    @classmethod
    def _read(cls, value: Any, info: ValidationInfo) -> Any:
        """As for any parameters, except that paths, headings and words stay as they were typed."""
        name = info.field_name
        if parse_value(value) is None:
            return None
        if name in _TEXTS:
            return str(value) if isinstance(value, os.PathLike | date | int | float) else value
        if name in ("column", "event"):
            return tuple(part.strip() for part in value.split(";") if part.strip()) if isinstance(value, str) else value
        if name == "repair":
            return str(value).strip().lower()
        value = parse_value(value)
        require(
            name in ("dayfirst", "drop_other_events") or not isinstance(value, bool),
            f"{name} should be a number (got {value})",
        )
        return value

    @model_validator(mode="after")
    def _uses_what_is_given(self) -> Self:
        check_choices(self.shape, self.repair)
        require(
            self.failure_cost is None or self.repair == "renewal",
            "failure_cost is the cost of replacing a failed part, so it needs repair renewal. A minimal repair costs "
            "repair_cost",
        )
        return self
