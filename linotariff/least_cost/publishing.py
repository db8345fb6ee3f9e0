"""What every design gives beside its own tariff: one to publish, and the planner's bound."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from linotariff.case import Case
from linotariff.errors import SolveError
from linotariff.household.problem import Plan
from linotariff.least_cost.local.firm import Firm, FirmSearch
from linotariff.least_cost.local.form import Form
from linotariff.least_cost.local.pattern_search import LocalSearch
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.stages import Solution
from linotariff.system.planning.central import central_plan
from linotariff.system.population import LEVELS
from linotariff.system.preparation import System
from linotariff.system.result import firm_outcome
from linotariff.tariff import Tariff

# The share of the time limit that the trials for the firm tariff are reckoned to take, at most.
_FOR_FIRM, _MOST_TRIALS_PER_RATE = 0.12, 50
_OTHER_BASES = 3
# Where a trial takes no more seconds than this, the planner's bound is worth its last digits.
_QUICK_TRIAL = 0.01
# Elsewhere, its bound settles long before its plan closes a gap of less than this share.
_ROUGH_GAP = 1e-3
# Decimals are too few if rounding moves a charge by this share of its highest rate.
_COARSE = 0.2


def add_firm(bench: Workbench, solution: Solution, deadline: float) -> Firm | None:
    """Fill in the firm tariff. It is returned if it also meets the design's own conditions."""
    by_period, figures = bench.case.settings.design.by_period, solution.figures
    form, search, problem = bench.trials(by_period, False)[0].form, None, bench.problem
    if solution.best is not None:
        with bench.working("firm tariff", deadline, counted=False):
            bench.budget.check()
            problem = _under_earliest(bench)
            trials, space = bench.trials(by_period, False, problem)
            goal = replace(problem.goal, recovery_band=0.0)
            search = FirmSearch(trials, space, goal, problem.tolerance / 100)
            search.on_trial = lambda: bench.tell(form, search.best and search.best.judged)
            others = LocalSearch(trials, space, goal)
            others.run([], 0, problem.tolerance, factor=1.0)
            bases = [solution.best.levels, *(each.rates for each in others.ranked(_OTHER_BASES))]
            bases += [space.cost_reflective, 0 * space.cost_reflective]
            count = int(_FOR_FIRM * bench.seconds / trials.seconds)
            search.run(bases, min(count, _MOST_TRIALS_PER_RATE * len(form.charge)))
    firm = search.best if search else None
    figures |= firm_figures(form, firm, problem)
    planned = figures["firm_system_cost"]
    figures |= firm_outcome(bench.case, problem.regulator, *_response(bench, firm, problem))
    # Consumers may have planned without a premium on exports, which they are paid all the same.
    figures["firm_worst_system_cost"] += float(figures["firm_system_cost"]) - planned
    if solution.best is not None:
        solution.warnings += _about_firm(bench, firm, problem)
        if firm and problem is bench.problem:
            solution.warnings += _about_rounding(bench, form, solution.best, firm)
    return firm if problem is bench.problem else None


def _response(
    bench: Workbench, firm: Firm | None, problem: Problem
) -> tuple[Tariff | None, list[Plan]]:
    """No tariff too if the plans were not kept, and there is no time to find them again."""
    if firm is not None:
        trials = bench.trials(bench.case.settings.design.by_period, False, problem)[0]
        with bench.working("firm tariff", bench.budget.limit, counted=False):
            plans = problem.population.everyone(trials.plans(firm.judged.rates)[0])
            return trials.form.tariff(firm.judged.rates, firm.judged.verdict.fixed), plans
    return None, []


def firm_figures(form: Form, firm: Firm | None, problem: Problem) -> dict[str, Any]:
    rates = np.full(len(form.charge), np.nan) if firm is None else firm.judged.rates
    figures: dict[str, Any] = {f"firm_{name}": by_period(form, rates, name) for name in LEVELS}
    regulator, known = problem.regulator, np.nan if firm is None else 1.0
    return figures | {
        "firm_fixed": firm.judged.verdict.fixed if firm else np.nan,
        "firm_system_cost": firm.judged.verdict.system_cost if firm else np.nan,
        "firm_worst_system_cost": firm.worst_cost if firm else np.nan,
        "firm_coincident_peak": firm.judged.outcome.coincident_peak if firm else np.nan,
        "firm_baseline_system_cost": known * regulator.baseline_system_cost,
        "firm_baseline_coincident_peak": known * regulator.baseline.coincident_peak,
    }


