"""The optimality conditions of a linopy LP whose costs depend on a leader's variables.

For min c @ x subject to A @ x <sense> b and lower <= x <= upper, with duals signed as in HiGHS:

    stationarity      c - A.T @ dual - lower_dual + upper_dual = 0
    dual feasibility  dual >= 0 on >= rows, dual <= 0 on <= rows, lower_dual, upper_dual >= 0
    complementarity   each inequality is tight, or its dual is zero
    dual objective    b @ dual + lower @ lower_dual - upper @ upper_dual
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np
import xarray as xr
from scipy import sparse

from linotariff.algebra.terms import Terms, add_columns, add_rows, by_label
from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers

Range = tuple[Any, Any]
"""Least and most: numbers, or DataArrays on some of a block's dimensions."""


@dataclass(frozen=True, eq=False)
class Pair:
    """A block of inequalities: at each active entry, the slack or the dual is zero."""

    name: str
    like: xr.DataArray
    active: Any
    slack: Terms
    dual: Terms
    """The dual's magnitude."""
    reduced_cost: Terms | None = None
    """For a variable's bound: what stationarity makes of the dual."""


class Kkt:
    """Takes the model as it stands to be the follower's LP. Add the leader's variables after.

    `leaders` names any that the follower's constraints already hold, as parameters.
    """

    def __init__(self, model: linopy.Model, leaders: Sequence[str] = ()) -> None:
        self.model, self.pairs, self._leaders = model, list[Pair](), list(leaders)
        self._variables = [name for name in model.variables if name not in leaders]
        self._constraints = list(model.constraints)
        if model.is_quadratic or set(self._variables) - set(model.continuous):
            raise InputError(f"Optimality conditions need a linear programme, not a {model.type}.")
        matrices = model.matrices
        self._columns, self._rows = np.array(matrices.vlabels), np.array(matrices.clabels)
        self._matrix = sparse.csr_array(
            (0, len(self._columns)) if matrices.A is None else matrices.A
        )
        self._direction = -1.0 if model.objective.sense == "max" else 1.0
        # Position -1 stands for a masked entry.
        self._cost, self._rhs = np.append(matrices.c, 0.0), np.append(matrices.b, 0.0)
        self._sense = np.append(matrices.sense, "")
        self._bounds = np.append(matrices.lb, -np.inf), np.append(matrices.ub, np.inf)
        self._dual_objective: list[tuple[xr.DataArray, Terms]] = []

    def add_duals(self, costs: Mapping[str, linopy.LinearExpression] | None = None) -> None:
        """Add `<constraint>_dual`, `<variable>_lower_dual` and `_upper_dual`, and
        `<variable>_stationarity`. `costs` are the leader's additions to some variables' costs.

        A follower that maximises is treated as minimising the opposite.
        """
        dual_labels = np.full(len(self._rows) + 1, -1)
        for name in self._constraints:
            like = self.model.constraints[name].labels
            rows = _positions(self._rows, like)
            sense, rhs = self._sense[rows], self._rhs[rows]
            side = 1.0 * (sense == ">") - (sense == "<")
            lower, upper = np.where(side > 0, 0.0, -np.inf), np.where(side < 0, 0.0, np.inf)
            dual = add_columns(self.model, f"{name}_dual", like, rows >= 0, (lower, upper))
            dual_labels[rows] = dual.labels[:, 0]
            self._dual_objective.append((like, dual * rhs))
            if side.any():
                slack = (Terms.of_rows(self._matrix, rows, self._columns) - rhs) * side
                self.pairs.append(Pair(name, like, side != 0, slack, dual * side))
        transposed = sparse.csr_array(self._matrix.T)
        for name in self._variables:
            like = self.model[name].labels
            columns = _positions(self._columns, like)
            reduced = Terms.of_rows(transposed, columns, dual_labels) * -1.0
            reduced += self._direction * self._cost[columns]
            if costs and name in costs:
                reduced += Terms.of_expression(costs[name], like) * self._direction
            self._add_stationarity(name, like, columns, reduced)

    def add_dual_objective(self, by: tuple[str, ...] = ()) -> linopy.Variable:
        """Add `dual_objective`, the follower's optimum, for each label of the dimensions `by`.

        The follower must fall apart into independent problems along those dimensions.
        """
        if self._leaders:
            raise InputError("With a leader in its constraints, the dual objective is not linear.")
        first = self._dual_objective[0][0]
        like = first.isel({dim: 0 for dim in first.dims if dim not in by}, drop=True).transpose(*by)
        total = add_columns(self.model, "dual_objective", like, True, (-np.inf, np.inf))
        for each, terms in self._dual_objective:
            total -= terms.summed(each, by) * self._direction
        add_rows(self.model, "dual_objective_definition", like, total, "=", True)
        return self.model["dual_objective"]

    def restrict(self, ranges: Mapping[str, Range]) -> None:
        """Narrow variables or duals, by name, to ranges that the caller has proven harmless.

        They bind the leader's choice among optima; they are not constraints of the follower.
        """
        for name, (low, high) in ranges.items():
            variable = self.model[name]
            variable.update(
                lower=np.maximum(variable.lower, low), upper=np.minimum(variable.upper, high)
            )

    def add_big_m(self, guess: float | None = None) -> None:
        """Add complementarity with a binary `<pair>_tight` for each inequality.

        Each big-M follows from the variables' bounds. A `guess` replaces them all, and may cut
        off the optimum.
        """
        lower, upper = by_label(self.model, "lower"), by_label(self.model, "upper")
        for pair in self.pairs:
            most = [
                pair.slack.highest(lower, upper),
                (pair.reduced_cost or pair.dual).highest(lower, upper),
            ]
            most_slack, most_dual = (
                np.where(pair.active, np.maximum(m, 0.0) if guess is None else guess, 0.0)
                for m in most
            )
            for what, big_m in (("slack", most_slack), ("dual", most_dual)):
                if not np.isfinite(big_m).all():
                    raise InputError(
                        f"No big-M can be derived for the {what} of {pair.name}: something in it "
                        "has no finite bound. Bound it, or use SOS1 on a solver that has it."
                    )
            # Where one side can only be zero, there is nothing to choose.
            choice = (most_slack > 0) & (most_dual > 0)
            tight = add_columns(self.model, f"{pair.name}_tight", pair.like, choice)
            slack = pair.slack + tight * most_slack - most_slack
            dual = pair.dual - tight * most_dual - np.where(choice, 0.0, most_dual)
            add_rows(self.model, f"{pair.name}_slack_if_loose", pair.like, slack, "<=", choice)
            add_rows(self.model, f"{pair.name}_dual_if_tight", pair.like, dual, "<=", pair.active)

    def add_sos1(self) -> None:
        """Add complementarity as sets `<pair>_pair` of a slack and a dual. It needs no bounds."""
        for pair in self.pairs:
            like = pair.like.expand_dims(side=["slack", "dual"], axis=-1)
            upper = np.repeat(np.where(pair.active, np.inf, 0.0), 2)
            add_columns(self.model, f"{pair.name}_pair", like, True, (0.0, upper))
            both = self.model[f"{pair.name}_pair"]
            for side, terms in (("slack", pair.slack), ("dual", pair.dual)):
                member = Terms.of_variable(both.labels.sel(side=side))
                add_rows(
                    self.model,
                    f"{pair.name}_{side}_member",
                    pair.like,
                    member - terms,
                    "=",
                    pair.active,
                )
            self.model.add_sos_constraints(both, sos_type=1, sos_dim="side")

    def zeros_at(self, values: Mapping[str, Floats], tolerance: float) -> dict[str, Floats]:
        """Values for the complementarity variables that suit an optimum of the follower.

        NaN leaves an entry free. Fixing the rest leaves an LP in the duals and the leader.
        """
        primal = np.zeros(self._columns.max() + 1)
        for name in self._variables + self._leaders:
            labels = self.model[name].labels.values
            primal[labels[labels >= 0]] = values[name][labels >= 0]
        fixed = {}
        for pair in self.pairs:
            tight = (pair.slack.value(primal) <= tolerance).reshape(pair.like.shape)
            if f"{pair.name}_tight" in self.model.variables:
                fixed[f"{pair.name}_tight"] = tight.astype(float)
            else:
                fixed[f"{pair.name}_pair"] = np.where(np.stack([tight, ~tight], -1), 0.0, np.nan)
        return fixed

    def _add_stationarity(
        self, name: str, like: xr.DataArray, columns: Integers, reduced: Terms
    ) -> None:
        lower, upper = (bound[columns] for bound in self._bounds)
        balance = reduced
        for end, bound, side in (("lower", lower, 1.0), ("upper", upper, -1.0)):
            finite = np.isfinite(bound)
            if finite.any():
                bound = np.where(finite, bound, 0.0)
                dual = add_columns(self.model, f"{name}_{end}_dual", like, finite, (0.0, np.inf))
                balance -= dual * side
                self._dual_objective.append((like, dual * (side * bound)))
                slack = (Terms.of_variable(like) - bound) * side
                if (active := finite & (lower < upper)).any():
                    self.pairs.append(
                        Pair(f"{name}_{end}", like, active, slack, dual, reduced * side)
                    )
        add_rows(self.model, f"{name}_stationarity", like, balance, "=", columns >= 0)


def _positions(known: Integers, labels: xr.DataArray) -> Integers:
    """Where a block's entries stand in the matrix; -1 for those that are masked."""
    flat = labels.values.ravel()
    position = np.full(max(known.max(initial=0), flat.max(initial=0)) + 2, -1)
    position[known] = np.arange(len(known))
    return position[flat]
