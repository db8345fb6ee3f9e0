"""Consumers' own LPs at an offer, and the best and worst that their ties can mean."""

from collections.abc import Iterator, Mapping

import numpy as np

from linotariff.algebra.milp import solve_milp
from linotariff.algebra.solver import LinearForm
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan
from linotariff.household.model import read_plan
from linotariff.off_peak.grid import Grid, Offer, Outcome
from linotariff.off_peak.model import OperatorModel


class Ties:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._built = grid, OperatorModel(grid)
        self._form = LinearForm(self._built.model)
        self._built.add_exact_costs()
        self._exact_form = LinearForm(self._built.model)

    def planner(self) -> Outcome:
        return self._least_cost(self._form.copy(), None)

    def best(self, offer: Offer) -> Outcome:
        """The reaction that suits the operator most, checked on each consumer's own bill."""
        grid, tariff = self._grid, self._grid.tariff(offer)
        form, optima, _ = self._among_optima(self._form, offer)
        outcome = self._least_cost(form, offer)
        for consumer, plan, optimum in zip(grid.movers, outcome.plans, optima, strict=True):
            audit_plan(grid.households[consumer], plan, tariff, optimum)
        return outcome

    def worst(self, outcome: Outcome, seconds: float) -> float:
        """The most that the system could cost, with the capacity built for the best reaction."""
        assert outcome.offer is not None
        form, _, _ = self._among_optima(self._exact_form, outcome.offer)
        form.fix(form.by_column({"new_capacity": outcome.costs.new_capacity}))
        form.cost = -form.cost
        gap = 1e-7 * abs(outcome.costs.system_cost)
        answer = solve_milp(self._built.model, "highs", {}, seconds, gap, form=form)
        return (
            max(-answer.bound, outcome.costs.system_cost) if np.isfinite(answer.bound) else np.nan
        )

    def turning_charges(self, offer: Offer, limit: float) -> Iterator[float]:
        """Zero, the limit, and every capacity charge between at which a consumer changes its plan.

        Each optimal plan is optimal at one of these too. Consumers' least cost is concave in the
        charge, so its kinks are where tangents cross on it.
        """

        def tangent(charge: float) -> tuple[float, float]:
            _, optima, slope = self._among_optima(self._form, offer._replace(capacity=charge))
            return optima.sum() - slope * charge, slope

        yield from (0.0, limit)
        pairs = [(tangent(0.0), tangent(limit))]
        while pairs:
            left, right = pairs.pop()
            if left[1] - right[1] > 1e-9 * left[1]:
                charge = min(max((right[0] - left[0]) / (left[1] - right[1]), 0.0), limit)
                middle = tangent(charge)
                above, on = (line[0] + line[1] * charge for line in (left, middle))
                if above - on > 1e-11 * (abs(left[0]) + left[1] * charge):
                    pairs += [(left, middle), (middle, right)]
                else:
                    yield charge

    def _among_optima(self, form: LinearForm, offer: Offer) -> tuple[LinearForm, Floats, float]:
        """The form held to consumers' optimal plans, each mover's least cost, and the
        slope of their sum in the capacity charge.
        """
        grid, form = self._grid, form.copy()
        prices = grid.households[0].prices(grid.shape.scaled(offer.volumetric, offer.capacity))
        costs: Mapping[str, Floats] = {
            "withdrawal": prices.withdrawal,
            "injection": -prices.injection,
            "peak": prices.peak,
        }
        form.fix(form.by_column({"off_peak": offer.off_peak}))
        values = form.by_variable(form.keep_optima_of(np.nan_to_num(form.by_column(costs))))
        paid = (
            (values[name] * price).reshape(len(grid.movers), -1).sum(1)
            for name, price in costs.items()
        )
        slope = (1 + grid.households[0].vat) * (values["peak"] @ grid.shape.peak_price).sum()
        return form, np.sum(list(paid), axis=0), float(slope)

    def _least_cost(self, form: LinearForm, offer: Offer | None) -> Outcome:
        optimum = form.solve_as_lp()
        if optimum is None:
            raise SolveError("HiGHS found no plan among those that it had just called optimal.")
        values = form.by_variable(optimum.values)
        plans = [read_plan(values, place) for place in range(len(self._grid.movers))]
        return Outcome(offer, plans, self._grid.costs(plans))
