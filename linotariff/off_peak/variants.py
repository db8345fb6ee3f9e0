"""What the operator may choose in each variant."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linotariff.errors import InputError
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff

PLANNER, FLAT, PER_SCENARIO, SHARED, GIVEN = "planner", "flat", "per_scenario", "shared", "given"

_LONGEST_DAY = 25


class ChargeLimits(NamedTuple):
    volumetric: float
    capacity: float


@dataclass(frozen=True, eq=False)
class VariantRules:
    limits: ChargeLimits
    hours: np.ndarray | None
    """The off-peak hours, if they are not the operator's to choose."""
    shared: bool
    max_blocks: int | None
    wraps: bool
    """Whether the last hour is followed by the first."""

    def blocks(self, off_peak: np.ndarray) -> np.ndarray:
        """How many runs of off-peak hours begin in each scenario."""
        before = np.roll(off_peak, 1, axis=-1)
        before[..., 0] &= self.wraps
        return (off_peak & ~before).sum(axis=-1)

    def allow(self, tariff: OffPeakTariff) -> bool:
        if self.hours is not None:
            return bool((tariff.off_peak == self.hours).all())
        if self.shared and (tariff.off_peak != tariff.off_peak[0]).any():
            return False
        return self.max_blocks is None or self.blocks(tariff.off_peak).max() <= self.max_blocks


def variants(grid: LocalGrid) -> dict[str, VariantRules]:
    """Each variant after those whose tariffs it could also choose."""
    settings, horizon = grid.case.settings.off_peak, grid.horizon
    limits, wraps = _limits(grid), horizon.steps * horizon.step_hours >= 24
    fixed = {FLAT: grid.no_off_peak}
    if settings.hours is not None:
        fixed[GIVEN] = _given_hours(grid, settings.hours)
    return {
        **{name: VariantRules(limits, hours, True, None, wraps) for name, hours in fixed.items()},
        SHARED: VariantRules(limits, None, True, settings.max_blocks, wraps),
        PER_SCENARIO: VariantRules(limits, None, False, settings.max_blocks, wraps),
    }


def _given_hours(grid: LocalGrid, spans: tuple[tuple[float, float], ...]) -> np.ndarray:
    hours, off_peak = grid.hours.labels, grid.no_off_peak
    length = max(grid.horizon.step_hours, 1)
    for start, end in spans:
        if start == end or (start - hours[0]) % length or (end - hours[0]) % length:
            raise InputError(
                f"off_peak.hours: [{start:g}, {end:g}] must cover whole hours and whole steps. "
                "Write [22, 6] for 22:00 to 06:00."
            )
        after, before = hours >= start, hours < end
        off_peak |= after & before if start < end else after | before
    return off_peak


def _limits(grid: LocalGrid) -> ChargeLimits:
    """By default, charges so high that no difference between energy prices outweighs them."""
    design, responsive = grid.case.settings.design, [grid.households[i] for i in grid.responsive]
    first, hours, meter = responsive[0], grid.horizon.yearly_hours, grid.shape.meter
    buy, sell = first.buy / hours, first.sell / hours
    spread = max(buy.max(), 0) - min(sell.min(), 0)
    # The volumetric charge moves nobody whose billed volume is beyond their control.
    matters = any(
        (h.heat_pump is not None and h.heat_pump.storage > 0)
        or (
            h.existing_pv > 0
            and (h.devices or (h.curtails and (meter.injection_credit or buy.min() < 0)))
        )
        for h in responsive
    )
    defaults = np.array([spread * matters, spread * _LONGEST_DAY]) / (1 + first.vat)
    given = np.array([design.max_volumetric, design.max_capacity], dtype=float)
    allowed = np.array(
        ["volumetric" in design.components and matters, "capacity" in design.components]
    )
    return ChargeLimits(*np.where(np.isnan(given), defaults, given) * allowed)
