"""What the operator may choose in each variant."""

from dataclasses import dataclass

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.off_peak.grid import Grid, Offer

PLANNER, FLAT, PER_SCENARIO, SHARED, GIVEN = "planner", "flat", "per_scenario", "shared", "given"

_LONGEST_DAY = 25


@dataclass(frozen=True, eq=False)
class Rules:
    limits: Floats
    """On the volumetric and the capacity charge."""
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

    def allow(self, offer: Offer) -> bool:
        if self.hours is not None:
            return bool((offer.off_peak == self.hours).all())
        if self.shared and (offer.off_peak != offer.off_peak[0]).any():
            return False
        return self.max_blocks is None or self.blocks(offer.off_peak).max() <= self.max_blocks


def variants(grid: Grid) -> dict[str, Rules]:
    """Each variant after those whose tariffs it could also choose."""
    settings, horizon = grid.case.settings.off_peak, grid.horizon
    limits, wraps = _limits(grid), horizon.steps * horizon.step_hours >= 24
    fixed = {FLAT: grid.no_off_peak}
    if settings.hours is not None:
        fixed[GIVEN] = _given_hours(grid, settings.hours)
    return {
        **{name: Rules(limits, hours, True, None, wraps) for name, hours in fixed.items()},
        SHARED: Rules(limits, None, True, settings.max_blocks, wraps),
        PER_SCENARIO: Rules(limits, None, False, settings.max_blocks, wraps),
    }


def _given_hours(grid: Grid, spans: tuple[tuple[float, float], ...]) -> np.ndarray:
    hours, off_peak = grid.hours[0], grid.no_off_peak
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


def _limits(grid: Grid) -> Floats:
    """By default, charges so high that no difference between energy prices outweighs them."""
    design, movers = grid.case.settings.design, [grid.households[i] for i in grid.movers]
    first, hours, meter = movers[0], grid.horizon.yearly_hours, grid.shape.meter
    buy, sell = first.buy / hours, first.sell / hours
    spread = max(buy.max(), 0) - min(sell.min(), 0)
    # The volumetric charge moves nobody whose billed volume is beyond their control.
    matters = any(
        h.existing_pv > 0
        and (h.flexible or (h.curtails and (meter.injection_credit or buy.min() < 0)))
        for h in movers
    )
    defaults = np.array([spread * matters, spread * _LONGEST_DAY]) / (1 + first.vat)
    given = np.array([design.max_volumetric, design.max_capacity], dtype=float)
    allowed = np.array(
        ["volumetric" in design.components and matters, "capacity" in design.components]
    )
    return np.where(np.isnan(given), defaults, given) * allowed
