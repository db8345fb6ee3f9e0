"""The rates that a design may choose, their natural sizes, and where to start among them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.local.form import Form
from linotariff.system.population import CAPACITY, VOLUMETRIC
from linotariff.system.regulator import Regulator

# Starts lie at these shares of the rates that would recover grid cost alone.
_LADDER = (1 / 3, 1 / 9, 1.0, 1 / 27)
# No rate counts as smaller than this share of that.
_SMALLEST = 1 / 30
# So many further starts reach up to this multiple of it.
_SCATTERED, _LARGEST = 40, 3.0
# Rates are rounded while they are sought, unless that would move one by more than this share.
_MOST_ROUNDING = 0.2


@dataclass(frozen=True, eq=False)
class RateSpace:
    form: Form
    regulator: Regulator
    limits: Floats
    """By rate: zero for a charge that is not allowed, and infinite where the case gives none."""

    @classmethod
    def of(cls, form: Form, regulator: Regulator, given_limits: Floats) -> "RateSpace":
        return cls(
            form, regulator, np.where(np.isnan(given_limits), np.inf, given_limits)[form.charge]
        )

    @cached_property
    def scale(self) -> Floats:
        """By rate: the flat one at which its charge alone would recover today's cost."""
        regulator, form = self.regulator, self.form
        pairs = zip(regulator.weights, regulator.baseline.nets, strict=True)
        use = sum(weight * np.abs(form.use(net)) for weight, net in pairs)
        billed = np.bincount(form.charge, use)[form.charge]
        return regulator.todays_grid_cost / np.where(billed > 0, billed, 1.0)

    @cached_property
    def groups(self) -> list[np.ndarray]:
        """The sets of rates that move together: all, those of one charge, and each alone."""
        charge, free = self.form.charge, self.limits > 0
        sets = [free, charge == VOLUMETRIC, charge == CAPACITY, *np.eye(len(charge), dtype=bool)]
        distinct = dict.fromkeys(tuple(each & free) for each in sets)
        return [np.array(each) for each in distinct if any(each)]

    def adapted(self, goal: Goal) -> Goal:
        if len(goal.fixed_per_level) == len(self.limits):
            return goal
        return replace(goal, fixed_per_level=np.zeros(len(self.limits)))

    def holds(self, rates: Floats) -> bool:
        return bool((rates <= self.limits).all())

    def size(self, rates: Floats) -> Floats:
        """What each rate would be if it weighed as much as the heaviest."""
        return self.scale * max(float((rates / self.scale).max()), _SMALLEST)

    def differ(self, one: Floats, other: Floats) -> bool:
        return bool((np.abs(one - other) > 0.3 * self.size(np.maximum(one, other))).any())

    def snapped(self, rates: Floats) -> Floats:
        rounded = self.form.rounded(rates)
        close = (np.abs(rounded - rates) <= _MOST_ROUNDING * self.size(rates)).all()
        return rounded if close and self.holds(rounded) else rates

    @cached_property
    def cost_reflective(self) -> Floats:
        """No volumetric charge, and capacity charges that add up to the peak's cost a year."""
        yearly = self.regulator.peak_cost / self.form.meter.window_weight.sum()
        return np.minimum((self.form.charge == CAPACITY) * yearly, self.limits)

    def starts(self) -> Iterator[Floats]:
        """No charges, the cost-reflective tariff, and ladders along each charge and both."""
        yield np.zeros(len(self.limits))
        yield self.cost_reflective
        charge, shapes = self.form.charge, [np.ones(len(self.limits))]
        if self.form.by_period:
            shapes.insert(0, self._following_load)
        for share in _LADDER:
            for shape in shapes:
                for used in (charge >= 0, charge == VOLUMETRIC, charge == CAPACITY):
                    yield np.minimum(share * used * shape * self.scale, self.limits)

    def scattered(self) -> Iterator[Floats]:
        """Further starts, spread evenly on a logarithmic scale, for when trials are cheap."""
        count = len(self.limits)
        # Multiples of the square roots of primes fill a cube evenly.
        primes = [n for n in range(2, 20 * count) if all(n % k for k in range(2, n))][:count]
        for number in range(1, _SCATTERED + 1):
            position = number * np.sqrt(primes) % 1
            yield np.minimum(
                self.scale * _SMALLEST * (_LARGEST / _SMALLEST) ** position, self.limits
            )

    @cached_property
    def _following_load(self) -> Floats:
        """Highest where today's flow is. No peak is free, since it would draw all the load."""
        form, flow = self.form, np.abs(self.regulator.baseline.flows["net"])
        of_windows = form.window_shares[:, form.meter.window]
        shape = []
        for shares, least in ((form.step_shares[:, None] + 0 * flow, 0.0), (of_windows, 0.5)):
            mean = (shares * flow).sum(axis=(1, 2)) / shares.sum(axis=(1, 2))
            rank = (mean - mean.min()) / np.ptp(mean) if np.ptp(mean) else np.ones(len(mean))
            shape.append(least + (1 - least) * rank)
        return np.concatenate(shape)
