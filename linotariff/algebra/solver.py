"""Solve linopy models and small LPs, and read the outcome without trusting a bare `ok`."""

from collections.abc import Mapping
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple

import highspy
import numpy as np

from linotariff.errors import InputError, OutOfTimeError, SolveError
from linotariff.horizon import Floats

if TYPE_CHECKING:
    import linopy

Status = highspy.HighsModelStatus
Options = Mapping[str, Any]

# Costs are scaled so that the largest is this, which makes tolerances independent of the currency.
_LARGEST_COST = 1e4
_TIGHT: Options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
_CLEAR = (Status.kOptimal, Status.kInfeasible, Status.kTimeLimit)
# A stale basis, presolve or a tight tolerance can leave the outcome open, or make a bounded LP
# seem unbounded. Try these in turn.
_RETRIES: tuple[Options, ...] = (
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": 4},
    {"presolve": "on", **dict.fromkeys(_TIGHT, 1e-7)},
)
_NO_ENTRIES = np.empty(0, dtype=np.int32)
# linopy's options and solver files are shared by all threads.
LINOPY_LOCK = Lock()


class UnboundedError(SolveError):
    """The objective can fall without limit."""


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


def solver_version(name: str) -> str:
    return f"highs {highspy.Highs().version()}" if name == "highs" else name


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


def _load(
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


def _run(highs: highspy.Highs, seconds: float = np.inf) -> Optimum | None:
    """Solve the LP held by `highs`. None means that it has no solution."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
    highs.run()
    for retry in _RETRIES:
        if highs.getModelStatus() in _CLEAR:
            break
        usual = {key: highs.getOptionValue(key)[1] for key in retry}
        _set_options(highs, retry)
        highs.clearSolver()
        highs.run()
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
        self._highs = new_highs({**_TIGHT, "presolve": "off"})

    def solve(
        self,
        cost: Floats,
        matrix: Floats,
        rows: tuple[Floats, Floats],
        columns: tuple[Floats, Floats],
    ) -> Optimum | None:
        row, column = np.nonzero(matrix)
        starts = np.searchsorted(row, np.arange(len(matrix)))
        _load(self._highs, cost, (starts, column, matrix[row, column]), rows, columns)
        return _run(self._highs)


class Resolver:
    """A linopy LP that is built once and solved again, warm, as its costs change."""

    def __init__(self, model: "linopy.Model", solver: str, options: Options) -> None:
        self._model, self._solver, self._options = model, solver, options
        matrices = model.matrices
        self._cost = np.array(matrices.c)
        self._columns = {
            name: np.searchsorted(matrices.vlabels, variable.labels.values)
            for name, variable in model.variables.items()
        }
        if solver == "highs":
            self._highs = new_highs({**_TIGHT, **options})
            rows = (
                np.where(matrices.sense == "<", -np.inf, matrices.b),
                np.where(matrices.sense == ">", np.inf, matrices.b),
            )
            assert matrices.A is not None
            entries = matrices.A.indptr, matrices.A.indices, matrices.A.data
            _load(self._highs, self._cost, entries, rows, (matrices.lb, matrices.ub))

    def solve(
        self, costs: Mapping[str, Floats], seconds: float = np.inf
    ) -> tuple[float, dict[str, Floats]]:
        """The optimum and the variables' values, with the costs of some variables replaced."""
        cost = self._cost.copy()
        for name, price in costs.items():
            cost[self._columns[name]] = price
        scaled = cost * (_LARGEST_COST / (np.abs(cost).max() or 1.0))
        solve = self._with_highs if self._solver == "highs" else self._with_linopy
        values = solve(scaled, seconds)
        return float(cost @ values), {name: values[at] for name, at in self._columns.items()}

    def _with_highs(self, cost: Floats, seconds: float) -> Floats:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        optimum = _run(self._highs, seconds)
        if optimum is None:
            raise SolveError("The model has no solution.")
        return optimum.values

    def _with_linopy(self, cost: Floats, seconds: float) -> Floats:
        if seconds <= 0:
            raise OutOfTimeError
        model, values = self._model, np.zeros(len(cost))
        with LINOPY_LOCK:
            terms = [
                (model[name] * model[name].labels.copy(data=cost[at])).sum()
                for name, at in self._columns.items()
            ]
            model.add_objective(sum(terms[1:], terms[0]), overwrite=True)
            _, condition = model.solve(self._solver, progress=False, **self._options)
        if "unbounded" in condition:
            raise UnboundedError("The objective is unbounded.")
        if condition != "optimal":
            raise SolveError(f"{self._solver} stopped with status {condition!r}.")
        for name, at in self._columns.items():
            values[at] = np.nan_to_num(model[name].solution.values)
        return values
