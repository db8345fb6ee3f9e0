"""The coincident peak: the mean of the absolute flow over its highest steps."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, prod

import numpy as np

from linotariff.case import Case
from linotariff.errors import InputError
from linotariff.horizon import Floats

# Flows that differ by less than this share are the same.
_SAME = 1e-6


@dataclass(frozen=True)
class CoincidentPeak:
    """A convex function of the flow per average consumer, over all scenarios' steps:

    peak = the most of shares @ flow, where sum of |shares| = 1 and |shares| <= 1 / steps
         = the least over z of z + sum of max(|flow| - z, 0) / steps
    """

    steps: float = 1.0
    """How many of the highest steps count: at least one, and the last may count in part."""

    @classmethod
    def in_case(cls, case: Case) -> "CoincidentPeak":
        hours, step_hours = case.settings.grid.peak_hours, case.horizon.step_hours
        # Flow is constant within a step, so any part of the highest step has the same mean.
        steps, available = max(round((hours or 0.0) / step_hours, 9), 1.0), prod(case.horizon.shape)
        if steps > available:
            raise InputError(
                f"grid.peak_hours: {hours:g} is more than the {available * step_hours:g} hours "
                "that the case's steps add up to. Lower it, or give longer series."
            )
        return cls(steps)

    @cached_property
    def by_rank(self) -> Floats:
        """The share of the highest step, of the next, and so on for all that count."""
        return np.minimum(self.steps - np.arange(ceil(self.steps)), 1.0) / self.steps

    def of(self, flow: Floats) -> float:
        return float(self.mean_of_highest(np.abs(flow).ravel()))

    def mean_of_highest(self, values: Floats) -> Floats:
        """Along the last axis, which must hold at least as many values as there are ranks."""
        count = len(self.by_rank)
        if count == 1:
            return values.max(axis=-1)
        return -np.sort(np.partition(-values, count - 1)[..., :count]) @ self.by_rank

    def shares(self, flow: Floats) -> Floats:
        """Each step's share in the peak, negative for injection: sum of shares * flow = peak.

        Steps that tie for the last place share equally what the higher ones leave.
        """
        size, count = np.abs(flow), len(self.by_rank)
        last = np.partition(size.ravel(), -count)[-count]
        tied = np.abs(size - last) <= _SAME * last
        above = (size > last) & ~tied
        return np.sign(flow) * (above + tied * (self.steps - above.sum()) / tied.sum()) / self.steps


def peak_hours_warnings(case: Case) -> list[str]:
    hours, step_hours = case.settings.grid.peak_hours, case.horizon.step_hours
    if hours is None or hours >= step_hours * (1 - _SAME):
        return []
    return [
        f"grid.peak_hours = {hours:g} is shorter than a step of {step_hours:g} h, so the "
        "coincident peak is that of the highest whole step. A shorter peak needs finer series."
    ]