def by_period(form: Form, rates: np.ndarray, name: str) -> Any:
    """A charge as a result's variable."""
    return ("tariff_period",) * (name in form.by_period), form.of_charge(rates, name)


def find_planner_bound(bench: Workbench, deadline: float) -> float:
    problem, bound = bench.problem, -np.inf
    trials, population = (
        bench.trials(bench.case.settings.design.by_period, False)[0],
        problem.population,
    )
    rough = _ROUGH_GAP * problem.regulator.gap_scale
    tolerance = problem.tolerance / 100 if trials.seconds <= _QUICK_TRIAL else rough
    # The design does not rest on the planner, and a weaker bound is still a bound.
    with bench.working("planner's bound", deadline, counted=False), suppress(SolveError):
        bench.budget.check()
        bound = central_plan(
            problem.regulator,
            population.solver,
            population.threads,
            bench.budget,
            tolerance,
            bench.client,
            lambda _: bench.tell(trials.form, None),
        ).bound
    return max(bound, bench.free_cost)


def _under_earliest(bench: Workbench) -> Problem:
    """The design's problem, with another baseline if ties shape it and were cooperative."""
    case, problem = bench.baseline_case, bench.problem
    today = (household.without_investment() for household in problem.regulator.households)
    if case.ties == "earliest" or not any(household.has_choices for household in today):
        return problem
    system = System.of(bench.case, problem.population.threads, bench.budget, _with_earliest(case))
    return Problem.on(system, bench.case)


def _with_earliest(case: Case) -> Case:
    behaviour = case.settings.behaviour.model_copy(update={"ties": "earliest"})
    return replace(case, settings=case.settings.model_copy(update={"behaviour": behaviour}))


def _about_firm(bench: Workbench, firm: Firm | None, problem: Problem) -> list[str]:
    stopped = "it was interrupted" if bench.budget.interrupted else "time ran out"
    if firm is None:
        why = "no rounded rates were found that recover cost and meet the caps"
        if bench.budget.remaining <= 0:
            why = stopped
        elif not problem.goal.has_fixed_charge:
            why = 'rounded rates recover cost exactly only with "fixed" in design.components'
        return [f"There is no firm tariff to publish: {why}."]
    warnings = []
    if np.isnan(firm.worst_cost):
        warnings.append(f"The firm tariff's worst cost is not known: {stopped}.")
    own, usual = problem.regulator, bench.problem.regulator
    if not np.isclose(own.baseline.coincident_peak, usual.baseline.coincident_peak, rtol=1e-6):
        warnings.append(
            'The firm tariff is for behaviour.ties = "earliest", under which today\'s peak is '
            f"{own.baseline.coincident_peak:.4g} kW, not {usual.baseline.coincident_peak:.4g}. Its "
            "costs cannot be compared with the design's cost or bounds."
        )
    return warnings


def _about_rounding(bench: Workbench, form: Form, best: Candidate, firm: Firm) -> list[str]:
    problem, currency = bench.problem, bench.case.settings.prices.currency
    lost = firm.judged.verdict.system_cost - best.verdict.system_cost
    saving = problem.regulator.baseline_system_cost - best.verdict.system_cost
    moves = np.abs(form.rounded(best.levels) - best.levels)
    coarse = [
        name
        for name in LEVELS
        if np.max(form.of_charge(moves, name)) > _COARSE * np.max(form.of_charge(best.levels, name))
    ]
    if not coarse or lost <= max(problem.tolerance, 0.1 * saving):
        return []
    return [
        f"The firm tariff costs {lost:.4g} {currency} a year more than the best one, whose "
        f"{' and '.join(coarse)} rates are too small for design.decimals. Try more decimals."
    ]
