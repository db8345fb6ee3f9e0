"""Find each variant's tariff by annealing, polish it, and spend the time left on bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from linotariff.off_peak.annealing import CHARGE_MOVES, MOVES_PER_HOUR, anneal, moves_for
from linotariff.off_peak.kkt_milp import KktMilp
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff, Operation
from linotariff.off_peak.ties import TieBreaker
from linotariff.off_peak.trials import TrialResponder
from linotariff.off_peak.variants import FLAT, PER_SCENARIO, PLANNER, SHARED, variants
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads

_RESTARTS = 4
# Seconds for which the closing work may go on after the time limit, or after Ctrl-C.
GRACE = 1.0
# Building the KKT MILP cannot be cut short, and takes up to this many times as long as the LPs.
_MILP_BUILD = 6
# Where consumers do not break ties for the operator, charges are also tried this far off a tie.
_OFF_THE_TIE = 1e-3


@dataclass(eq=False)
class Incumbent:
    """The best that a variant has reached so far, and a cost that it cannot beat."""

    operation: Operation
    bound: float
    worst_cost: float = np.nan
    """If ties go against the operator."""


class VariantSearch:
    def __init__(
        self,
        grid: LocalGrid,
        responder: TrialResponder,
        threads: Threads,
        budget: Budget,
        progress: Listener | None,
    ) -> None:
        self._grid, self._responder, began = grid, responder, budget.elapsed
        self._threads, self._budget, self._progress = threads, budget, progress
        self._cooperative = grid.case.ties == "cooperative"
        self.rules, self._ties, self._stage, self._watched = (
            variants(grid),
            TieBreaker(grid),
            "",
            FLAT,
        )
        built, planned = budget.elapsed, self._ties.planner()
        self._setup_seconds, self._audit_seconds = (
            budget.elapsed - began,
            2 * (budget.elapsed - built),
        )
        floor = planned.costs.system_cost
        self.tolerance = max(grid.case.settings.design.tolerance, 1e-7) * abs(floor)
        self.incumbents = {PLANNER: Incumbent(planned, floor)}
        for name, rules in self.rules.items():
            free = OffPeakTariff(0.0, 0.0, grid.no_off_peak if rules.hours is None else rules.hours)
            same = self.incumbents[FLAT].operation if rules.hours is None else None
            self.incumbents[name] = Incumbent(same or self._operate(free), floor)

    def run(self, share_of_time: float) -> None:
        """Ctrl-C ends the work early, and leaves every incumbent valid."""
        budget = self._budget
        budget.deadline = budget.elapsed + share_of_time * (self.latest_end - budget.elapsed)
        try:
            self._search()
            if (
                budget.remaining > _MILP_BUILD * self._setup_seconds
                and not all(map(self._closed, self.rules))
                and budget.most_evaluations == np.inf
            ):
                self._prove(KktMilp(self._grid, self.rules[PER_SCENARIO], self._tell))
        except KeyboardInterrupt:
            budget.interrupted = True

    @property
    def latest_end(self) -> float:
        """Seconds from the start at which searching must end, to leave time for `settle`."""
        limit = self._budget.limit
        return max(0.92 * limit - 2 * len(self.rules) * self._audit_seconds, 0.75 * limit)

    def settle(self, tariffs: Mapping[str, OffPeakTariff]) -> None:
        """Make these the variants' tariffs, and find their worst ties while there is time."""
        budget = self._budget
        budget.deadline = 0.0 if budget.interrupted else budget.limit + GRACE
        changed = {name: new for name, new in tariffs.items() if new is not self.tariff(name)}
        for name, tariff in changed.items():
            self.incumbents[name].operation = self._responder.operation(
                self._responder.respond(tariff)
            )
        try:
            for name, tariff in changed.items():
                self.incumbents[name].operation = self._operate(tariff)
            for place, name in enumerate(self.rules):
                incumbent = self.incumbents[name]
                seconds = (budget.remaining - self._audit_seconds) / (len(self.rules) - place)
                if not self._cooperative:
                    incumbent.worst_cost = incumbent.operation.costs.system_cost
                elif seconds > self._audit_seconds:
                    incumbent.worst_cost = self._ties.worst(incumbent.operation, min(seconds, 12))
        except KeyboardInterrupt:
            budget.interrupted = True
        for incumbent in self.incumbents.values():
            incumbent.bound = min(incumbent.bound, incumbent.operation.costs.system_cost)

    def _search(self) -> None:
        seconds = 0.75 * self._budget.remaining
        for number, (name, rules) in enumerate(self.rules.items()):
            if self._closed(name) or self._same_as_shared(name) or self._budget.remaining <= 0:
                continue
            share = 0.1 if rules.hours is not None else 0.4
            self._anneal(
                name,
                self._starts(name, 0.3 * share * seconds),
                moves_for(rules, self.tariff(name)),
                share * seconds,
                seed=number,
            )
        # The best hours for one scenario may suit them all.
        if self._budget.remaining > 0 and not (
            self._closed(SHARED) or self._same_as_shared(PER_SCENARIO)
        ):
            tariff = self.tariff(PER_SCENARIO)
            starts = [
                tariff._replace(off_peak=np.tile(row, (len(tariff.off_peak), 1)))
                for row in tariff.off_peak
            ]
            starts.sort(key=lambda start: self._responder.respond(start).system_cost)
            self._anneal(
                SHARED,
                starts[:2],
                MOVES_PER_HOUR * len(tariff.off_peak[0]),
                0.1 * seconds,
                heat=0.1,
            )

    def _starts(self, name: str, seconds: float) -> list[OffPeakTariff]:
        """The tariff so far, and the best of some that free the hours which the planner favours.

        Good hours often need a far lower charge, and single moves would not find the pair.
        """
        rules, known, budget = self.rules[name], self.tariff(name), self._budget
        if rules.hours is not None:
            return [known] * _RESTARTS
        plans, hour_of_step = self.incumbents[PLANNER].operation.plans, self._grid.hours.of_step
        planned = np.tensordot(
            self._grid.counts[self._grid.responsive], [plan.device_load for plan in plans], 1
        )
        load = np.bincount(hour_of_step, self._grid.horizon.scenario_weights @ planned)
        rank, end, trials = np.argsort(np.argsort(-load)), budget.elapsed + seconds, []
        for charge, count in product(
            rules.limits.capacity * np.geomspace(0.003, 0.3, 7), range(1, len(rank))
        ):
            tariff = OffPeakTariff(0.0, charge, np.tile(rank < count, (len(known.off_peak), 1)))
            if rules.allow(tariff) and budget.elapsed < end:
                trials.append(self._responder.respond(tariff))
        trials.sort(key=lambda response: response.system_cost)
        return [known, *(trial.tariff for trial in trials[:2]), *[known] * _RESTARTS][:_RESTARTS]

    def _anneal(
        self,
        name: str,
        starts: Sequence[OffPeakTariff],
        moves: int,
        seconds: float,
        seed: int = 0,
        heat: float = 1.0,
    ) -> None:
        self._announce(f"{name}: search", name)
        budget, rules = self._budget, self.rules[name]
        best = anneal(
            self._responder, rules, budget, self._threads, starts, moves, seconds, seed, heat
        )
        try:
            self._consider(best.tariff)
        except KeyboardInterrupt:
            budget.interrupted = True
            self._offer(self._responder.operation(best))
        if budget.interrupted:
            raise KeyboardInterrupt

    def _prove(self, milp: KktMilp) -> None:
        budget, count = self._budget, self._grid.horizon.shape[0]
        for name, rules in self.rules.items():
            if budget.remaining > 0 and not (self._closed(name) or self._same_as_shared(name)):
                self._announce(f"{name}: polish", name)
                self._consider_around(
                    milp.polish(rules, self.incumbents[name].operation, 0.1 * budget.remaining)
                )
        floors = np.full(count, -np.inf)
        for name, rules in self.rules.items():
            if rules.hours is not None:
                if rules.limits.volumetric == 0:
                    self._try_every_charge(name, 0.2)
                self._solve_whole(milp, name, floors, 0.1)
        if (
            count > 1
            and budget.remaining > 0
            and not (self._closed(SHARED) and self._closed(PER_SCENARIO))
        ):
            floors = self._bound_scenarios(milp)
        self._solve_whole(milp, SHARED, floors, 0.5 if count > 1 else 1.0)
        if count > 1:
            self._solve_whole(milp, PER_SCENARIO, floors, 1.0)

    def _try_every_charge(self, name: str, share_of_time: float) -> None:
        """With given hours and no volumetric charge, only finitely many charges matter."""
        if self._closed(name) or share_of_time * self._budget.remaining < 3 * self._audit_seconds:
            return
        self._announce(f"{name}: bound", name)
        budget, tariff = self._budget, self.tariff(name)
        end, least = budget.elapsed + share_of_time * budget.remaining, np.inf
        for charge in self._ties.turning_charges(tariff, self.rules[name].limits.capacity):
            if budget.elapsed > end:
                return
            operation = self._ties.best(tariff._replace(capacity=charge))
            if self._cooperative:
                self._offer(operation)
            elif operation.costs.system_cost < self.incumbents[name].operation.costs.system_cost:
                self._consider_around(operation.tariff)
            least = min(least, operation.costs.system_cost)
        self._raise_bound(name, least)

    def _bound_scenarios(self, milp: KktMilp) -> np.ndarray:
        self._announce("each scenario alone: bound", PER_SCENARIO)
        budget, known, count = (
            self._budget,
            self.incumbents[PER_SCENARIO].operation,
            self._grid.horizon.shape[0],
        )
        end, waiting = budget.elapsed + 0.8 * budget.remaining, list(range(count))

        def alone(scenario: int) -> tuple[float, OffPeakTariff | None]:
            rounds = -(-len(waiting) // self._threads.count)
            waiting.remove(scenario)
            seconds = (end - budget.elapsed) / rounds
            if seconds <= 0:
                return -np.inf, None
            return milp.solve_alone(
                scenario, self.rules[PER_SCENARIO], known, seconds, self.tolerance / count / 4
            )

        answers = self._threads.map(alone, range(count))
        floors = np.array([bound if bound < np.inf else -np.inf for bound, _ in answers])
        self._raise_bound(PER_SCENARIO, floors.sum())
        starts = sorted(
            (tariff for _, tariff in answers if tariff),
            key=lambda o: self._responder.respond(o).system_cost,
        )
        if starts and not self._closed(PER_SCENARIO):
            self._anneal(
                PER_SCENARIO, starts[:2], 10 * CHARGE_MOVES, 0.2 * budget.remaining, heat=0.01
            )
        return floors

    def _solve_whole(
        self, milp: KktMilp, name: str, floors: np.ndarray, share_of_time: float
    ) -> None:
        if not self._closed(name) and self._budget.remaining > 0:
            self._announce(f"{name}: bound", name)
            seconds = share_of_time * self._budget.remaining
            bound, tariff = milp.solve(
                self.rules[name],
                self.incumbents[name].operation,
                floors,
                seconds,
                0.9 * self.tolerance,
            )
            self._consider_around(tariff)
            self._raise_bound(
                PER_SCENARIO if name == SHARED and self._same_as_shared(PER_SCENARIO) else name,
                bound,
            )

    def _operate(self, tariff: OffPeakTariff) -> Operation:
        """With the best of consumers' ties, if those are cooperative and there is time."""
        budget, began = self._budget, self._budget.elapsed
        spare = GRACE / 10 if budget.interrupted else budget.limit + GRACE - began
        if self._audit_seconds > spare or not self._cooperative:
            return self._responder.operation(self._responder.respond(tariff))
        operation = self._ties.best(tariff)
        self._audit_seconds = budget.elapsed - began
        return operation

    def _consider(self, tariff: OffPeakTariff | None) -> None:
        if tariff is not None:
            self._offer(self._operate(tariff))

    def _consider_around(self, tariff: OffPeakTariff | None) -> None:
        """The MILP's tariffs lie on ties, and a rule may take the wrong side of one."""
        self._consider(tariff)
        if tariff is not None and tariff.capacity > 0 and not self._cooperative:
            for factor in (1 - _OFF_THE_TIE, 1 + _OFF_THE_TIE):
                charge = min(factor * tariff.capacity, self.rules[FLAT].limits.capacity)
                self._consider(tariff._replace(capacity=charge))

    def _offer(self, operation: Operation) -> None:
        """Give a tariff to every variant that may choose it, which keeps them in order."""
        tariff = operation.tariff
        assert tariff is not None
        cost = operation.costs.system_cost
        for name, rules in self.rules.items():
            saving = self.incumbents[name].operation.costs.system_cost - cost
            if rules.allow(tariff) and saving > 1e-9 * abs(cost):
                self.incumbents[name].operation = operation
        self._tell()

    def _raise_bound(self, name: str, bound: float) -> None:
        """A bound holds for narrower variants too. One that a known tariff beats is no bound."""
        if bound <= self.incumbents[name].operation.costs.system_cost + self.tolerance:
            narrower = {PER_SCENARIO: [SHARED, FLAT], SHARED: [FLAT]}.get(name, [])
            for each in (name, *narrower):
                self.incumbents[each].bound = max(self.incumbents[each].bound, bound)

    def _closed(self, name: str) -> bool:
        incumbent = self.incumbents[name]
        return incumbent.operation.costs.system_cost - incumbent.bound <= self.tolerance

    def _same_as_shared(self, name: str) -> bool:
        return name == PER_SCENARIO and self._grid.horizon.shape[0] == 1

    def tariff(self, name: str) -> OffPeakTariff:
        tariff = self.incumbents[name].operation.tariff
        assert tariff is not None
        return tariff

    def _announce(self, stage: str, name: str) -> None:
        self._stage, self._watched = stage, name
        self._tell()

    def _tell(self) -> bool:
        """Report progress. True if the user has asked to stop."""
        if self._progress is not None:
            incumbent, tariff, budget = (
                self.incumbents[self._watched],
                self.tariff(self._watched),
                self._budget,
            )
            cost = incumbent.operation.costs.system_cost
            gap = (cost - incumbent.bound) / (abs(cost) or 1.0)
            self._progress(
                Progress(
                    self._stage,
                    budget.elapsed,
                    budget.evaluations,
                    cost,
                    gap,
                    tariff.volumetric,
                    tariff.capacity,
                    0.0,
                )
            )
        return self._budget.interrupted
