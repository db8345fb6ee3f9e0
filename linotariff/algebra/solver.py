"""Solve linopy models and small LPs, and read the outcome without trusting a bare `ok`."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from linotariff.errors import InputError, OutOfTimeError, SolveError
from linotariff.horizon import Floats
from linotariff.runtime.budget import CLOCK
from linotariff.runtime.stopping import run_stoppably

if TYPE_CHECKING:
    import linopy

Status = highspy.HighsModelStatus
Options = Mapping[str, Any]

# Costs are scaled so that the largest is this, which makes tolerances independent of the currency.
_LARGEST_COST = 1e4
# On that scale, a smaller dual is zero.
_TIED = 1e-7
_REACHED = 1e-8
TIGHT: Options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_CLEAR = (Status.kOptimal, Status.kInfeasible, Status.kTimeLimit)
# A stale basis, presolve or a tight tolerance can leave the outcome open, or make a bounded LP
# seem unbounded. Try these in turn.
_RETRIES: tuple[Options, ...] = (
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": 4},
    {"presolve": "on", **dict.fromkeys(TIGHT, 1e-7)},
)
# An LP with fewer entries is solved before anyone could miss a chance to stop it.
_FEWEST_ENTRIES_TO_STOP = 20_000
_NO_ENTRIES = np.empty(0, dtype=np.int32)
# linopy's options and solver files are shared by all threads.
LINOPY_LOCK = Lock()


class UnboundedError(SolveError):
    """The objective can fall without limit."""


class NoSolutionError(SolveError):
    """No point meets the constraints."""


class Optimum(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


def check_solver(name: str, options: Options) -> None:
    """Refuse a solver that is not installed, and options that HiGHS would silently ignore."""
    if name == "highs":
        new_highs(options)
        return
    import linopy

    if name not in linopy.available_solvers:
        raise InputError(
            f"solver.name: {name!r} is not installed. Install it, or choose from: "
            f"{', '.join(linopy.available_solvers)}."
        )


def new_highs(options: Options) -> highspy.Highs:
    highs = highspy.Highs()
    _set_options(highs, {"output_flag": False, **options})
    return highs


def _set_options(highs: highspy.Highs, options: Options) -> None:
    for key, value in options.items():
        if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
            raise InputError(
                f"solver.options.{key}: HiGHS has no such option, or does not take {value!r} "
                "for it. See the list of options in the HiGHS manual."
            )


def load_lp(
    highs: highspy.Highs,
    cost: Floats,
    matrix: tuple[Any, Any, Floats],
    rows: tuple[Floats, Floats],
    columns: tuple[Floats, Floats],
) -> None:
    """Replace the LP in `highs`. `matrix` is by compressed rows; the rest are pairs of bounds."""
    highs.clearModel()
    highs.addCols(len(cost), cost, *columns, 0, _NO_ENTRIES, _NO_ENTRIES, np.empty(0))
    starts, indices, values = matrix
    highs.addRows(len(rows[0]), *rows, len(values), starts, indices, values)


def run_highs(highs: highspy.Highs) -> None:
    highs.run()
    if highs.getModelStatus() == Status.kNotset:
        # HiGHS keeps its first pool of threads, and refuses to run with another number.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()


def _run_lp(highs: highspy.Highs) -> None:
    if highs.getNumNz() < _FEWEST_ENTRIES_TO_STOP:
        run_highs(highs)
    else:
        # The simplex method looks at its time limit in every iteration.
        run_stoppably(lambda: run_highs(highs), lambda: highs.setOptionValue("time_limit", 0.0))


def solve_lp(highs: highspy.Highs, seconds: float = np.inf) -> Optimum | None:
    """Solve the LP held by `highs`. None means that it has no solution."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
    _run_lp(highs)
    for retry in _RETRIES:
        if highs.getModelStatus() in _CLEAR:
            break
        usual = {key: highs.getOptionValue(key)[1] for key in retry}
        _set_options(highs, retry)
        highs.clearSolver()
        _run_lp(highs)
        _set_options(highs, usual)
    status = highs.getModelStatus()
    if status == Status.kOptimal:
        solution = highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        return Optimum(highs.getObjectiveValue(), values, duals)
    if status == Status.kInfeasible:
        return None
    if status == Status.kTimeLimit:
        raise OutOfTimeError
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        raise UnboundedError("The objective is unbounded.")
    raise SolveError(f"HiGHS stopped with status {highs.modelStatusToString(status)!r}.")


