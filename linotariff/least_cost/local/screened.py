"""The local search as a whole: on estimates where a town is too large, and then on everyone."""

from collections.abc import Callable, Iterable
from itertools import chain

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
        trials, space, goal = self._trials, self._space, self.search.goal
        starts, screens = [*first, *space.starts()], []
        if seconds < _ENOUGH_TRIALS * trials.seconds:
            screens = [(Screen(trials, True), _ON_SAMPLE)]
            kinds = [(bool(h.devices), h.invests) for h in trials.households]
            if all(map(any, zip(*kinds, strict=True))):
                screens.insert(0, (Screen(trials, False), _WITHOUT_INVESTMENT))
            screens = [
                (each, share) for each, share in screens if each.seconds < trials.seconds / 2
            ]
        if not screens:
            if _count(seconds, trials.seconds) >= _AMPLE_TRIALS:
                starts += space.scattered()
            self.search.run(starts, _count(seconds, trials.seconds), gain)
            return
        # An answer first, in case time runs out.
        self.search.run([next(space.starts())], 1, gain)
        leaders: list[Floats] = []
        for screen, share in screens:
            screening = LocalSearch(screen, space, goal, lambda _: self._on_trial(self.search))
            # What suits the devices may, at a lower level, leave investment alone.
            lowered = [leader / divisor for leader in leaders[:1] for divisor in (2, 4, 8)]
            screening.run(
                chain(leaders[:1], lowered, starts), _count(share * seconds, screen.seconds), gain
            )
            leaders = [judged.rates for judged in screening.ranked(_PASSED_ON)]
        left = seconds * (1 - sum(share for _, share in screens))
        self.search.run(leaders, _count(left, trials.seconds), gain, _AFTER_SCREENING)


def _count(seconds: float, each: float) -> int:
    return int(min(max(seconds / each, _FEWEST_TRIALS), _MOST_TRIALS))
