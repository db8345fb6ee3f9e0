"""Consumers' own LPs at a tariff, and the best and worst that their ties can mean."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linotariff.algebra.milp import solve_milp
from linotariff.algebra.solver import LinearForm
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan
from linotariff.household.model import read_plan
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff, Operation
from linotariff.off_peak.model import OperatorModel


class _Tangent(NamedTuple):
    intercept: float
    slope: float


class TieBreaker:
    def __init__(self, grid: LocalGrid) -> None:
        self._grid, self._built = grid, OperatorModel(grid)
        self._form = LinearForm(self._built.model)
        self._built.add_exact_costs()
        self._exact_form = LinearForm(self._built.model)

    def planner(self) -> Operation:
        return self._least_cost(self._form.copy(), None)

    def best(self, tariff: OffPeakTariff) -> Operation:
        """The response that suits the operator most, checked on each consumer's own bill."""
        grid, on_meter = self._grid, self._grid.on_meter(tariff)
        form, optima, _ = self._among_optima(self._form, tariff)
        operation = self._least_cost(form, tariff)
        for consumer, plan, optimum in zip(grid.responsive, operation.plans, optima, strict=True):
            audit_plan(grid.households[consumer], plan, on_meter, optimum)
        return operation

    def worst(self, operation: Operation, seconds: float) -> float:
        """The most that the system could cost, with the capacity built for the best response."""
        assert operation.tariff is not None
        form, _, _ = self._among_optima(self._exact_form, operation.tariff)
        form.fix(form.by_column({"new_capacity": operation.costs.new_capacity}))
        form.cost = -form.cost
        gap = 1e-7 * abs(operation.costs.system_cost)
        answer = solve_milp(self._built.model, "highs", {}, seconds, gap, form=form)
        if answer.interrupted:
            raise KeyboardInterrupt
        return (
            max(-answer.bound, operation.costs.system_cost) if np.isfinite(answer.bound) else np.nan
        )

    def turning_charges(self, tariff: OffPeakTariff, limit: float) -> Iterator[float]:
        """Zero, the limit, and every capacity charge between at which a consumer changes its plan.

        Each optimal plan is optimal at one of these too. Consumers' least cost is concave in the
        charge, so its kinks are where tangents cross on it.
        """

        def tangent(charge: float) -> _Tangent:
            _, optima, slope = self._among_optima(self._form, tariff._replace(capacity=charge))
            return _Tangent(optima.sum() - slope * charge, slope)

        yield from (0.0, limit)
        pairs = [(tangent(0.0), tangent(limit))]
        while pairs:
            left, right = pairs.pop()
            if left.slope - right.slope > 1e-9 * left.slope:
                crossing = (right.intercept - left.intercept) / (left.slope - right.slope)
                charge = min(max(crossing, 0.0), limit)
                middle = tangent(charge)
                above, on = (line.intercept + line.slope * charge for line in (left, middle))
                if above - on > 1e-11 * (abs(left.intercept) + left.slope * charge):
                    pairs += [(left, middle), (middle, right)]
                else:
                    yield charge

    def _among_optima(
        self, form: LinearForm, tariff: OffPeakTariff
    ) -> tuple[LinearForm, Floats, float]:
        """The form held to consumers' optimal plans, each responsive consumer's least cost, and the
        slope of their sum in the capacity charge.
        """
        grid, form = self._grid, form.copy()
        chooser = grid.households[grid.responsive[0]]
        prices = chooser.prices(grid.shape.scaled(tariff.volumetric, tariff.capacity))
        costs = prices.by_variable()
        form.fix(form.by_column({"off_peak": tariff.off_peak}))
        values = form.by_variable(form.keep_optima_of(np.nan_to_num(form.by_column(costs))))
        paid = (
            (values[name] * price).reshape(len(grid.responsive), -1).sum(1)
            for name, price in costs.items()
        )
        slope = (1 + grid.households[0].vat) * (values["peak"] @ grid.shape.peak_price).sum()
        return form, np.sum(list(paid), axis=0), float(slope)

    def _least_cost(self, form: LinearForm, tariff: OffPeakTariff | None) -> Operation:
        optimum = form.solve_as_lp()
        if optimum is None:
            raise SolveError("HiGHS found no plan among those that it had just called optimal.")
        values = form.by_variable(optimum.values)
        plans = [read_plan(values, place) for place in range(len(self._grid.responsive))]
        return Operation(tariff, plans, self._grid.costs(plans))
