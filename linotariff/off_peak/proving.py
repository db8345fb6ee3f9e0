"""The KKT MILP: to polish an offer, and to bound what any offer can do."""

from collections.abc import Callable, Mapping

import numpy as np

from linotariff.algebra.milp import MilpAnswer, solve_milp
from linotariff.algebra.solver import LinearForm
from linotariff.horizon import Floats
from linotariff.household.optimality import plan_values
from linotariff.off_peak.grid import Grid, Offer, Outcome
from linotariff.off_peak.model import OperatorModel
from linotariff.off_peak.rules import Rules
from linotariff.runtime.budget import Budget


class Prover:
    def __init__(
        self, grid: Grid, freest: Rules, budget: Budget, on_tick: Callable[[], bool]
    ) -> None:
        self._grid, self._budget, self._on_tick, self._built = (
            grid,
            budget,
            on_tick,
            OperatorModel(grid, freest),
        )
        self._form = LinearForm(self._built.model)

    def polish(self, rules: Rules, known: Outcome, seconds: float) -> Offer | None:
        """The best charges that keep the same hours, and the same constraints tight."""
        return self._offer(
            self._solve(self._form.copy(), rules, known, seconds, 0.0, self._choices(known))
        )

    def solve(
        self, rules: Rules, known: Outcome, floors: Floats, seconds: float, gap: float
    ) -> tuple[float, Offer | None]:
        """A bound on the variant, and the best offer met. `floors` bound each scenario's cost."""
        form = self._form.copy()
        form.lower[form.columns["scenario_cost"]] = floors - 1e-7 * np.abs(floors)
        answer = self._solve(form, rules, known, seconds, gap)
        return answer.bound, self._offer(answer)

    def solve_alone(
        self, scenario: int, rules: Rules, known: Outcome, seconds: float, gap: float
    ) -> tuple[float, Offer | None]:
        """The same for one scenario with charges and capacity of its own, which is a relaxation.

        Such bounds add up over the scenarios, and each MILP is far smaller than the whole.
        """
        form, model = self._form.copy(), self._built.model
        others = np.zeros(len(form.cost) + 1, dtype=bool)
        for name, variable in model.variables.items():
            if "scenario" in variable.dims:
                axis = variable.labels.get_axis_num("scenario")
                others[np.delete(form.columns[name], scenario, axis)] = True
        form.drop(others[:-1])
        answer = self._solve(form, rules, known, seconds, gap, solver="highs")
        offer = self._offer(answer)
        if offer is not None and known.offer is not None:
            off_peak = known.offer.off_peak.copy()
            off_peak[scenario] = offer.off_peak[scenario]
            offer = offer._replace(off_peak=off_peak)
        return answer.bound, offer

    def _choices(self, known: Outcome) -> dict[str, Floats]:
        assert self._built.kkt is not None and known.offer is not None
        grid, off_peak = self._grid, known.offer.off_peak
        values = plan_values(known.plans, grid.shape.meter) | {"off_peak": off_peak.astype(float)}
        billed = ~off_peak[:, grid.hours[1]]
        values["peak"] = np.array(
            [grid.shape.meter.read(plan.net * billed).peaks for plan in known.plans]
        )
        power = max(household.typical_power for household in grid.households)
        return self._built.kkt.zeros_at(values, 1e-7 * power) | {"off_peak": values["off_peak"]}

    def _solve(
        self,
        form: LinearForm,
        rules: Rules,
        known: Outcome,
        seconds: float,
        gap: float,
        fixed: Mapping[str, Floats] | None = None,
        solver: str | None = None,
    ) -> MilpAnswer:
        settings, model = self._grid.case.settings.solver, self._built.model
        held: dict = {"may_differ": float(not rules.shared), **(fixed or {})}
        if rules.hours is not None:
            held["off_peak"] = rules.hours
        elif rules.max_blocks is not None:
            held["allowed_blocks"] = rules.max_blocks
        start = form.by_column(self._choices(known))
        # What has been dropped is held at zero, whatever the variant would have it be.
        dropped = form.lower == form.upper
        form.fix(np.where(dropped, np.nan, form.by_column(held)))
        solver = solver or settings.name
        options = settings.options if solver == settings.name else {}
        answer = solve_milp(
            model,
            solver,
            options,
            seconds,
            gap,
            form.by_variable(np.where(dropped, np.nan, start)),
            on_tick=self._on_tick,
            form=form,
        )
        if answer.interrupted:
            raise KeyboardInterrupt
        return answer

    def _offer(self, answer: MilpAnswer) -> Offer | None:
        if answer.values is None:
            return None
        volumetric, capacity = (
            max(float(answer.values[name]), 0.0) for name in ("volumetric", "capacity")
        )
        return Offer(volumetric, capacity, answer.values["off_peak"] > 0.5)