class SmallLp:
    """Solves LPs given as dense arrays, for which a linopy model would cost more than the solve."""

    def __init__(self) -> None:
        self._highs = new_highs({**TIGHT, "presolve": "off"})

    def solve(
        self,
        cost: Floats,
        matrix: Floats,
        rows: tuple[Floats, Floats],
        columns: tuple[Floats, Floats],
    ) -> Optimum | None:
        row, column = np.nonzero(matrix)
        starts = np.searchsorted(row, np.arange(len(matrix)))
        load_lp(self._highs, cost, (starts, column, matrix[row, column]), rows, columns)
        return solve_lp(self._highs)


class LinearForm:
    """A linopy model's matrices, and the way between its named blocks and the columns."""

    def __init__(self, model: "linopy.Model") -> None:
        matrices = model.matrices
        assert matrices.A is not None
        self.labels, self.cost = np.array(matrices.vlabels), np.array(matrices.c)
        self.lower, self.upper = np.array(matrices.lb), np.array(matrices.ub)
        self.is_integer = matrices.vtypes != "C"
        self.columns = {
            name: np.where(labels >= 0, np.searchsorted(self.labels, labels), -1)
            for name, labels in (
                (name, each.labels.values) for name, each in model.variables.items()
            )
        }
        """By variable; -1 where it is masked."""
        self._matrix = matrices.A
        self._rows = (
            np.where(matrices.sense == "<", -np.inf, matrices.b),
            np.where(matrices.sense == ">", np.inf, matrices.b),
        )

    def by_column(self, values: Mapping[str, Any]) -> Floats:
        """NaN where no value is given."""
        flat = np.full(len(self.labels) + 1, np.nan)
        for name, value in values.items():
            flat[self.columns[name]] = value
        return flat[:-1]

    def cost_with(self, costs: Mapping[str, Any]) -> Floats:
        """With those of some variables replaced."""
        given = self.by_column(costs)
        return np.where(np.isnan(given), self.cost, given)

    def open_aims(self, aims: Sequence[Mapping[str, Any]]) -> Iterator[Floats]:
        """Each as a cost by column, unless by its turn all that it bears on is fixed."""
        for aim in aims:
            held = {name: each for name, each in aim.items() if name in self.columns}
            cost = np.nan_to_num(self.by_column(held))
            if cost[self.lower < self.upper].any():
                yield cost

    def by_variable(self, flat: Floats) -> dict[str, Floats]:
        padded = np.append(flat, np.nan)
        return {name: padded[at] for name, at in self.columns.items()}

    def solution_of(self, model: "linopy.Model") -> Floats:
        """By column, after linopy has solved the model."""
        values = {name: variable.solution.values for name, variable in model.variables.items()}
        return np.nan_to_num(self.by_column(values))

    def fix(self, values: Floats) -> None:
        """Hold columns at these values, except where they are NaN."""
        given = ~np.isnan(values)
        self.lower[given] = np.maximum(self.lower, values)[given]
        self.upper[given] = np.minimum(self.upper, values)[given]

    def copy(self) -> "LinearForm":
        """One whose costs and bounds can be changed apart from these."""
        twin = copy.copy(self)
        twin.cost, twin.lower, twin.upper = self.cost.copy(), self.lower.copy(), self.upper.copy()
        twin._rows = self._rows[0].copy(), self._rows[1].copy()
        return twin

    def count_in(self, unit: float, columns: Any) -> None:
        """Count some columns in another unit, and with them their rows and the objective."""
        per_column = np.where(columns, unit, 1.0)
        per_row = np.where(abs(self._matrix) @ columns > 0, 1 / unit, 1.0)
        scaled = sparse.diags_array(per_row) @ self._matrix @ sparse.diags_array(per_column)
        self._matrix = sparse.csr_array(scaled)
        self._rows = self._rows[0] * per_row, self._rows[1] * per_row
        self.cost = self.cost * per_column / unit
        self.lower, self.upper = self.lower / per_column, self.upper / per_column

    def rows(self) -> Iterator[tuple[float, Any, Floats, float]]:
        """Each row's lower limit, columns, coefficients and upper limit."""
        matrix = self._matrix
        for span, lower, upper in zip(pairwise(matrix.indptr), *self._rows, strict=True):
            yield lower, matrix.indices[slice(*span)], matrix.data[slice(*span)], upper

    @property
    def constraints(self) -> tuple[Any, Floats, Floats]:
        """The sparse matrix, and its rows' lower and upper limits."""
        return self._matrix, *self._rows

    def drop(self, columns: Any) -> None:
        """Leave out some columns, and every row that holds one. What remains is a relaxation."""
        touched = abs(self._matrix) @ columns > 0
        self._rows[0][touched], self._rows[1][touched] = -np.inf, np.inf
        self.cost[columns] = self.lower[columns] = self.upper[columns] = 0.0

    def keep_optima_of(self, cost: Floats, seconds: float = np.inf) -> Floats:
        """Narrow the LP to the points that minimise another cost, and return one of them.

        They are those that keep tight every row and bound with a dual other than zero.
        """
        other = self.copy()
        other.cost = cost * (_LARGEST_COST / (np.abs(cost).max() or 1.0))
        optimum = other.solve_as_lp(seconds)
        if optimum is None:
            raise NoSolutionError("The model has no solution.")
        reduced = other.cost - self._matrix.T @ optimum.duals
        for (lower, upper), duals, level in (
            (self._rows, optimum.duals, self._matrix @ optimum.values),
            ((self.lower, self.upper), reduced, optimum.values),
        ):
            # Among very large duals, rounding can price a bound that is not reached.
            near = _REACHED * (1 + np.abs(level))
            at_lower = (duals > _TIED) & (level - lower <= near)
            at_upper = (duals < -_TIED) & (upper - level <= near)
            upper[at_lower], lower[at_upper] = lower[at_lower], upper[at_upper]
        return optimum.values

    def load(self, highs: highspy.Highs, with_integers: bool = False) -> None:
        entries = self._matrix.indptr, self._matrix.indices, self._matrix.data
        load_lp(highs, self.cost, entries, self._rows, (self.lower, self.upper))
        if with_integers:
            whole = np.flatnonzero(self.is_integer).astype(np.int32)
            highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))

    def solve_as_lp(self, seconds: float = np.inf) -> Optimum | None:
        highs = new_highs(TIGHT)
        self.load(highs)
        return solve_lp(highs, seconds)


