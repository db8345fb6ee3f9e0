"""Run the stages of a design on the MPEC, and say what its verdict is worth."""

from dataclasses import replace

import numpy as np

from linotariff.case import Case
from linotariff.errors import InputError
from linotariff.least_cost.method import Method
from linotariff.least_cost.problem import PAPER_BAND, Problem
from linotariff.least_cost.search.branch_and_bound import SearchMethod
from linotariff.least_cost.stages import Solution, Stages
from linotariff.runtime.progress import Listener

# The share of the time limit that the search may take to suggest a start.
_TIME_FOR_SEARCH = 0.3
# The share of the rest for the MILP, which leaves some for the firm tariff and the planner.
_TIME_FOR_MILP = 0.92


def require_cooperative_ties(case: Case) -> None:
    if case.ties != "cooperative":
        why = "" if case.settings.behaviour.ties else ", the default with a car or heat pump"
        raise InputError(
            f'{case.origin}: behaviour.ties is "{case.ties}"{why}, but the MPEC expresses only '
            '"cooperative". Set behaviour.ties = "cooperative", which lets the regulator choose '
            "when indifferent consumers draw power, or design without the MPEC."
        )


def solve_as_mpec(
    problem: Problem, progress: Listener | None, method: Method | None = None
) -> Solution:
    """The search only suggests a start: the tariff and the bound are the MILP's own."""
    from linotariff.least_cost.mpec.method import MpecMethod

    settings, start = problem.settings, Solution(problem.first_limits())
    if settings.start_from_search:
        exact = replace(problem, goal=replace(problem.goal, recovery_band=0.0))
        start = Stages(exact, SearchMethod.of(exact), progress, _TIME_FOR_SEARCH).run()
    if method is not None and (start.limits > method.limits).any():
        method = method.within(start.limits)
    solution = Stages(
        problem, method or MpecMethod(problem, start.limits), progress, _TIME_FOR_MILP
    ).run(start.best or start.nearest)
    known = start.best.verdict.system_cost if start.best else np.inf
    if method is None and settings.form == "exact" and solution.bound > known + problem.tolerance:
        solution.bound = -np.inf
        solution.warnings.append(
            "The MILP's bound is withheld, because the search found a tariff below it."
        )
    if settings.big_m:
        solution.warnings.append(
            "design.big_m is a guess that may cut off better tariffs, so nothing is proven."
        )
    if settings.form == "paper":
        solution.warnings.append(
            "In the paper's form, charges lie on a grid and revenue may miss grid cost by "
            f"{100 * PAPER_BAND:g} %. The status and the bound hold for such tariffs only."
        )
    return solution
