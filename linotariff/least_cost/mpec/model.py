"""The regulator's problem as one MILP: its own constraints, and the consumers' KKT conditions."""

from collections.abc import Iterator

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from linotariff.algebra.kkt import Kkt
from linotariff.algebra.milp import Unit
from linotariff.horizon import Floats
from linotariff.household.model import STEP, build_model, charges_per_unit, household_data, own_cost
from linotariff.household.optimality import proven_ranges
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.problem import Problem
from linotariff.system.population import CAPACITY, LEVELS, UNIT_SQUARE, VOLUMETRIC

# The paper's steps between possible charges, per kWh and per kW.
PAPER_STEPS = (1e-4, 1e-2)
# Solvers' tolerances are absolute, and suit a typical cost of about this many units of money.
_SUITABLE_COST = 1000
_MONEY = (*LEVELS, "fixed", "network_charges", "dual_objective", "grid_cost", "system_cost")


class MpecModel:
    """Builds the model. Consumers with nothing to choose need no optimality conditions."""

    def __init__(self, problem: Problem, limits: Floats) -> None:
        self._problem, self._population = problem, problem.population
        population, self._regulator, self._limits = problem.population, problem.regulator, limits
        self._responsive = [population.households[i] for i in population.responsive]
        self._consumers = pd.Index(
            [h.name for h in population.households], name="consumer", dtype=object
        )
        self._weights = self._by_consumer(population.weights)
        self._unresponsive = population.outcome(
            np.zeros(2), [h.idle_plan() for h in self._responsive]
        )
        self._is_unresponsive = self._by_consumer(
            [not h.has_choices for h in population.households]
        )

        meter = population.shape.meter
        self._data = household_data(self._responsive or population.households, meter)
        self.model = build_model(self._responsive, meter) if self._responsive else linopy.Model()
        self.kkt = Kkt(self.model) if self._responsive else None
        self._add_charges()
        if self.kkt is not None:
            self._add_optimality(self.kkt)
        self._add_coincident_peak()
        self._add_network_charges()
        self._add_cost_recovery()
        self._add_system_cost()
        self.add_caps(self.model, problem.goal)

    @property
    def money_unit(self) -> Unit:
        """A power of two, so that counting in it rounds nothing."""
        size = 32.0 ** round(np.log2(self._regulator.typical_cost / _SUITABLE_COST) / 5)
        applies: dict[str, object] = {}
        for name, variable in self.model.variables.items():
            if name.endswith("_pair"):
                applies[name] = variable.labels.side.values == "dual"
            elif name in _MONEY or name.endswith("_dual"):
                applies[name] = True
        return Unit(size, applies)

    def add_caps(self, model: linopy.Model, goal: Goal) -> None:
        """network_charges <= baseline charges * (1 + max_increase)"""
        capped = np.isfinite(goal.allowed_charges)
        for prefix, charges, allowed in self._paid(model, goal, capped, goal.allowed_charges):
            model.add_constraints(charges <= allowed, name=f"{prefix}fairness_cap")

    def aim_at_fairness(self, model: linopy.Model, goal: Goal) -> None:
        """Minimise the largest relative rise in the protected consumers' charges."""
        rise = model.add_variables(name="largest_rise")
        baseline = goal.payers.baseline_charges
        protected = np.isin(np.arange(len(baseline)), goal.protected)
        for prefix, charges, before in self._paid(model, goal, protected, baseline):
            model.add_constraints(charges - rise * abs(before) <= before, name=f"{prefix}rise")
        model["system_cost"].update(upper=goal.allowed_cost)
        model.add_objective(goal.rise_scale * rise, overwrite=True)

    def tie_peak_to_its_steps(self, model: linopy.Model) -> None:
        """Make the coincident peak equal some steps' mean flow, so that it cannot be inflated.

        One step:  coincident_peak <= sign * flow[t] + 2 * most * (1 - is_peak[t, sign])
        Several:   peak_flow[t, sign, share] has that limit, and is zero unless is_peak;
                   coincident_peak <= sum of share * peak_flow
        """
        flow, unresponsive = self._flow(model)
        signs = xr.DataArray([1.0, -1.0], coords={"direction": ["withdrawal", "injection"]})
        coords, most = (unresponsive * signs).coords, self._most_flow()
        if self._population.peak.steps == 1:
            is_peak = model.add_variables(coords=coords, name="is_peak", binary=True)
            model.add_constraints(is_peak.sum() == 1, name="one_peak_step")
            reached = model["coincident_peak"]
        else:
            # The last step may have a smaller share than the others.
            shares, counts = np.unique(self._population.peak.by_rank, return_counts=True)
            steps = xr.DataArray(counts, coords={"share": shares})
            coords = (unresponsive * signs * steps).coords
            is_peak = model.add_variables(coords=coords, name="is_peak", binary=True)
            reached = model.add_variables(0, most, coords=coords, name="peak_flow")
            model.add_constraints(is_peak.sum([*STEP, "direction"]) == steps, name="peak_steps")
            model.add_constraints(is_peak.sum(["direction", "share"]) <= 1, name="counted_once")
            model.add_constraints(reached - most * is_peak <= 0, name="only_peak_steps")
            mean = (reached * steps.copy(data=shares)).sum()
            model.add_constraints(model["coincident_peak"] - mean <= 0, name="peak_is_their_mean")
        model.add_constraints(
            reached - flow * signs + 2 * most * is_peak <= unresponsive * signs + 2 * most,
            name="peak_is_reached",
        )

    def _paid(
        self, model: linopy.Model, goal: Goal, chosen: np.ndarray, by_payer: Floats
    ) -> Iterator[tuple[str, linopy.LinearExpression, xr.DataArray]]:
        """The chosen payers' charges beside their figures: the consumers', then the groups'."""
        charges, groups, count = model["network_charges"], goal.payers.groups, len(self._consumers)
        if chosen[:count].any():
            figures = self._by_consumer(by_payer[:count])[chosen[:count]]
            yield "", charges.sel(consumer=figures.consumer).to_linexpr(), figures
        if chosen[count:].any():
            names = pd.Index(groups.names, name="group", dtype=object)
            shares = xr.DataArray(groups.shares.toarray(), [names, self._consumers])
            figures = xr.DataArray(by_payer[count:], [names])[chosen[count:]]
            yield "group_", (charges * shares[chosen[count:]]).sum("consumer"), figures

    def _add_charges(self) -> None:
        for name, limit in zip(LEVELS, self._limits, strict=True):
            self.model.add_variables(0, limit, name=name)
        self.model.add_variables(
            0, np.inf if self._problem.goal.has_fixed_charge else 0, name="fixed"
        )

    def _add_optimality(self, kkt: Kkt) -> None:
        """Stationarity, the dual objective and complementarity, for responsive consumers."""
        model, shape, settings = self.model, self._population.shape, self._problem.settings
        kkt.add_duals(self._unit_charges(model["volumetric"], model["capacity"]))
        kkt.add_dual_objective(by=("consumer",))
        if settings.complementarity == "sos1":
            kkt.add_sos1()
            return
        # `proven_ranges` starts from the plan at the last corner, so the dearest goes there.
        square = np.array(sorted(UNIT_SQUARE, key=sum))
        corners = [shape.scaled(*corner) for corner in square * self._limits]
        ranges = proven_ranges(self._responsive, corners, self._population.solver)
        kkt.restrict({name: span for name, span in ranges.items() if name in model.variables})
        kkt.add_big_m(settings.big_m)

    def _unit_charges(self, volumetric: object, capacity: object) -> dict:
        meter, vat = self._population.shape.meter, self._regulator.households[0].vat
        return charges_per_unit(self._data, meter, vat, volumetric, capacity)

    def _add_coincident_peak(self) -> None:
        """coincident_peak >= |mean of withdrawal - injection|, in every step. Over several steps:

        peak_level + peak_excess[t] >= |mean of withdrawal - injection|
        coincident_peak >= peak_level + sum of peak_excess / steps
        """
        model, most, steps = self.model, self._most_flow(), self._population.peak.steps
        peak = model.add_variables(0, most, name="coincident_peak")
        flow, unresponsive = self._flow(model)
        limit = 1 * peak
        if steps > 1:
            level = model.add_variables(0, most, name="peak_level")
            excess = model.add_variables(0, most, coords=unresponsive.coords, name="peak_excess")
            model.add_constraints(peak - level - excess.sum() / steps >= 0, name="peak_hours")
            limit = level + excess
        model.add_constraints(limit - flow >= unresponsive, name="withdrawal_peak")
        model.add_constraints(limit + flow >= -unresponsive, name="injection_peak")

    def _add_network_charges(self) -> None:
        """At an optimum, charges = dual objective - own cost: no charge multiplies a quantity."""
        model, with_vat = self.model, self._regulator.with_vat
        charges = model.add_variables(coords=[self._consumers], name="network_charges")
        variable = charges - with_vat * model["fixed"]
        if self._responsive:
            of_responsive = variable.sel(consumer=self._data.consumer)
            model.add_constraints(
                of_responsive - model["dual_objective"] + own_cost(model, self._data) == 0,
                name="charges_of_responsive",
            )
        if self._is_unresponsive.any():
            volume, peak = (self._by_consumer(use) for use in self._unresponsive.use.T)
            unpaid = variable - model["volumetric"] * volume - model["capacity"] * peak
            model.add_constraints(
                unpaid.sel(consumer=self._consumers[self._is_unresponsive.values]) == 0,
                name="charges_of_others",
            )

    def _add_cost_recovery(self) -> None:
        """Revenue without VAT = grid cost = constant + peak cost * coincident_peak"""
        model, regulator, band = self.model, self._regulator, self._problem.goal.recovery_band
        cost = model.add_variables(name="grid_cost")
        model.add_constraints(
            cost - regulator.peak_cost * model["coincident_peak"] == regulator.grid_cost(0.0),
            name="grid_cost_definition",
        )
        if band == 0:
            revenue = (model["network_charges"] * self._weights).sum() / regulator.with_vat
            model.add_constraints(revenue - cost == 0, name="cost_recovery")
            return
        revenue = (
            self._expanded_revenue(VOLUMETRIC) + self._expanded_revenue(CAPACITY) + model["fixed"]
        )
        model.add_constraints(revenue - (1 - band) * cost >= 0, name="least_recovery")
        model.add_constraints(revenue - (1 + band) * cost <= 0, name="most_recovery")

    def _expanded_revenue(self, level: int) -> linopy.LinearExpression:
        """The paper's product of a charge and its base: charge = step * sum of 2^k * bit[k].

        product[k] = bit[k] * base, by big-M:
            |product[k]| <= most * bit[k],  |product[k] - base| <= most * (1 - bit[k])
        """
        model, name, step = self.model, LEVELS[level], PAPER_STEPS[level]
        count = max(int(self._limits[level] / step).bit_length(), 1)
        worth = xr.DataArray(step * 2.0 ** np.arange(count), coords={f"{name}_digit": range(count)})
        bit = model.add_variables(coords=worth.coords, name=f"{name}_bit", binary=True)
        model.add_constraints(model[name] - (bit * worth).sum() == 0, name=f"{name}_expansion")
        with_vat = self._regulator.with_vat
        unresponsive = self._sum_of_unresponsive(self._unresponsive.use[:, level])
        if not self._responsive:
            return unresponsive / with_vat * model[name]

        units = self._unit_charges(float(level == VOLUMETRIC), float(level == CAPACITY))
        weighted = {
            key: unit * self._responsive_weights() / with_vat for key, unit in units.items()
        }
        base = linopy.merge([(model[key] * unit).sum() for key, unit in weighted.items()])
        most = sum(float((abs(unit) * model[key].upper).sum()) for key, unit in weighted.items())
        product = model.add_variables(coords=worth.coords, name=f"{name}_product")
        for side, sign in (("above", 1), ("below", -1)):
            model.add_constraints(sign * product - most * bit <= 0, name=f"{name}_off_{side}")
            model.add_constraints(
                sign * (product - base) + most * bit <= most, name=f"{name}_on_{side}"
            )
        return (product * worth).sum() + unresponsive / with_vat * model[name]

    def _add_system_cost(self) -> None:
        """Minimise energy + annuities + grid cost + other charges."""
        model = self.model
        total = model.add_variables(name="system_cost")
        rest = total - model["grid_cost"]
        if self._responsive:
            rest = rest - (own_cost(model, self._data) * self._responsive_weights()).sum()
        unresponsive = self._sum_of_unresponsive(self._unresponsive.own_cost)
        model.add_constraints(
            rest == unresponsive + self._regulator.other_charges, name="system_cost_definition"
        )
        model.add_objective(1 * total, overwrite=True)

    def _flow(self, model: linopy.Model) -> tuple[linopy.LinearExpression, xr.DataArray]:
        """Net withdrawal per average consumer: responsive consumers' part, and everyone else's."""
        unresponsive = self._data.buy.copy(
            data=self._population.unresponsive_flow.reshape(self._data.buy.shape)
        )
        if not self._responsive:
            return model["coincident_peak"] * xr.zeros_like(unresponsive), unresponsive
        net = model["withdrawal"] - model["injection"]
        return (net * self._responsive_weights()).sum("consumer"), unresponsive

    def _most_flow(self) -> float:
        """A flow that no plans within the variables' bounds exceed in any step."""
        most = float(np.abs(self._population.unresponsive_flow).max())
        if self._responsive:
            bounds = (self.model[name].upper.max(STEP) for name in ("withdrawal", "injection"))
            each = xr.concat(bounds, "direction").max("direction")
            most += float((each * self._responsive_weights()).sum())
        return most

    def _sum_of_unresponsive(self, by_consumer: Floats) -> float:
        """The weighted sum over consumers with nothing to choose."""
        return float(self._weights.values * self._is_unresponsive.values @ by_consumer)

    def _responsive_weights(self) -> xr.DataArray:
        return self._weights.sel(consumer=self._data.consumer)

    def _by_consumer(self, values: object) -> xr.DataArray:
        return xr.DataArray(np.asarray(values), coords=[self._consumers])
