"""The keys of `[design]`: how the least-cost tariff is sought."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from linotariff.schema.tables import NonNegative, Positive, SettingsTable
from linotariff.tariff.keys import Component


class Decimals(SettingsTable):
    """Of published charges. Below zero, they are rounded to tens, hundreds and so on."""

    volumetric: Annotated[int, Field(ge=-12, le=12)] = 4
    capacity: Annotated[int, Field(ge=-12, le=12)] = 2


class Design(SettingsTable):
    components: tuple[Component, ...] = ("volumetric", "capacity", "fixed")
    by_period: tuple[Literal["volumetric", "capacity"], ...] = ()
    max_volumetric: NonNegative | None = None
    max_capacity: NonNegative | None = None
    method: Literal["auto", "search", "local", "mpec"] = "auto"
    decimals: Decimals = Decimals()
    max_evaluations: Annotated[int, Field(gt=0)] | None = None
    start_from_search: bool = True
    form: Literal["exact", "paper"] = "exact"
    complementarity: Literal["big-m", "sos1"] = "big-m"
    big_m: Positive | None = None
    tie_break: Literal["cost-reflective", "fairest"] = "cost-reflective"
    tolerance: Annotated[float, Field(ge=0, lt=1)] = 1e-4

    @property
    def chosen_method(self) -> str:
        """A case stored by 0.1.0 has `search` filled in, which nobody chose."""
        filled_in = self.method == "search" and "method" not in self.model_fields_set
        return "auto" if filled_in else self.method
