"""Solve a linopy MILP, and return only a solution that an LP has confirmed."""

import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import linopy
import numpy as np

from linotariff.algebra.solver import LinearForm, Options, Status, new_highs
from linotariff.errors import InputError, SolveError
from linotariff.horizon import Floats

# What other solvers call the time limit and the absolute gap.
_LIMIT_OPTIONS = {
    "gurobi": ("TimeLimit", "MIPGapAbs"),
    "cplex": ("timelimit", "mip.tolerances.absmipgap"),
}
# A binary that is off by the tolerance lets through that share of a big-M.
_FEASIBILITY = 1e-8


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
    run = _Run(seconds, gap, form.by_column(start or {}), on_tick)
    if seconds > 0:
        {"highs": _on_highs, "scip": _on_scip}.get(solver, _on_other)(
            model, form, solver, options, run
        )
    if run.columns is None:
        return MilpAnswer(run.bound, interrupted=run.interrupted)
    # Tolerances let a MILP cheat. With its discrete choices fixed exactly, an LP cannot.
    choices = np.where(form.is_integer, np.round(run.columns), np.nan)
    for name in model.variables.sos:
        members = form.columns[name]
        axis = model[name].labels.get_axis_num(model[name].attrs["sos_dim"])
        size = np.abs(run.columns[members])
        choices[members[size < size.max(axis, keepdims=True)]] = 0.0
        choices[members[(size.max(axis, keepdims=True) == 0) & (size == 0)]] = 0.0
    form.fix(choices)
    confirmed = form.solve_as_lp()
    if confirmed is None:
        return MilpAnswer(run.bound, interrupted=run.interrupted)
    values = form.by_variable(confirmed.values)
    return MilpAnswer(
        min(run.bound, confirmed.objective), confirmed.objective, values, run.interrupted
    )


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

        def tick(event: Any) -> None:
            run.interrupted |= bool(run.on_tick())
            event.interrupt(run.interrupted)

        highs.cbMipInterrupt.subscribe(tick)
        with _noting_interrupt(run):
            highs.run()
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


@contextmanager
def _noting_interrupt(run: _Run) -> Iterator[None]:
    """Turn Ctrl-C into a flag, since an exception inside a callback would lose the solution."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, lambda *_: setattr(run, "interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _on_scip(model: linopy.Model, form: LinearForm, _: str, options: Options, run: _Run) -> None:
    """Directly, because linopy passes SCIP neither SOS1 sets nor a start, and reads no bound."""
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        scip.readProblem(str(model.to_file(Path(folder) / "model.lp", progress=False)))
    defaults = {
        "limits/time": min(run.seconds, 1e20),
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
    variables = scip.getVars()
    columns = np.searchsorted(form.labels, [int(variable.name[1:]) for variable in variables])
    for variable, column in zip(variables, columns, strict=True):
        if form.lower[column] == form.upper[column]:
            scip.fixVar(variable, form.lower[column])
    if not np.isnan(run.start).all():
        partial = scip.createPartialSol()
        for variable, value in zip(variables, run.start[columns], strict=True):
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
        run.columns = np.zeros(len(form.labels))
        run.columns[columns] = [scip.getVal(variable) for variable in variables]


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
