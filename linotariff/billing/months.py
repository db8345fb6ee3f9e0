"""The months of a bill, on the local clock."""

from typing import NamedTuple

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.wording import listing

UNDATED = "undated"
"""What stands for the month where series have no dates."""


class Months(NamedTuple):
    labels: list[str]
    coverage: Floats
    """The share of each that the horizon covers."""
    warnings: list[str]

    @classmethod
    def of(cls, horizon: Horizon) -> "Months":
        if horizon.stamps is None:
            warning = (
                "The series have no dates, so the bill has no months: its one period, "
                f'"{UNDATED}", is all {horizon.steps * horizon.step_hours:,g} hours. What is '
                "charged by the year is pro rata."
            )
            return cls([UNDATED], np.array([np.nan]), [warning])
        month, coverage = horizon.windows("month", strict=False)
        labels = list(horizon.clock[np.unique(month, return_index=True)[1]].strftime("%Y-%m"))
        coverage, warnings = np.where(np.isclose(coverage, 1, rtol=1e-9), 1.0, coverage), []
        if partial := [label for label, share in zip(labels, coverage, strict=True) if share < 1]:
            warnings.append(
                f"The series cover only a part of {listing(partial)}. There, amounts, kW charges "
                "and kWh limits are pro rata, and peaks are those of the part."
            )
        try:
            horizon.windows("month")
        except InputError:
            warnings.append(
                f"Steps of {horizon.step_hours:g} hours run across the end of a month. Each is "
                "billed in the month in which it starts."
            )
        return cls(labels, coverage, warnings)
