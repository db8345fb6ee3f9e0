"""What all tables of settings share: their base class and their kinds of number."""

from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)

NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
BelowOne = Annotated[float, Field(ge=0, lt=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Hour = Annotated[float, Field(ge=0, le=24)]
Month = Annotated[int, Field(ge=1, le=12)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
# Telling the forms apart before validation gives one error for a mistake, not one for each form.
NUMBER, FILE, BY_PERIOD, ONE, SEVERAL = FORMS = (
    "<number>",
    "<file>",
    "<by period>",
    "<one>",
    "<several>",
)


def as_tuple(value: Any) -> Any:
    """One name stands for a list of one."""
    return (value,) if isinstance(value, str) else tuple(value) if type(value) is list else value


Names = Annotated[tuple[str, ...], BeforeValidator(as_tuple)]


class SettingsTable(BaseModel):
    """A table of a case file. It is frozen, and refuses keys that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
