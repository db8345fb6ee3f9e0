"""The keys of `[solver]`."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import (
    ValidationError,
    WrapValidator,
)

from linotariff.schema.tables import SettingsTable


def _one_error(value: Any, check: Callable[[Any], Any]) -> Any:
    """One error for a wrong option, not one for each type that it might have had."""
    try:
        return check(value)
    except ValidationError:
        raise ValueError("a finite number, text, true or false") from None


class Solver(SettingsTable):
    name: str = "highs"
    options: dict[str, Annotated[bool | int | float | str, WrapValidator(_one_error)]] = {}
    household: Literal["auto", "kernel", "interior", "linopy"] = "auto"
