"""Solve a linopy MILP, and return only a solution that an LP has confirmed."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import linopy
import numpy as np

from linotariff.algebra.solver import LinearForm, Options, Status, new_highs, run_highs
from linotariff.errors import InputError, OutOfTimeError, SolveError
from linotariff.horizon import Floats
from linotariff.runtime.stopping import run_stoppably

# What other solvers call the time limit and the absolute gap.
_LIMIT_OPTIONS = {
    "gurobi": ("TimeLimit", "MIPGapAbs"),
    "cplex": ("timelimit", "mip.tolerances.absmipgap"),
}
# A binary that is off by the tolerance lets through that share of a big-M.
_FEASIBILITY = 1e-8
# Seconds beyond the limit that HiGHS may take to stop, and that an LP may take to confirm.
_TO_STOP = 0.75
_TO_CONFIRM = 1.5


class Unit(NamedTuple):
    """The unit in which a solver is to count some variables, and the objective."""

    size: float
    applies: Mapping[str, Any]
    """By variable: to which of its entries."""


@dataclass(frozen=True)
class MilpAnswer:
    bound: float = -np.inf
    """No solution has a lower objective. Infinite if there is none."""
    objective: float = np.inf
    values: Mapping[str, Floats] | None = None
    """By variable."""
    interrupted: bool = False


@dataclass
class _Run:
    """One attempt: what a solver is asked, and what it gives."""

    seconds: float
    gap: float
    start: Floats
    """By column; NaN where no value is suggested."""
    on_tick: Callable[[], bool | None]
    bound: float = -np.inf
    columns: Floats | None = None
    interrupted: bool = False


def solve_milp(
    model: linopy.Model,
    solver: str,
    options: Options,
    seconds: float,
    gap: float,
    start: Mapping[str, Floats] | None = None,
    fixed: Mapping[str, Floats] | None = None,
    on_tick: Callable[[], bool | None] = lambda: None,
    form: LinearForm | None = None,
    unit: Unit | None = None,
) -> MilpAnswer:
    """Minimise to within an absolute `gap`. `start` suggests values and `fixed` imposes them;
    NaN leaves an entry open. `on_tick` may return True to stop. `form` is the model's, perhaps
    changed: other solvers than HiGHS see only the columns that it fixes.
    """
    form = form or LinearForm(model)
    form.fix(form.by_column(fixed or {}))
    if (form.lower > form.upper).any():
        return MilpAnswer(np.inf)
    if model.variables.sos and solver == "highs":
        raise InputError(
            'HiGHS has no SOS1 sets. Use big-M, or another solver.name such as "scip".'
        )
    deadline, size, per_column = time.perf_counter() + seconds, 1.0, np.ones(len(form.cost))
    if unit is not None and unit.size != 1 and solver in ("highs", "scip"):
        size, columns = unit.size, form.by_column(unit.applies) == 1
        per_column[columns] = size
        form.count_in(size, columns)
    run = _Run(seconds, gap / size, form.by_column(start or {}) / per_column, on_tick)
    if seconds > 0:
        {"highs": _on_highs, "scip": _on_scip}.get(solver, _on_other)(
            model, form, solver, options, run
        )
    if run.columns is None:
        return MilpAnswer(size * run.bound, interrupted=run.interrupted)
    # Tolerances let a MILP cheat. With its discrete choices fixed exactly, an LP cannot.
    choices = np.where(form.is_integer, np.round(run.columns), np.nan)
    for name in model.variables.sos:
        members = form.columns[name]
        axis = model[name].labels.get_axis_num(model[name].attrs["sos_dim"])
        magnitude = np.abs(run.columns[members])
        smaller = magnitude < magnitude.max(axis, keepdims=True)
        choices[members[smaller | (magnitude == 0)]] = 0.0
    form.fix(choices)
    left = 0.0 if run.interrupted else max(deadline - time.perf_counter(), 0.0)
    try:
        confirmed = form.solve_as_lp(left + _TO_CONFIRM)
    except OutOfTimeError:
        confirmed = None
    if confirmed is None:
        return MilpAnswer(size * run.bound, interrupted=run.interrupted)
    values, objective = form.by_variable(confirmed.values * per_column), confirmed.objective
    return MilpAnswer(size * min(run.bound, objective), size * objective, values, run.interrupted)


def _on_highs(_: linopy.Model, form: LinearForm, solver: str, options: Options, run: _Run) -> None:
    deadline = time.perf_counter() + run.seconds
    # Presolve has called feasible big-M models infeasible, so that verdict is checked without it.
    for presolve in ("on", "off"):
        defaults = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": run.gap,
            "mip_feasibility_tolerance": _FEASIBILITY,
        }
        highs = new_highs({**defaults, "presolve": presolve, **options})
        highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 1e-3))
        form.load(highs, with_integers=True)
        if len(given := np.flatnonzero(~np.isnan(run.start))):
            highs.setSolution(len(given), given.astype(np.int32), run.start[given])
        if not _run_watched(highs, form, run, deadline):
            return
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            break
    if status == Status.kInfeasible:
        run.bound = np.inf
    elif status in (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit):
        if form.is_integer.any():
            run.bound = (
                info.mip_dual_bound
                if info.mip_node_count >= 0 and info.mip_dual_bound < np.inf
                else -np.inf
            )
        elif status == Status.kOptimal:
            run.bound = info.objective_function_value
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            run.columns = np.array(highs.getSolution().col_value)
    else:
        raise SolveError(f"{solver} stopped with status {highs.modelStatusToString(status)!r}.")


def _run_watched(highs: highspy.Highs, form: LinearForm, run: _Run, deadline: float) -> bool:
    """False if HiGHS had to be left behind, in which case `run` holds what it had reported.

    In a long LP of its own, the MILP solver hears neither a callback nor a new time limit.
    """
    seen, ended = _Run(run.seconds, run.gap, run.start, run.on_tick), list[bool]()

    def solve() -> None:
        run_highs(highs)
        ended.append(True)

    def note_bound(event: Any) -> None:
        if np.isfinite(event.data_out.mip_dual_bound):
            seen.bound = event.data_out.mip_dual_bound
        event.interrupt(seen.interrupted)

    def note_solution(event: Any) -> None:
        seen.columns = np.array(event.data_out.mip_solution)

    def stop() -> None:
        seen.interrupted = True
        highs.setOptionValue("time_limit", 0.0)

    def tick() -> None:
        if run.on_tick():
            raise KeyboardInterrupt

    highs.cbMipInterrupt.subscribe(note_bound)
    highs.cbMipImprovingSolution.subscribe(note_solution)
    try:
        run_stoppably(solve, stop, deadline - time.perf_counter(), tick, patience=_TO_STOP)
    except KeyboardInterrupt:
        run.interrupted = True
    except OutOfTimeError:
        pass
    if ended:
        return True
    # HiGHS completes a partial start by a MILP of its own, whose bound is not the model's.
    open_choices = np.isnan(run.start[form.is_integer])
    if np.isnan(run.start).all() or not open_choices.any():
        run.bound = seen.bound
    run.columns = seen.columns
    return False


def _on_scip(model: linopy.Model, form: LinearForm, _: str, options: Options, run: _Run) -> None:
    """Directly, because linopy passes SCIP neither SOS1 sets nor a start, and reads no bound."""
    import pyscipopt

    def finite(bound: float) -> float | None:
        return bound if np.isfinite(bound) else None

    deadline, scip = time.perf_counter() + run.seconds, pyscipopt.Model()
    scip.hideOutput()
    variables = [
        scip.addVar(vtype="I" if whole else "C", lb=finite(lower), ub=finite(upper), obj=cost)
        for whole, lower, upper, cost in zip(
            form.is_integer, form.lower, form.upper, form.cost, strict=True
        )
    ]
    for lower, columns, coefficients, upper in form.rows():
        if time.perf_counter() > deadline:
            return
        if np.isfinite(lower) or np.isfinite(upper):
            terms = zip(coefficients.tolist(), columns, strict=True)
            row = pyscipopt.quicksum(each * variables[column] for each, column in terms)
            scip.addCons(pyscipopt.ExprCons(row, finite(lower), finite(upper)))
    for name in model.variables.sos:
        axis = model[name].labels.get_axis_num(model[name].attrs["sos_dim"])
        sets = np.moveaxis(form.columns[name], axis, -1)
        for members in sets.reshape(-1, sets.shape[-1]):
            scip.addConsSOS1([variables[column] for column in members if column >= 0])
    defaults = {
        "limits/time": np.clip(deadline - time.perf_counter(), 0.0, 1e20),
        "limits/absgap": run.gap,
        "numerics/feastol": 10 * _FEASIBILITY,
    }
    for key, value in {**defaults, **options}.items():
        try:
            scip.setParam(key, value)
        except (KeyError, ValueError, TypeError):
            raise InputError(
                f"solver.options.{key}: SCIP does not take {value!r} for it."
            ) from None
    if not np.isnan(run.start).all():
        partial = scip.createPartialSol()
        for variable, value in zip(variables, run.start, strict=True):
            if not np.isnan(value):
                scip.setSolVal(partial, variable, value)
        scip.addSol(partial)
    scip.optimize()
    bound = scip.getDualbound()
    run.bound = (
        np.inf if scip.getStatus() == "infeasible" else bound if abs(bound) < 1e19 else -np.inf
    )
    run.interrupted = scip.getStatus() == "userinterrupt"
    if scip.getNSols():
        run.columns = np.array([scip.getVal(variable) for variable in variables])


def _on_other(
    model: linopy.Model, form: LinearForm, solver: str, options: Options, run: _Run
) -> None:
    limits = dict(
        zip(_LIMIT_OPTIONS.get(solver, ()), (min(run.seconds, 1e9), run.gap), strict=False)
    )
    model, held = (
        model.copy(),
        form.by_variable(np.where(form.lower == form.upper, form.lower, np.nan)),
    )
    for name, values in held.items():
        if not np.isnan(values).all():
            level = model[name].labels.copy(data=values)
            model.add_constraints(model[name] == level.fillna(0), mask=level.notnull())
    _, condition = model.solve(solver, progress=False, **{**limits, **options})
    if condition == "infeasible":
        run.bound = np.inf
    elif model.objective.value is not None and np.isfinite(model.objective.value):
        run.columns = form.solution_of(model)
        # A solver that reports no bound proves nothing, whatever it calls its answer.
        bound = getattr(getattr(model.solver, "report", None), "dual_bound", None)
        run.bound = -np.inf if bound is None else bound
