"""The parameters of the failure-log notebook."""

import os
from typing import Any, Literal, Self

import pandas as pd
from pydantic import Field, InstanceOf, ValidationInfo, field_validator, model_validator

from pmlib.errors import require
from pmlib.failure_log.options import LogOptions
from pmlib.fitting.estimate import check_choices
from pmlib.parameters import NonNegative, Parameters, Positive, parse_value


class _Study(Parameters):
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
    resamples: int = Field(999, ge=39, le=100_000, description="draws behind a policy's interval, 39 to 100,000")
    seed: int = Field(1, ge=0, description="seed of those draws")


class Settings(LogOptions, _Study):
    """A log, how to read and fit it, and the costs that turn the fit into a policy."""

    @property
    def options(self) -> LogOptions:
        """The settings that say how to read the log."""
        return LogOptions(**{name: getattr(self, name) for name in LogOptions.model_fields})

    @field_validator("*", mode="before")
    @classmethod
    def _read(cls, value: Any, info: ValidationInfo) -> Any:
        """As for any parameters, except that paths, headings and words stay as they were typed."""
        name = str(info.field_name)
        if name in LogOptions.model_fields:
            return LogOptions._read(value, info)
        if name in ("log", "by") and parse_value(value) is not None:
            return str(value) if isinstance(value, os.PathLike | int | float) else value
        if name == "repair":
            return str(value).strip().lower()
        value = parse_value(value)
        require(not isinstance(value, bool), f"{name} should be a number (got {value})")
        return value

    @model_validator(mode="after")
    def _uses_what_is_given(self) -> Self:
        check_choices(self.shape, self.repair)
        self.options.check_repair(self.repair)
        require(
            self.failure_cost is None or self.repair == "renewal",
            "failure_cost is the cost of replacing a failed part, so it needs repair renewal. A minimal repair costs "
            "repair_cost",
        )
        return self
