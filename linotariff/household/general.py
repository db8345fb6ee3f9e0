"""The general engine: the linopy model with a consumer's whole bill in it, convex or not."""

from contextlib import suppress
from typing import NamedTuple

import linopy
import numpy as np

from linotariff.algebra.benders import Choice, best_integers
from linotariff.algebra.blocks import LINKING
from linotariff.algebra.faces import OptimalFace, optimal_face
from linotariff.algebra.milp import solve_milp
from linotariff.algebra.rows import by_row, on_rows
from linotariff.algebra.solver import LINOPY_LOCK, LinearForm, NoSolutionError
from linotariff.case.settings import Solver
from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats, Integers
from linotariff.household.audit import PROVEN_GAP
from linotariff.household.bill_model.parts import Builder, Reader
from linotariff.household.bill_model.total import add_bill
from linotariff.household.interior import reachable_levels
from linotariff.household.model import household_data, own_cost, read_plan, unmetered_model
from linotariff.household.problem import Household, Plan, YearlyPrices, most_flows
from linotariff.household.remainder import Remainder
from linotariff.household.ties import aims
from linotariff.runtime.budget import CLOCK
from linotariff.tariff import split
from linotariff.tariff.quantities import Readings
from linotariff.tariff.windows import Windows

# The search among steps and falling blocks ends after so many seconds, or this share of the limit.
MOST_SECONDS, _SHARE_OF_LIMIT = 40.0, 0.6
# With fewer steps, the integer problem is solved in one piece.
_FEWEST_STEPS_TO_SPLIT = 800
# kWh beyond what a store can reach, so that rounding never makes that limit bind.
_ROOM = 1e-3
# The most steps that get a binary for their direction, and the kW that count as no flow.
_MOST_DIRECTIONS, _NO_FLOW = 200, 1e-6


class Solved(NamedTuple):
    plan: Plan
    bound: float