class Resolver:
    """A linopy LP that is built once and solved again, warm, as its costs change."""

    def __init__(self, model: "linopy.Model", solver: str, options: Options) -> None:
        self._model, self._solver, self._options = model, solver, options
        self._form = LinearForm(model)
        if solver == "highs":
            self._highs = new_highs({**TIGHT, **options})
            self._form.load(self._highs)

    def solve(
        self, costs: Mapping[str, Floats], seconds: float = np.inf
    ) -> tuple[float, dict[str, Floats]]:
        """The optimum and the variables' values, with the costs of some variables replaced."""
        cost = self._form.cost_with(costs)
        scaled = cost * (_LARGEST_COST / (np.abs(cost).max() or 1.0))
        solve = self._with_highs if self._solver == "highs" else self._with_linopy
        values = solve(scaled, seconds)
        return float(cost @ values), self._form.by_variable(values)

    def solve_in_turn(
        self, costs: Mapping[str, Floats], then: Sequence[Mapping[str, Any]], deadline: float
    ) -> tuple[float, dict[str, Floats]]:
        """Among the optima, minimise each further cost in turn. This always runs on HiGHS."""
        form, cost = self._form.copy(), self._form.cost_with(costs)
        values = form.keep_optima_of(cost, deadline - CLOCK.now())
        optimum = float(cost @ values)
        for further in form.open_aims(then):
            values = form.keep_optima_of(further, deadline - CLOCK.now())
        return optimum, form.by_variable(values)

    def _with_highs(self, cost: Floats, seconds: float) -> Floats:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        optimum = solve_lp(self._highs, seconds)
        if optimum is None:
            raise SolveError("The model has no solution.")
        return optimum.values

    def _with_linopy(self, cost: Floats, seconds: float) -> Floats:
        if seconds <= 0:
            raise OutOfTimeError
        model = self._model
        with LINOPY_LOCK:
            terms = [
                (model[name] * model[name].labels.copy(data=prices)).sum()
                for name, prices in self._form.by_variable(cost).items()
            ]
            model.add_objective(sum(terms[1:], terms[0]), overwrite=True)
            _, condition = model.solve(self._solver, progress=False, **self._options)
        if "unbounded" in condition:
            raise UnboundedError("The objective is unbounded.")
        if condition != "optimal":
            raise SolveError(f"{self._solver} stopped with status {condition!r}.")
        return self._form.solution_of(model)
