"""What the stages of one design share: each form's trials, the clock, and the listener."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from linotariff.case import Case
from linotariff.errors import OutOfTimeError
from linotariff.least_cost.local.form import Form
from linotariff.least_cost.local.pattern_search import Judged
from linotariff.least_cost.local.space import RateSpace
from linotariff.least_cost.local.trials import Trials
from linotariff.least_cost.problem import Problem
from linotariff.runtime.progress import Listener, Progress
from linotariff.system.population import LEVELS

# Without a time limit, as much is tried as with this one.
_UNLIMITED_SECONDS = 600.0


class Workbench(ExitStack):
    """Households stay on the cluster, if there is one, until the block ends."""

    def __init__(
        self,
        case: Case,
        problem: Problem,
        client: Any = None,
        progress: Listener | None = None,
        baseline_case: Case | None = None,
    ) -> None:
        super().__init__()
        self.case, self.problem, self.client, self.progress = case, problem, client, progress
        self.baseline_case = baseline_case or case
        self.budget = problem.population.budget
        self._trials: dict[tuple[frozenset[str], bool, int], Trials] = {}
        self._stage = ""

    @property
    def seconds(self) -> float:
        """The time limit, from which the numbers of trials follow."""
        return self.budget.limit if np.isfinite(self.budget.limit) else _UNLIMITED_SECONDS

    @property
    def cooperates(self) -> bool:
        """Whether each trial needs the regulator's choice of ties, which devices make common."""
        households = self.problem.regulator.households
        return self.case.ties == "cooperative" and any(each.devices for each in households)

    @property
    def share_for_firm(self) -> float:
        """Of the time limit: one trial for the firm tariff, and two for each of its rates."""
        trials = self.trials(self.problem.settings.by_period, False)[0]
        return (2 * len(trials.form.charge) + 1) * trials.seconds / self.seconds

    @property
    def free_cost(self) -> float:
        """A bound on system cost, once consumers have answered rates of zero in any form."""
        own = (each for each in self._trials.values() if each.regulator is self.problem.regulator)
        return max((each.free_cost for each in own), default=-np.inf)

    def trials(
        self, by_period: Collection[str], cooperative: bool, problem: Problem | None = None
    ) -> tuple[Trials, RateSpace]:
        problem = problem or self.problem
        population, key = (
            problem.population,
            (frozenset(by_period), cooperative, id(problem.regulator)),
        )
        if key not in self._trials:
            form = Form.of(self.case, by_period)
            trials = Trials(
                form,
                problem.regulator,
                population.solver,
                population.threads,
                self.budget,
                cooperative,
            )
            self._trials[key] = self.enter_context(trials.on(self.client))
        trials = self._trials[key]
        return trials, RateSpace.of(trials.form, problem.regulator, problem.given_limits)

    @contextmanager
    def working(self, stage: str, deadline: float, counted: bool = True) -> Iterator[None]:
        """Run a stage until it ends, the deadline comes, or the user presses Ctrl-C.

        `design.max_evaluations` is for the search itself, so other stages are not counted.
        """
        budget, self._stage = self.budget, stage
        before = budget.evaluations, budget.most_evaluations
        budget.deadline = -np.inf if budget.interrupted else deadline
        if not counted:
            budget.most_evaluations = np.inf
        try:
            yield
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            budget.interrupted = True
        finally:
            if not counted:
                budget.evaluations, budget.most_evaluations = before

    def tell(self, form: Form, best: Judged | None, bound: float = np.nan) -> None:
        """Rates by period are shown as their mean."""
        if self.progress is None:
            return
        figures = []
        if best is not None:
            cost, scale = best.verdict.system_cost, self.problem.regulator.gap_scale
            rates = (float(np.mean(form.of_charge(best.rates, name))) for name in LEVELS)
            figures = [cost, (cost - bound) / scale, *rates, best.verdict.fixed]
        self.progress(Progress(self._stage, self.budget.elapsed, self.budget.evaluations, *figures))
