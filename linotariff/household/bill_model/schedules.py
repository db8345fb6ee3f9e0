"""From a billed quantity to its amount."""

from typing import Any

import numpy as np

from linotariff.algebra.rows import Expression, by_row, pick, product
from linotariff.horizon import Floats
from linotariff.household.bill_model.parts import Builder, Measured, summing
from linotariff.tariff.quantities import Readings
from linotariff.tariff.schedule import REACHED, Schedule
from linotariff.tariff.windows import Grouping

# To stay on a step, a consumer keeps this share below the next one's start.
_CLEARANCE = 1e-6


def add_amount(
    build: Builder, name: str, schedule: Schedule, billed: Measured, per: Measured | None = None
) -> Expression:
    """By window. `per` is the peak by which the blocks' limits are multiplied."""
    if schedule.is_linear and not schedule.intercepts.any():
        return billed.value * by_row(schedule.slopes[:, 0])
    if per is not None:
        return _add_blocks_per_kw(build, name, schedule, billed, per)
    if schedule.is_convex:
        return _add_convex(build, name, schedule, billed)
    return _add_pieces(build, name, schedule, billed)


def _add_convex(build: Builder, name: str, schedule: Schedule, billed: Measured) -> Expression:
    """amount[w] >= intercept[w, j] + slope[w, j] * billed[w] for every piece j"""
    window, (_, intercepts, slopes) = _windows(schedule), schedule
    ends = [intercepts + slopes * end[:, None] for end in (billed.low, billed.high)]
    least, most = np.min(ends, axis=0).max(axis=1), np.max(ends, axis=(0, 2))
    amount = build.variable(f"{name}:amount", least, most)
    line = pick(billed.value, window) * by_row(slopes) - pick(amount, window)
    build.require(f"{name}:pieces", line <= by_row(-intercepts))
    return amount


def _add_pieces(build: Builder, name: str, schedule: Schedule, billed: Measured) -> Expression:
    """One piece is chosen in each window, and its part is the whole quantity.

    start[w, j] * chosen[w, j] <= part[w, j] <= end[w, j] * chosen[w, j]
    amount[w] = sum of intercept[w, j] * chosen[w, j] + slope[w, j] * part[w, j]
    """
    low, high, edges = billed.low[:, None], billed.high[:, None], schedule.starts[:, 1:]
    ends = edges - _CLEARANCE * np.abs(edges) * (schedule.jumps != 0)
    starts, ends = np.c_[low, np.maximum(edges, low)], np.c_[np.minimum(ends, high), high]
    chosen, part = _add_choice(build, name, schedule, billed, None)
    build.require(f"{name}:from", chosen * by_row(starts) - part <= 0)
    build.require(f"{name}:until", part - chosen * by_row(ends) <= 0)
    priced = chosen * by_row(schedule.intercepts) + part * by_row(schedule.slopes)
    return product(summing(Grouping(_windows(schedule))), priced)


def _add_blocks_per_kw(
    build: Builder, name: str, schedule: Schedule, billed: Measured, per: Measured
) -> Expression:
    """As `_add_pieces`, with the chosen block's part of the peak in place of `chosen`."""
    window = _windows(schedule)
    chosen, part = _add_choice(build, name, schedule, billed, per)
    unit, by_window = (
        build.variable(f"{name}:unit", 0.0, per.high[window]),
        summing(Grouping(window)),
    )
    build.require(f"{name}:units", product(by_window, unit) - per.value == 0)
    build.require(f"{name}:unit_if", unit - chosen * by_row(per.high[window]) <= 0)
    low, high, edges = billed.low[:, None], billed.high[:, None], schedule.starts[:, 1:]
    start = chosen * by_row(np.c_[low, 0 * edges]) + unit * by_row(np.c_[0 * low, edges])
    end = chosen * by_row(np.c_[0 * edges, high]) + unit * by_row(np.c_[edges, 0 * high])
    build.require(f"{name}:from", start - part <= 0)
    build.require(f"{name}:until", part - end <= 0)
    return product(by_window, unit * by_row(schedule.intercepts) + part * by_row(schedule.slopes))


def _add_choice(
    build: Builder, name: str, schedule: Schedule, billed: Measured, per: Measured | None
) -> tuple[Expression, Expression]:
    """sum of chosen[w, j] = 1,  sum of part[w, j] = billed[w]"""

    def read(readings: Readings) -> Floats:
        starts = schedule.starts[:, 1:] * (1.0 if per is None else per.read(readings).T)
        piece = (starts - REACHED * np.abs(starts) <= billed.read(readings).T).sum(axis=1)
        return np.eye(schedule.starts.shape[1])[piece].ravel()

    window = _windows(schedule)
    chosen = build.binaries(f"{name}:chosen", len(window), read)
    low, high = np.minimum(billed.low, 0.0)[window], np.maximum(billed.high, 0.0)[window]
    part, by_window = build.variable(f"{name}:part", low, high), summing(Grouping(window))
    build.require(f"{name}:one", product(by_window, chosen) == 1)
    build.require(f"{name}:parts", product(by_window, part) - billed.value == 0)
    return chosen, part


def add_floor(build: Builder, name: str, quantity: Measured, floor: Floats) -> Measured:
    """max(quantity, floor), where it cannot be part of the schedule. It may be too high."""
    low, high = np.maximum(quantity.low, floor), np.maximum(quantity.high, floor)
    billed = build.variable(f"{name}:floored", low, high)
    build.require(f"{name}:floor", quantity.value - billed <= 0)
    return Measured(billed, low, high, lambda each: np.maximum(quantity.read(each), floor))


def _windows(schedule: Schedule) -> Any:
    """Of each piece."""
    return np.indices(schedule.starts.shape)[0].ravel()
