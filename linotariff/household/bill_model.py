"""A consumer's network bill, as blocks of the linopy model.

A block may overstate a quantity, but never leaves out a true plan. So the model's optimum is a
bound, and it is exact unless a charge falls as a peak rises.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from linotariff.algebra.rows import Expression, by_row, on_rows, pick, product
from linotariff.horizon import Floats
from linotariff.household.remainder import Remainder
from linotariff.tariff.charge import Charge
from linotariff.tariff.quantities import Energy, Peak, Quantity, Readings
from linotariff.tariff.schedule import REACHED, Schedule
from linotariff.tariff.windows import Grouping

# To stay on a step, a consumer keeps this share below the next one's start.
CLEARANCE = 1e-6


class Measured(NamedTuple):
    """A quantity by window, and the range that it can have."""

    value: Expression
    low: Floats
    high: Floats


class BillModel:
    """Adds one consumer's charges to a model. Expressions lie on a dimension `row`."""

    def __init__(self, model: linopy.Model, rest: Remainder, most: tuple[Floats, Floats]) -> None:
        """`most` is the most withdrawal and the most injection in each step."""
        self._model, self._rest, self._most = model, rest, np.reshape(most, (2, -1))
        self._flows = [on_rows(model[name]) for name in ("withdrawal", "injection")]
        self._known: dict[bytes, Measured] = {}
        self.choices: dict[str, Callable[[Readings], Floats]] = {}
        """For each block of binaries, the values that a plan gives them."""

    def yearly(self) -> tuple[Expression, float]:
        """The bill before VAT, as an expression and a constant."""
        tariff, payer = self._rest.tariff, self._rest.payer
        idle = Readings(self._most[0], [payer])
        total: Expression = 0 * self._flows[0].isel(row=0, drop=True)
        constant, in_months, short = 0.0, [], tariff.least_in_months
        for charge in self._rest.charges:
            if not isinstance(charge.quantity, Energy | Peak):
                amounts = charge.amounts(idle)
                constant += float(amounts[0] @ charge.times)
                short = short - charge.in_months(amounts)[0]
                continue
            amount = self._amount(charge)
            total = total + (amount * by_row(charge.times)).sum()
            if tariff.minimum_bill is not None:
                shares = charge.quantity.windows.in_months.multiply(charge.covered)
                in_months.append(product(shares, amount))
        if tariff.minimum_bill is not None:
            top_up = self._add_top_up(in_months, short)
            total = total + (top_up * by_row(tariff.times_topped_up)).sum()
        return total, constant

    def _amount(self, charge: Charge) -> Expression:
        billed = self._measure(charge.name, charge.quantity)
        if charge.rollover:
            billed = self._add_rollover(charge, billed)
        if charge.ratchet is not None:
            billed = self._add_ratchet(charge, charge.ratchet.share, billed)
        schedule = charge.schedule
        if charge.per_kw is not None and not schedule.is_linear:
            return self._add_blocks_per_kw(charge, billed)
        if charge.floor is not None:
            schedule = schedule.with_floor(charge.floor)
        if schedule.is_linear and not schedule.intercepts.any():
            return billed.value * by_row(schedule.slopes[:, 0])
        if schedule.is_convex:
            return self._add_convex(charge.name, schedule, billed)
        return self._add_pieces(charge, schedule, billed)

    def _measure(self, name: str, quantity: Quantity) -> Measured:
        """Charges on the same quantity share it, so that a discount on a peak is no reward."""
        assert isinstance(quantity, Energy | Peak)
        parts: list[Any] = [quantity.sides, quantity.windows.steps.of_item, quantity.weights]
        if isinstance(quantity, Peak):
            parts += [quantity.highest, quantity.by_window.of_item]
            parts += [quantity.days_in_mean] if quantity.highest > 1 else []
        key = b"|".join(np.array(part, dtype=float).tobytes() for part in parts)
        if key not in self._known:
            self._known[key] = (
                self._add_peak(name, quantity)
                if isinstance(quantity, Peak)
                else self._add_energy(name, quantity)
            )
        return self._known[key]

    def _add_energy(self, name: str, energy: Energy) -> Measured:
        """kWh[w] = sum over its steps of weights[t] * flow[t]"""
        steps = energy.windows.steps
        ends = np.array(energy.sides)[:, None] * energy.weights * self._most
        low, high = (
            steps.reduce(np.add, side(ends, 0.0).sum(axis=0)) for side in (np.minimum, np.maximum)
        )
        kwh = self._variable(f"{name}:kWh", low, high)
        summed = product(_summing(steps, energy.weights), self._flow(energy))
        self._require(f"{name}:metered", kwh - summed == 0)
        return Measured(kwh, low, high)

    def _add_peak(self, name: str, peak: Peak) -> Measured:
        """kW[w] >= load[i] in each of its intervals. For the mean of the k highest daily peaks:

        kW[w] >= level[w] + sum of excess[d] / k,   level[w] + excess[d] >= load[i] on day d
        """
        most = (np.array(peak.sides)[:, None] * self._most).max(axis=0)
        sign = 1.0 if peak.sides.withdrawal else -1.0
        high = peak.read(Readings(sign * most, [self._rest.payer]))[0]
        kw = self._variable(f"{name}:kW", np.zeros(len(high)), high)
        intervals = peak.intervals or Grouping(np.arange(len(most)))
        to_load = _summing(intervals, 1.0 if peak.weights is None else peak.weights)
        # One row is kept even where no step counts.
        counted = np.union1d(np.flatnonzero(to_load @ most), [0])
        load = product(to_load[counted], self._flow(peak))
        if peak.highest == 1:
            ceiling = pick(kw, peak.by_window.of_item[counted])
        else:
            days, day = peak.days_by_span, peak.by_day.of_item[counted]
            room = np.full(len(days.of_item), (to_load @ most).max())
            level = self._variable(f"{name}:level", 0.0, room[days.first])
            excess = self._variable(f"{name}:excess", 0.0, room)
            ceiling = pick(level, days.of_item[day]) + pick(excess, day)
            mean = level + product(_summing(days, 1 / peak.days_in_mean[days.of_item]), excess)
            self._require(f"{name}:mean", mean - pick(kw, peak.spans_by_window.of_item) <= 0)
        self._require(f"{name}:peak", load - ceiling <= 0)
        return Measured(kw, np.zeros(len(high)), high)

    def _add_rollover(self, charge: Charge, net: Measured) -> Measured:
        """billed[w] - surplus[w] = net[w] - surplus[w-1], and one of the two is zero"""
        name, count = charge.name, len(net.low)
        high, most = np.maximum(net.high, 0.0), np.cumsum(np.maximum(-net.low, 0.0))
        billed = self._variable(f"{name}:billed", 0.0, high)
        surplus = self._variable(f"{name}:surplus", 0.0, most)
        carried = pick(surplus, np.roll(np.arange(count), 1)) * by_row(1.0 * charge.inherits)
        self._require(f"{name}:rollover", billed - surplus - net.value + carried == 0)
        rates = charge.times * charge.schedule.slopes[:, 0]
        is_plain = charge.schedule.is_linear and charge.floor is None and rates.min() >= 0
        never_rises = not (charge.inherits & (rates > np.roll(rates, 1))).any()
        if most.any() and not (is_plain and never_rises and self._rest.tariff.minimum_bill is None):
            # Otherwise nobody gains by paying for kWh early, to carry them forward.
            pays = self._binaries(
                f"{name}:pays", count, lambda readings: _is_above_zero(charge, readings)
            )
            self._require(f"{name}:billed_if", billed - pays * by_row(high) <= 0)
            self._require(f"{name}:carried_unless", surplus + pays * by_row(most) <= by_row(most))
        return Measured(billed, np.zeros(count), high)

    def _add_ratchet(self, charge: Charge, share: float, peak: Measured) -> Measured:
        """billed[w] >= kW[w],  billed[w] >= share * kW[v] for each earlier window v"""
        count, earlier = len(peak.high), np.where(charge.earlier >= 0, peak.high[charge.earlier], 0)
        high = np.maximum(peak.high, share * earlier.max(axis=1, initial=0.0))
        billed = self._variable(f"{charge.name}:billed", 0.0, high)
        window, lag = np.nonzero(charge.earlier >= 0)
        own, other = np.r_[np.arange(count), window], np.r_[:count, charge.earlier[window, lag]]
        shares = by_row(np.r_[np.ones(count), np.full(len(window), share)])
        self._require(
            f"{charge.name}:ratchet", pick(peak.value, other) * shares - pick(billed, own) <= 0
        )
        return Measured(billed, peak.low, high)

    def _add_convex(self, name: str, schedule: Schedule, billed: Measured) -> Expression:
        """amount[w] >= intercept[w, j] + slope[w, j] * billed[w] for every piece j"""
        window = _windows_of_pieces(schedule)
        amount = self._variable(f"{name}:amount", *_amounts(schedule, billed))
        line = pick(billed.value, window) * by_row(schedule.slopes) - pick(amount, window)
        self._require(f"{name}:pieces", line <= by_row(-schedule.intercepts))
        return amount

    def _add_pieces(self, charge: Charge, schedule: Schedule, billed: Measured) -> Expression:
        """One piece is chosen in each window, and its part is the whole quantity.

        start[w, j] * chosen[w, j] <= part[w, j] <= end[w, j] * chosen[w, j]
        amount[w] = sum of intercept[w, j] * chosen[w, j] + slope[w, j] * part[w, j]
        """
        low, high = billed.low[:, None], billed.high[:, None]
        edges = schedule.starts[:, 1:]
        ends = edges - CLEARANCE * np.abs(edges) * (schedule.jumps != 0)
        starts, ends = np.c_[low, np.maximum(edges, low)], np.c_[np.minimum(ends, high), high]
        chosen, part = self._add_choice(charge, schedule, billed, lambda _: 1.0)
        self._require(f"{charge.name}:from", chosen * by_row(starts) - part <= 0)
        self._require(f"{charge.name}:until", part - chosen * by_row(ends) <= 0)
        priced = chosen * by_row(schedule.intercepts) + part * by_row(schedule.slopes)
        return product(_summing(Grouping(_windows_of_pieces(schedule))), priced)

    def _add_blocks_per_kw(self, charge: Charge, billed: Measured) -> Expression:
        """As `_add_pieces`, with the chosen block's part of the peak in place of `chosen`."""
        assert charge.per_kw is not None
        name, schedule, peak = charge.name, charge.schedule, charge.per_kw
        kw, window = self._measure(f"{name}:per", peak), _windows_of_pieces(schedule)
        chosen, part = self._add_choice(charge, schedule, billed, lambda each: peak.read(each)[0])
        unit = self._variable(f"{name}:unit", 0.0, kw.high[window])
        summing = _summing(Grouping(window))
        self._require(f"{name}:units", product(summing, unit) - kw.value == 0)
        self._require(f"{name}:unit_if", unit - chosen * by_row(kw.high[window]) <= 0)
        low, high, none = billed.low[:, None], billed.high[:, None], 0 * schedule.starts[:, 1:]
        edges = schedule.starts[:, 1:]
        start = chosen * by_row(np.c_[low, none]) + unit * by_row(np.c_[0 * low, edges])
        end = chosen * by_row(np.c_[none, high]) + unit * by_row(np.c_[edges, 0 * high])
        self._require(f"{name}:from", start - part <= 0)
        self._require(f"{name}:until", part - end <= 0)
        priced = unit * by_row(schedule.intercepts) + part * by_row(schedule.slopes)
        return product(summing, priced)

    def _add_choice(
        self, charge: Charge, schedule: Schedule, billed: Measured, unit: Callable[[Readings], Any]
    ) -> tuple[Expression, Expression]:
        """sum of chosen[w, j] = 1,  sum of part[w, j] = billed[w]"""
        name, window = charge.name, _windows_of_pieces(schedule)

        def chosen_by(readings: Readings) -> Floats:
            starts = schedule.starts[:, 1:] * np.reshape(unit(readings), (-1, 1))
            quantity = replace(charge, floor=None).billed(readings).T
            piece = (quantity >= starts - REACHED * np.abs(starts)).sum(axis=1)
            return np.eye(schedule.starts.shape[1])[piece].ravel()

        chosen = self._binaries(f"{name}:chosen", len(window), chosen_by)
        low, high = np.minimum(billed.low, 0.0)[window], np.maximum(billed.high, 0.0)[window]
        part, summing = self._variable(f"{name}:part", low, high), _summing(Grouping(window))
        self._require(f"{name}:one", product(summing, chosen) == 1)
        self._require(f"{name}:parts", product(summing, part) - billed.value == 0)
        return chosen, part

    def _add_top_up(self, in_months: list[Expression], short: Floats) -> Expression:
        """top_up[m] >= minimum bill[m] - charges[m]"""
        top_up = self._variable("minimum_bill:top_up", 0.0, np.full(len(short), np.inf))
        self._require("minimum_bill:reached", -sum(in_months, top_up) <= by_row(-short))
        return top_up

    def _flow(self, quantity: Energy | Peak) -> Expression:
        terms = [
            side * flow for side, flow in zip(quantity.sides, self._flows, strict=True) if side
        ]
        return sum(terms[1:], terms[0])

    def _variable(self, name: str, low: Floats | float, high: Floats) -> Expression:
        rows = [pd.RangeIndex(len(high), name=f"{name}:row")]
        low = np.broadcast_to(low, high.shape)
        lower, upper = (xr.DataArray(np.array(each), rows) for each in (low, high))
        return on_rows(self._model.add_variables(lower, upper, name=name))

    def _binaries(self, name: str, count: int, of_plan: Callable[[Readings], Floats]) -> Expression:
        self.choices[name], rows = of_plan, [pd.RangeIndex(count, name=f"{name}:row")]
        return on_rows(self._model.add_variables(coords=rows, name=name, binary=True))

    def _require(self, name: str, constraint: Any) -> None:
        self._model.add_constraints(constraint, name=name)


def _summing(groups: Grouping, weights: Floats | float = 1.0) -> sparse.csr_array:
    items = np.arange(len(groups.of_item))
    return sparse.csr_array((np.broadcast_to(weights, items.shape), (groups.of_item, items)))


def _windows_of_pieces(schedule: Schedule) -> Any:
    return np.indices(schedule.starts.shape)[0].ravel()


def _amounts(schedule: Schedule, billed: Measured) -> tuple[Floats, Floats]:
    """A range that holds a convex schedule's amounts."""
    ends = [schedule.intercepts + schedule.slopes * end[:, None] for end in billed[1:]]
    return np.min(ends, axis=0).max(axis=1), np.max(ends, axis=(0, 2))


def _is_above_zero(charge: Charge, readings: Readings) -> Floats:
    return np.sign(replace(charge, floor=None).billed(readings)[0])
