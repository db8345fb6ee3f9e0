"""From flows to the kWh and kW that a charge prices."""

from dataclasses import replace
from typing import Any

import numpy as np

from linotariff.algebra.rows import Expression, by_row, on_rows, pick, product
from linotariff.horizon import Floats
from linotariff.household.bill_model.parts import Builder, Measured, summing
from linotariff.household.remainder import Remainder
from linotariff.tariff.charge import Charge
from linotariff.tariff.quantities import Energy, Peak, Quantity, Readings, Sides
from linotariff.tariff.windows import Grouping


class Quantities:
    def __init__(self, builder: Builder, rest: Remainder, most: Floats) -> None:
        """`most` is the most withdrawal and the most injection in each step."""
        self._build, self._rest, self._most = builder, rest, np.reshape(most, (2, -1))
        self._flows = [on_rows(builder.model[name]) for name in ("withdrawal", "injection")]
        self._measured: dict[bytes, Measured] = {}
        self._rolled: dict[str, tuple[Measured, Measured]] = {}

    def billed(self, charge: Charge) -> Measured:
        """Before any floor."""
        if charge.rollover:
            return self._rolled_over(charge)[0]
        measured = self.measured(charge.name, charge.quantity)
        if charge.ratchet is None:
            return measured
        return self._add_ratchet(charge, charge.ratchet.share, measured)

    def measured(self, name: str, quantity: Quantity) -> Measured:
        """Charges on the same quantity share it, so that a discount on a peak is no reward."""
        assert isinstance(quantity, Energy | Peak)
        parts: list[Any] = [quantity.sides, quantity.windows.steps.of_item, quantity.weights]
        if isinstance(quantity, Peak):
            parts += [quantity.highest, quantity.by_window.of_item]
            parts += [quantity.days_in_mean] if quantity.highest > 1 else []
        key = b"|".join(np.array(part, dtype=float).tobytes() for part in parts)
        if key not in self._measured:
            self._measured[key] = (
                self._add_peak(name, quantity)
                if isinstance(quantity, Peak)
                else self._add_energy(name, quantity)
            )
        return self._measured[key]

    def _add_energy(self, name: str, energy: Energy) -> Measured:
        """kWh[w] = sum over its steps of weights[t] * flow[t]"""
        steps = energy.windows.steps
        ends = np.array(energy.sides)[:, None] * energy.weights * self._most
        low, high = (
            steps.reduce(np.add, side(ends, 0.0).sum(axis=0)) for side in (np.minimum, np.maximum)
        )
        kwh = self._build.variable(f"{name}:kWh", low, high)
        summed = product(summing(steps, energy.weights), self._flow(energy.sides))
        self._build.require(f"{name}:metered", kwh - summed == 0)
        return Measured(kwh, low, high, energy.read)

    def _add_peak(self, name: str, peak: Peak) -> Measured:
        """kW[w] >= load[i] in each of its intervals. For the mean of the k highest daily peaks:

        kW[w] >= level[w] + sum of excess[d] / k,   level[w] + excess[d] >= load[i] on day d
        """
        build, most = self._build, (np.array(peak.sides)[:, None] * self._most).max(axis=0)
        sign = 1.0 if peak.sides.withdrawal else -1.0
        high = peak.read(Readings(sign * most, [self._rest.payer]))[0]
        kw = build.variable(f"{name}:kW", 0.0, high)
        intervals = peak.intervals or Grouping(np.arange(len(most)))
        to_load = summing(intervals, 1.0 if peak.weights is None else peak.weights)
        # One row is kept even where no step counts.
        counted = np.union1d(np.flatnonzero(to_load @ most), [0])
        if peak.highest == 1:
            ceiling = pick(kw, peak.by_window.of_item[counted])
        else:
            days, day = peak.days_by_span, peak.by_day.of_item[counted]
            room = np.full(len(days.of_item), (to_load @ most).max())
            level = build.variable(f"{name}:level", 0.0, room[days.first])
            excess = build.variable(f"{name}:excess", 0.0, room)
            ceiling = pick(level, days.of_item[day]) + pick(excess, day)
            mean = level + product(summing(days, 1 / peak.days_in_mean[days.of_item]), excess)
            build.require(f"{name}:mean", mean - pick(kw, peak.spans_by_window.of_item) <= 0)
        for sides in peak.registers:
            load = product(to_load[counted], self._flow(sides))
            build.require(
                f"{name}:peak" + ("" if sides.withdrawal else "_injected"), load - ceiling <= 0
            )
        return Measured(kw, np.zeros(len(high)), high, peak.read)

    def _add_ratchet(self, charge: Charge, share: float, peak: Measured) -> Measured:
        """billed[w] >= kW[w],  billed[w] >= share * kW[v] for each earlier window v"""
        count, earlier = len(peak.high), np.where(charge.earlier >= 0, peak.high[charge.earlier], 0)
        high = np.maximum(peak.high, share * earlier.max(axis=1, initial=0.0))
        billed = self._build.variable(f"{charge.name}:billed", 0.0, high)
        window, lag = np.nonzero(charge.earlier >= 0)
        own, other = np.r_[:count, window], np.r_[:count, charge.earlier[window, lag]]
        shares = by_row(np.r_[np.ones(count), np.full(len(window), share)])
        self._build.require(
            f"{charge.name}:ratchet", pick(peak.value, other) * shares - pick(billed, own) <= 0
        )
        return Measured(billed, peak.low, high, replace(charge, floor=None).billed)

    def _rolled_over(self, charge: Charge) -> tuple[Measured, Measured]:
        if charge.name not in self._rolled:
            self._rolled[charge.name] = self._add_rollover(charge)
        return self._rolled[charge.name]

    def _add_rollover(self, charge: Charge) -> tuple[Measured, Measured]:
        """billed[w] - surplus[w] = net[w] - surplus carried into w, and one of the two is zero"""
        build, name, net = self._build, charge.name, self.measured(charge.name, charge.quantity)
        before = np.roll(np.arange(len(net.low)), 1)
        given = [(self._rolled_over(g)[1], g.inherits & ~g.keeps) for g in charge.givers]
        high = np.maximum(net.high, 0.0)
        most = np.cumsum(np.maximum(-net.low, 0.0) + sum(s.high[before] * on for s, on in given))
        billed = build.variable(f"{name}:billed", 0.0, high)
        surplus = build.variable(f"{name}:surplus", 0.0, most)
        carried = pick(surplus, before) * by_row(1.0 * charge.keeps)
        for theirs, hands_over in given:
            carried = carried + pick(theirs.value, before) * by_row(1.0 * hands_over)
        build.require(f"{name}:rollover", billed - surplus - net.value + carried == 0)

        def read(readings: Readings) -> Floats:
            return np.maximum(charge.balance(readings), 0.0)

        def read_surplus(readings: Readings) -> Floats:
            return read(readings) - charge.balance(readings)

        if most.any() and self._may_gain_by_paying_early(charge):
            pays = build.binaries(f"{name}:pays", len(high), lambda each: np.sign(read(each)))
            build.require(f"{name}:billed_if", billed - pays * by_row(high) <= 0)
            build.require(f"{name}:carried_unless", surplus + pays * by_row(most) <= by_row(most))
        return Measured(billed, 0 * high, high, read), Measured(
            surplus, 0 * most, most, read_surplus
        )

    def _may_gain_by_paying_early(self, charge: Charge) -> bool:
        """For kWh that are then carried forward, which no meter allows."""
        tariff, rates = self._rest.tariff, charge.times * charge.schedule.slopes[:, 0]
        is_pooled = any(charge.name == one.name for each in tariff.further for one in each.pool)
        is_plain = charge.schedule.is_linear and charge.floor is None and rates.min() >= 0
        rises = (charge.keeps & (rates > np.roll(rates, 1))).any()
        is_alone = charge.hands_over is None and not is_pooled and tariff.minimum_bill is None
        return bool(rises or not (is_plain and is_alone))

    def _flow(self, sides: Sides) -> Expression:
        terms = [side * flow for side, flow in zip(sides, self._flows, strict=True) if side]
        return sum(terms[1:], terms[0])
