"""The lowest level that recovers cost: reset it on the last response until it settles.

A level is a multiple of the one that would do if nobody reacted. Billed use only falls as the level
rises, so a response at one level limits the revenue at all higher ones. That is the proof. It needs
only that the bill is proportional to the level, and that responses are optimal.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from linotariff.errors import LimitlessError, OutOfTimeError
from linotariff.least_cost.goal import CONDITIONS_PRECISION
from linotariff.system.regulator import Regulator

Plans = TypeVar("Plans")

_MOST_RESETS, _HIGHEST = 80, 5000.0
# Levels, or billed uses, that differ by less than this share are the same.
SAME = 1e-7
# How closely to look below a level beyond which there is nothing to find.
_NEAR_THE_END = 1e-2
# A reset is lengthened at most so many times, lest it pass over a level that recovers cost.
_MOST_STRETCH = 4.0
# The proof goes on while each response rules out this share of what was left.
_WORTHWHILE = 0.1


@dataclass(frozen=True, eq=False)
class Reaction(Generic[Plans]):
    level: float
    plans: Plans
    revenue_per_level: float
    needed: float
    """The grid cost that the level is to recover."""

    @property
    def reset(self) -> float:
        """The level that would recover cost if consumers kept to these plans."""
        return self.needed / self.revenue_per_level if self.revenue_per_level > 0 else np.inf

    @property
    def miss(self) -> float:
        return abs(self.reset - self.level)


class Ray(ABC, Generic[Plans]):
    """A subclass says how consumers respond at a level."""

    scales = True
    """Whether there is any charge for the level to multiply."""
    follows_rule = False
    """Whether consumers who have the same ties take the same plans."""
    blends = False
    """Whether indifferent consumers mix their plans as the regulator likes."""
    is_exact = True
    """Whether every response so far was proven optimal."""

    def __init__(self, regulator: Regulator, tolerance: float, fixed_share: float = 0.0) -> None:
        self.regulator, self._tolerance, self._fixed_share = regulator, tolerance, fixed_share
        self._seen: dict[float, Reaction[None]] = {}
        """Without their plans, which are large."""
        self._limitless = np.inf
        """The lowest level seen at which someone would invest without limit."""

    @abstractmethod
    def respond(self, level: float, liked: bool) -> Reaction[Plans]:
        """`liked` ties have the least system cost."""

    @abstractmethod
    def at(self, level: float, reaction: Reaction[Plans]) -> Reaction[Plans]:
        """The same plans, billed at another level."""

    @abstractmethod
    def kept(self, last: Reaction[Plans], now: Reaction[Plans]) -> Reaction[Plans] | None:
        """The last plans at the present level, if consumers would as soon keep to them."""

    @abstractmethod
    def blend(self, short: Reaction[Plans], over: Reaction[Plans], share: float) -> Reaction[Plans]:
        """At the level of `over`, with that share of its plans."""

    def has_ties_to_choose(self, level: float) -> bool:
        return False

    def switch(self, short: Reaction[Plans], over: Reaction[Plans]) -> float:
        """The level at which the two cost consumers the same, if known. A lone jump lies there."""
        return np.nan

    def lowest(self) -> tuple[Reaction[Plans] | None, str, list[str]]:
        """The response at that level, its status and warnings."""
        warnings = []
        try:
            found = self._settled(0.0, liked=False)
        except OutOfTimeError:
            return None, "unknown", ["No level that recovers cost was found in time."]
        if found is None:
            return None, *self._without_level()
        if self.has_ties_to_choose(found.level):
            try:
                found = self._settled(found.level, liked=True) or found
            except OutOfTimeError:
                warnings.append("The regulator's choice among consumers' ties was not found.")
        if excess := self.excess(found):
            warnings.append(
                "No level was found that recovers cost exactly: consumers change their plans at "
                f"this one, and revenue jumps from below grid cost to {excess:.2g} of it above."
            )
        low = self._ruled_out(found) if self.scales and self.is_exact else found.level
        if not self.is_exact:
            warnings.append(
                "This level recovers cost, but a lower one was not ruled out, since not every "
                "response was proven to be the cheapest."
            )
        elif low < found.level - self._tolerance:
            share = np.floor(1000 * low / found.level) / 1000
            proven = f" None below {share:.1%} of it does." if share > 0 else ""
            warnings.append(f"This level recovers cost, but a lower one was not ruled out.{proven}")
        return found, "feasible" if warnings else "optimal", warnings

    def excess(self, reaction: Reaction[Plans]) -> float:
        """The share of grid cost by which revenue misses it, or zero if that is rounding."""
        miss = abs(reaction.level * reaction.revenue_per_level - reaction.needed)
        if miss <= CONDITIONS_PRECISION * self.regulator.typical_cost:
            return 0.0
        return miss * (1 - self._fixed_share) / reaction.needed if reaction.needed else np.inf

    def _settled(self, level: float, liked: bool) -> Reaction[Plans] | None:
        """A response at a level that recovers cost, or at which revenue jumps past it."""
        short: Reaction[Plans] | None = None
        over: Reaction[Plans] | None = None
        last: Reaction[Plans] | None = None
        end = _HIGHEST
        for _ in range(_MOST_RESETS):
            now = self._respond(level, liked)
            if now and (not self.scales or now.miss <= SAME * level):
                return self.at(now.reset if self.scales else 0.0, now)
            if now and now.needed == 0 == level:
                return now
            if now and last and level == last.reset and (kept := self.kept(last, now)):
                return kept
            if now is None or now.reset == np.inf:
                end, over = level, None
            elif now.reset > level:
                short = now
            else:
                over = now
            low, high = short.level if short else 0.0, over.level if over else end
            if short and over and high - low <= SAME * high:
                return self._in_jump(short, over)
            if not over and high - low <= _NEAR_THE_END * high:
                return None
            level = self._next(last, now)
            stalls = now and last and now.miss > last.miss / 2
            if not low < level < high or (short and over and stalls):
                switch = self.switch(short, over) if short and over else np.nan
                # Just either side of a jump, two responses end the search.
                sides = (switch * (1 + side * SAME / 3) for side in (1, -1))
                new = (at for at in sides if min(at - low, high - at) > SAME * at / 10)
                level = next(new, (low + high) / 2)
            last = now
        return None

    def _next(self, last: Reaction[Plans] | None, now: Reaction[Plans] | None) -> float:
        """The reset, or the secant through two. Plain resets are the proof if cost is all sunk."""
        if now is None:
            return np.inf
        proves = not self.regulator.peak_cost and now.miss > self._tolerance
        if last is None or proves or not self.is_exact or np.isinf(now.reset + last.reset):
            return now.reset
        slope = (now.reset - last.reset) / (now.level - last.level)
        if abs(slope) < SAME:
            return now.reset
        return now.level + (now.reset - now.level) / max(1 - slope, 1 / _MOST_STRETCH)

    def _in_jump(self, short: Reaction[Plans], over: Reaction[Plans]) -> Reaction[Plans]:
        """Consumers are indifferent here. Cooperative ones blend their plans to suit."""
        low, high, found = 0.0, 1.0, over
        while self.blends and self.excess(found) and high - low > 1e-12:
            share = (low + high) / 2
            found = self.blend(short, over, share)
            low, high = (share, high) if found.reset > over.level else (low, share)
        return found

    def _ruled_out(self, found: Reaction[Plans] | None) -> float:
        """No level below this one recovers cost."""
        least_needed = (1 - self._fixed_share) * self.regulator.grid_cost(0.0)
        low, target = 0.0, found.level if found else _HIGHEST
        with suppress(OutOfTimeError):
            for _ in range(_MOST_RESETS):
                if low >= self._limitless:
                    return np.inf
                below = self._seen[max(level for level in self._seen if level <= low)]
                if found and self._is_same_response(below, found):
                    return target
                if below.revenue_per_level <= 0:
                    return np.inf if least_needed > 0 else low
                higher = least_needed / below.revenue_per_level
                left = target - low if found else low
                is_slow = self.regulator.peak_cost and higher - low < _WORTHWHILE * left
                if higher >= target - self._tolerance or (below.level == low and is_slow):
                    return max(low, higher)
                if higher > low:
                    low = higher
                elif below.level == low:
                    break
                else:
                    self._respond(low, liked=False)
        return low

    def _is_same_response(self, lower: Reaction[None], higher: Reaction[Plans]) -> bool:
        """Equal billed use at two levels means equal ties between them, and a rule picks alike."""
        figures = [(each.revenue_per_level, each.needed) for each in (lower, higher)]
        return self.follows_rule and np.allclose(figures[0], figures[1], SAME, 0)

    def _without_level(self) -> tuple[str, list[str]]:
        low = self._ruled_out(None) if self.is_exact else 0.0
        if not self.is_exact:
            return "unknown", [
                "No level was found that recovers the grid's cost. That is no proof, since not "
                "every response was proven to be the cheapest."
            ]
        if self._seen[0.0].revenue_per_level <= 0:
            return "infeasible", ["This tariff has nothing to bill."]
        if low == np.inf:
            return "infeasible", [
                "Death spiral: no level recovers the grid's cost, because consumers escape the "
                "charges as they rise, until nothing is left to bill or investment has no limit."
            ]
        return "unknown", [
            "No level was found that recovers the grid's cost. None does up to "
            f"{low:.4g} times the one that would do if nobody reacted; a higher one might."
        ]

    def _respond(self, level: float, liked: bool) -> Reaction[Plans] | None:
        """None if someone would invest without limit."""
        try:
            found = self.respond(level, liked)
        except LimitlessError:
            if not level:
                raise
            self._limitless = min(self._limitless, level)
            return None
        self._seen[level] = Reaction(level, None, found.revenue_per_level, found.needed)
        return found
