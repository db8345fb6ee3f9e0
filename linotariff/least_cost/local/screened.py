"""The local search as a whole: on estimates where a town is too large, and then on everyone."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.local.pattern_search import LocalSearch
from linotariff.least_cost.local.screening import Screen
from linotariff.least_cost.local.space import RateSpace
from linotariff.least_cost.local.trials import Trials

# With time for fewer trials than this, rates are screened first.
_ENOUGH_TRIALS, _FEWEST_TRIALS, _MOST_TRIALS = 40, 3, 1500
_AMPLE_TRIALS = 600
# The shares of the time for the town without investment, and for a sample with it.
_WITHOUT_INVESTMENT, _ON_SAMPLE = 0.2, 0.4
# An answer comes before any screening if it takes less than this share of the time. If there is
# none after it, one is sought up to that share of the whole time limit.
_FOR_A_FIRST_ANSWER, _FIRST_ANSWER_ENDS = 0.1, 0.95
_PASSED_ON, _AFTER_SCREENING = 3, 1.5


class ScreenedSearch:
    """An exception may end it at any moment, and leaves `search.best` valid."""

    def __init__(
        self,
        trials: Trials,
        space: RateSpace,
        goal: Goal,
        on_trial: Callable[[LocalSearch], None] = lambda _: None,
    ) -> None:
        self.search = LocalSearch(trials, space, goal, on_trial)
        self._trials, self._space, self._on_trial = trials, space, on_trial

    def run(self, seconds: float, gain: float, first: Iterable[Floats] = ()) -> None:
        """The seconds are turned into numbers of trials, so that a run can be repeated."""
        trials, space, first = self._trials, self._space, list(first)
        screens = self._screens() if seconds < _ENOUGH_TRIALS * trials.seconds else []
        if not screens:
            count = _count(seconds, trials.seconds)
            scattered = space.scattered() if count >= _AMPLE_TRIALS else ()
            self.search.run([*first, *space.starts(), *scattered], count, gain)
            return
        free, budget = next(space.starts()), trials.budget
        if trials.seconds < _FOR_A_FIRST_ANSWER * seconds:
            self.search.run(first[:1] or [free], 1, gain)
        start, deadline, spent, leaders = budget.elapsed, budget.deadline, 0.0, list[Floats]()
        for screen, share in screens:
            # What suits the devices may, at a lower level, leave investment alone.
            lowered = [leader / divisor for leader in leaders[:1] for divisor in (1, 4, 2, 8)]
            starts = [*lowered, *first, *([space.cost_reflective] if leaders else space.starts())]
            screening = LocalSearch(screen, space, self.search.goal, self._tell)
            # On a slow machine, too, time must be left to confirm.
            spent += share
            budget.deadline = start + spent * (deadline - start)
            with suppress(OutOfTimeError):
                screening.run(starts, _count(share * seconds, screen.seconds), gain)
            leaders = [judged.rates for judged in screening.ranked(_PASSED_ON)] or leaders
        if not trials.tried:
            budget.deadline = max(deadline, _FIRST_ANSWER_ENDS * budget.limit)
            self.search.run(leaders[:1] or [free], 1, gain)
        budget.deadline, starts = deadline, [*leaders[:1], *([] if first else [free]), *leaders[1:]]
        self.search.run(
            starts, _count((1 - spent) * seconds, trials.seconds), gain, _AFTER_SCREENING
        )

    def _screens(self) -> list[tuple[Screen, float]]:
        """Those that are worth their while, each with its share of the time."""
        trials = self._trials
        screens = [(Screen(trials, True), _ON_SAMPLE)]
        if any(h.devices for h in trials.households) and any(h.invests for h in trials.households):
            screens.insert(0, (Screen(trials, False), _WITHOUT_INVESTMENT))
        return [(screen, share) for screen, share in screens if screen.seconds < trials.seconds / 2]

    def _tell(self, _: LocalSearch) -> None:
        """Estimates are not shown."""
        self._on_trial(self.search)


def _count(seconds: float, each: float) -> int:
    return int(min(max(seconds / each, _FEWEST_TRIALS), _MOST_TRIALS))
