"""Branch on the steps that make up the coincident peak, so that an LP cannot inflate it.

An LP holds the peak only from below, and may raise it to use up surplus revenue. The true peak is
the mean flow in some steps. A branch names the first few, and allows the rest their most flow:

    peak <= sum over the named steps of share * sign * flow + the most that the rest can add

Any plans meet this ceiling on the branch that names their own peak's steps.
"""

from collections.abc import Callable, Iterator

import numpy as np

from linotariff.horizon import Floats
from linotariff.system.master import PeakCeiling, PeakStep
from linotariff.system.peak import CoincidentPeak

# Sets of steps are too many to try them all. Once so many branches have been solved, beyond one
# for each candidate step, the others keep their parent's bound.
_MOST_BRANCHES = 2000
# The sign of each row of the most flows.
_SIGNS = (1, -1)


class PeakTree:
    def __init__(
        self,
        peak: CoincidentPeak,
        flow: Floats,
        most: Floats,
        most_flow: Callable[[int, int], float],
    ) -> None:
        """`flow` is a likely one. `most` limits withdrawal and injection in each step, and
        `most_flow(step, sign)` does so more tightly, at the price of some solves.
        """
        self._shares: list[float] = peak.by_rank.tolist()
        self._flow, self._most, self._most_flow = flow, most.copy(), most_flow
        highest = np.argsort(-np.abs(flow), kind="stable")[: len(self._shares)]
        self._likeliest = [PeakStep(int(t), 1 if flow[t] >= 0 else -1) for t in highest]

    def bound(
        self,
        solve: Callable[[PeakCeiling], tuple[float, bool]],
        known: float,
        enough: Callable[[], float],
    ) -> float:
        """The least bound of all branches, which is no less than the `known` one.

        `solve` gives the bound under a ceiling, and says whether that settles the branch. A
        branch whose bound is `enough` is left alone.
        """
        likeliest = PeakCeiling(dict(zip(self._likeliest, self._shares, strict=True)))
        solved = {frozenset(likeliest.shares.items()): solve(likeliest)}
        if known >= enough():
            return known
        # With one step in the peak, no ceiling has a rest, and tighter limits would save nothing.
        if len(self._shares) > 1:
            self._tighten()
        candidates = self._candidates()
        most = np.array([self._most[_SIGNS.index(sign), step] for step, sign in candidates])
        least, allowed = np.inf, len(candidates) + _MOST_BRANCHES

        def branches(named: dict, left: list[float], first: int) -> Iterator[tuple]:
            """Each way to name one more step, after those already named."""
            for k in range(first, len(candidates) - len(left) + 1):
                for share in sorted(set(left), reverse=True):
                    rest = left.copy()
                    rest.remove(share)
                    yield named | {candidates[k]: share}, rest, k + 1

        stack: list[tuple[float, Iterator[tuple]]] = [(known, iter([({}, self._shares, 0)]))]
        while stack:
            inherited, siblings = stack[-1]
            if (branch := next(siblings, None)) is None:
                stack.pop()
                continue
            if inherited >= enough() or len(solved) > allowed:
                least = min(least, stack.pop()[0])
                continue
            named, left, first = branch
            if (key := frozenset(named.items())) not in solved:
                rest = -np.sort(-most[first:])[: len(left)] @ left
                solved[key] = solve(PeakCeiling(named, float(rest)))
            bound, settled = max(solved[key][0], inherited), solved[key][1]
            if settled or not left:
                least = min(least, bound)
            else:
                stack.append((bound, branches(named, left, first)))
        return least

    def _tighten(self) -> None:
        """First what the likeliest steps must carry, since that rules other steps out."""

        def tighten(step: int, sign: int) -> None:
            at = _SIGNS.index(sign), step
            self._most[at] = min(self._most[at], self._most_flow(step, sign))

        for step, sign in self._likeliest:
            tighten(step, -sign)
        for step, sign in self._candidates():
            tighten(step, sign)

    def _candidates(self) -> list[PeakStep]:
        """The steps that could be in the peak, the likeliest first."""
        # The known flow is possible, whatever rounding has done to the limits.
        most = self._most = np.maximum(self._most, np.outer(_SIGNS, self._flow))
        # No step is in the peak if it stays below the least that enough others must carry.
        carried = np.sort(-most.min(axis=0))[-len(self._shares)]
        directions, steps = np.nonzero(most >= max(carried, 0.0) - 1e-9)
        signs = np.take(_SIGNS, directions)
        order = np.argsort(-signs * self._flow[steps])
        return [PeakStep(int(steps[k]), int(signs[k])) for k in order]
