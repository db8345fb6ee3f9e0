"""The KKT MILP: to polish a tariff, and to bound what any tariff can do."""

from collections.abc import Callable, Mapping

import numpy as np

from linotariff.algebra.milp import MilpAnswer, solve_milp
from linotariff.algebra.solver import LinearForm
from linotariff.horizon import Floats
from linotariff.household.optimality import plan_values
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff, Operation
from linotariff.off_peak.model import OperatorModel
from linotariff.off_peak.variants import VariantRules


class KktMilp:
    def __init__(self, grid: LocalGrid, freest: VariantRules, on_tick: Callable[[], bool]) -> None:
        self._grid, self._on_tick = grid, on_tick
        self._built = OperatorModel(grid, freest)
        self._form = LinearForm(self._built.model)

    def polish(self, rules: VariantRules, known: Operation, seconds: float) -> OffPeakTariff | None:
        """The best charges that keep the same hours, and the same constraints tight."""
        return self._tariff(
            self._solve(self._form.copy(), rules, known, seconds, 0.0, self._choices(known))
        )

    def solve(
        self, rules: VariantRules, known: Operation, floors: Floats, seconds: float, gap: float
    ) -> tuple[float, OffPeakTariff | None]:
        """A bound on the variant, and the best tariff met. `floors` bound each scenario's cost."""
        form = self._form.copy()
        form.lower[form.columns["scenario_cost"]] = floors - 1e-7 * np.abs(floors)
        answer = self._solve(form, rules, known, seconds, gap)
        return answer.bound, self._tariff(answer)

    def solve_alone(
        self, scenario: int, rules: VariantRules, known: Operation, seconds: float, gap: float
    ) -> tuple[float, OffPeakTariff | None]:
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
        tariff = self._tariff(answer)
        if tariff is not None and known.tariff is not None:
            off_peak = known.tariff.off_peak.copy()
            off_peak[scenario] = tariff.off_peak[scenario]
            tariff = tariff._replace(off_peak=off_peak)
        return answer.bound, tariff

    def _choices(self, known: Operation) -> dict[str, Floats]:
        assert self._built.kkt is not None and known.tariff is not None
        grid, off_peak = self._grid, known.tariff.off_peak
        responsive = [grid.households[i] for i in grid.responsive]
        values = plan_values(responsive, known.plans, grid.shape.meter)
        values["off_peak"] = off_peak.astype(float)
        billed = ~off_peak[:, grid.hours.of_step]
        values["peak"] = np.array(
            [grid.shape.meter.read(plan.net * billed).peaks for plan in known.plans]
        )
        power = max(household.typical_power for household in grid.households)
        return self._built.kkt.zeros_at(values, 1e-7 * power) | {"off_peak": values["off_peak"]}

    def _solve(
        self,
        form: LinearForm,
        rules: VariantRules,
        known: Operation,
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

    def _tariff(self, answer: MilpAnswer) -> OffPeakTariff | None:
        if answer.values is None:
            return None
        volumetric, capacity = (
            max(float(answer.values[name]), 0.0) for name in ("volumetric", "capacity")
        )
        return OffPeakTariff(volumetric, capacity, answer.values["off_peak"] > 0.5)