class WholeBill:
    """One household under one remainder, for any prices by step. Its sizes need limits."""

    def __init__(
        self, household: Household, rest: Remainder, solver: Solver, directed: bool = False
    ) -> None:
        """`directed` gives each step a binary that says which way it flows."""
        self.household, self.rest, self._solver = household, rest, solver
        sizes = household.pv.smallest, household.pv.largest
        most = np.max(
            [most_flows(household, pv, household.battery.largest) for pv in sizes], axis=0
        )
        if rest.contract is not None:
            most[0] = np.minimum(most[0], rest.contract)
        self._most = most
        with LINOPY_LOCK:
            data = household_data([household], rest.tariff.meter)
            self._model = model = unmetered_model([household], data)
            for name, upper in zip(("withdrawal", "injection"), most, strict=True):
                model[name].update(upper=model[name].upper.copy(data=upper[None]))
            terms, constant, self._choices = add_bill(model, rest, most)
            if directed:
                self._choices["withdraws"] = _add_directions(model, most)
            bill = (rest.with_vat * term for term in terms)
            model.add_objective(sum(bill, own_cost(model, data).sum()))
            self._form = LinearForm(model)
        if self._choices:
            self._limit_levels()
        self._constant = rest.with_vat * (constant - rest.tariff.fixed)

    def respond(self, prices: YearlyPrices, earliest: bool, deadline: float) -> Solved:
        """Raises `NoSolutionError` if no plan keeps within the contract."""
        form, gap = self._priced(prices), self._gap(prices)
        found, both_ways = self._solve(form, gap, earliest, deadline)
        if not both_ways or self._cost(form, found.plan) + self._constant - found.bound <= 2 * gap:
            return found
        # The model gained by withdrawing and injecting in one step, which no meter records.
        with suppress(NoSolutionError, OutOfTimeError):
            if (self._most > 0).all(axis=0).sum() <= _MOST_DIRECTIONS:
                directed = WholeBill(self.household, self.rest, self._solver, directed=True)
                other = directed._solve(directed._priced(prices), gap, earliest, deadline)[0]
            else:
                one_way, injects = form.copy(), found.plan.net < 0
                closed = {"withdrawal": injects, "injection": ~injects}
                one_way.fix(np.where(form.by_column(closed) == 1, 0.0, np.nan))
                other = self._solve(one_way, gap, earliest, deadline)[0]._replace(bound=-np.inf)
            plan = min(found.plan, other.plan, key=lambda each: self._cost(form, each))
            found = Solved(plan, max(found.bound, other.bound))
        return found

    def _solve(
        self, form: LinearForm, gap: float, earliest: bool, deadline: float
    ) -> tuple[Solved, bool]:
        """Also whether any step flows both ways."""
        if form.is_integer.any():
            face, bound = self._with_integers(form, gap, deadline)
        else:
            face = self._convex(form, gap, deadline)
            bound = face.bound
        values = face.values
        for aim in face.form.open_aims(aims(self.household) if earliest else []):
            values = face.form.keep_optima_of(aim, deadline - CLOCK.now())
        named = form.by_variable(values)
        both_ways = np.minimum(named["withdrawal"], named["injection"]).max() > _NO_FLOW
        return Solved(read_plan(named, 0), bound + self._constant), bool(both_ways)

    def ties_of(self, plan: Plan, prices: YearlyPrices, deadline: float) -> LinearForm:
        """The LP of all plans that are as cheap as an optimal one, and on the same steps."""
        form = self._priced(prices)
        form.fix(self._integers_of(plan))
        return self._convex(form, self._gap(prices), deadline).form

    def _limit_levels(self) -> None:
        """Stores link one month to the next, and links need finite bounds."""
        form, horizon = self._form, self.household.horizon
        follows = np.arange(np.prod(horizon.shape)) % horizon.steps > 0
        for name, store in self.household.stores.items():
            most, gain, outflow, floor, capacity = (each.ravel() for each in store[:-1])
            ends = reachable_levels(
                store.retention * follows, gain * most, outflow, floor, capacity
            )
            columns = form.columns[f"{name}_level"].ravel()
            form.lower[columns] = np.clip(np.min(ends, axis=0) - _ROOM, floor, capacity)
            form.upper[columns] = np.clip(np.max(ends, axis=0) + _ROOM, floor, capacity)

    def _gap(self, prices: YearlyPrices) -> float:
        return PROVEN_GAP / 4 * self.household.typical_cost(prices)

    def _priced(self, prices: YearlyPrices) -> LinearForm:
        """The model has the household's own prices, and the whole bill."""
        household, form, (withdrawal, injection) = (
            self.household,
            self._form.copy(),
            self.rest.by_step,
        )
        further = {
            "withdrawal": prices.withdrawal - household.buy - withdrawal,
            "injection": household.sell - injection - prices.injection,
        }
        form.cost += np.nan_to_num(form.by_column(further))
        return form

    def _convex(self, form: LinearForm, gap: float, deadline: float) -> OptimalFace:
        if self._solver.household != "linopy":
            return optimal_face(form, form.cost, gap, deadline)
        face = form.copy()
        values = face.keep_optima_of(form.cost, deadline - CLOCK.now())
        return OptimalFace(face, values, float(form.cost @ values))

    def _with_integers(
        self, form: LinearForm, gap: float, deadline: float
    ) -> tuple[OptimalFace, float]:
        """The best face found among the integers' choices, and a bound on all."""
        relaxed = self._convex(form, gap, deadline)
        bound, faces = relaxed.bound, list[OptimalFace]()

        def is_proven(integers: Floats) -> bool:
            fixed = form.copy()
            fixed.fix(integers)
            with suppress(NoSolutionError):
                faces.append(self._convex(fixed, gap, deadline))
            return any(face.bound - bound <= 2 * gap for face in faces)

        # The plan without integers lies on some steps. They may be the best, and serve if no
        # others are found.
        plan = read_plan(form.by_variable(relaxed.values), 0)
        is_exact = self._cost(form, plan) - bound <= gap
        if not (is_exact and is_proven(self._integers_of(plan))):
            proven, tried = self._search(form, gap, deadline)
            bound = max(bound, proven if proven < np.inf else bound)
            any(map(is_proven, [*tried, self._integers_of(plan)]))
        best = min(faces or [relaxed], key=lambda face: face.bound)
        return best, min(bound, best.bound)

    def _search(self, form: LinearForm, gap: float, deadline: float) -> Choice:
        seconds, solver = (
            min(MOST_SECONDS, _SHARE_OF_LIMIT * (deadline - CLOCK.now())),
            self._solver,
        )
        is_long = (
            self.household.demand.size >= _FEWEST_STEPS_TO_SPLIT
            and "withdraws" not in self._choices
        )
        if is_long and solver.household != "linopy" and solver.name == "highs":
            return best_integers(form, self._blocks(), gap, CLOCK.now() + seconds)
        # Other solvers are given the model itself, which has the household's own prices.
        if solver.name == "highs" or not np.allclose(form.cost, self._form.cost, 1e-12, 1e-12):
            options = solver.options if solver.name == "highs" else {}
            answer = solve_milp(self._model, "highs", options, seconds, gap, form=form.copy())
        else:
            with LINOPY_LOCK:
                name, options = solver.name, solver.options
                answer = solve_milp(self._model, name, options, seconds, gap, form=form.copy())
        found = [] if answer.values is None else [np.round(form.by_column(answer.values))]
        return Choice(answer.bound, [np.where(form.is_integer, each, np.nan) for each in found])

    def _cost(self, form: LinearForm, plan: Plan) -> float:
        """What the objective of a priced form would be, with the plan's true bill."""
        withdrawal, injection = split(plan.net)
        flows = {"withdrawal": withdrawal, "injection": injection}
        further = (form.cost - self._form.cost) @ np.nan_to_num(form.by_column(flows))
        charges = self.household.network_charges(plan, self.rest.tariff)
        charges -= self._constant + self.rest.with_vat * self.rest.tariff.fixed
        return self.household.own_cost(plan) + charges + float(further)

    def _integers_of(self, plan: Plan) -> Floats:
        readings = self.rest.tariff.meter.readings(plan.net, self.rest.payer)
        return self._form.by_column(
            {name: of(readings).ravel() for name, of in self._choices.items()}
        )

    def _blocks(self) -> Integers:
        """Each column's month, or its day where days have integer choices of their own."""
        chooses = {name.rpartition(":")[0].removesuffix(":pool") for name in self._choices}
        kinds = {each.quantity.windows.kind for each in self.rest.charges if each.name in chooses}
        horizon = self.household.horizon
        is_daily = "day" in kinds or horizon.stamps is None
        of_step = Windows.on(horizon, "day" if is_daily else "month", strict=False).steps.of_item
        by_step = {
            name: of_step.reshape(horizon.shape)
            for name, variable in self._model.variables.items()
            if "time" in variable.dims
        }
        return np.nan_to_num(self._form.by_column(by_step), nan=LINKING).astype(int)


def _add_directions(model: linopy.Model, most: Floats) -> Reader:
    """withdrawal[t] <= most[t] * withdraws[t],  injection[t] <= most[t] * (1 - withdraws[t])"""

    def read(readings: Readings) -> Floats:
        return np.where(readings.net >= 0, 1.0, 0.0)

    build, (taken, given) = Builder(model), (by_row(each) for each in most)
    withdraws = build.binaries("withdraws", most[0].size, read)
    build.require("withdrawal_if", on_rows(model["withdrawal"]) - withdraws * taken <= 0)
    build.require("injection_unless", on_rows(model["injection"]) + withdraws * given <= given)
    return read
