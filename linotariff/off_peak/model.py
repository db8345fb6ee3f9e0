"""The operator's problem in linopy, on the shared household model."""

import linopy
import numpy as np
import xarray as xr

from linotariff.algebra.kkt import Kkt
from linotariff.horizon import Floats
from linotariff.household.model import STEP, build_model, charges_per_unit, household_data
from linotariff.household.optimality import proven_ranges
from linotariff.off_peak.local_grid import LocalGrid
from linotariff.off_peak.variants import VariantRules


class OperatorModel:
    """Without rules, the operator runs consumers' equipment. With them, it sets a tariff."""

    def __init__(self, grid: LocalGrid, rules: VariantRules | None = None) -> None:
        self.grid, self._responsive = grid, [grid.households[i] for i in grid.responsive]
        data = self._data = household_data(self._responsive, grid.shape.meter)
        self._counts = data.existing_pv.copy(data=grid.counts[grid.responsive])
        self._unresponsive = self._by_step(grid.unresponsive.flow)
        self._hour_of_step = xr.DataArray(grid.hours.of_step, coords=[data.time])
        output = data.existing_pv * data.pv_yield
        devices = np.stack([household.most_device_load for household in self._responsive])
        # No flow can be larger, so this frees the peak limit in off-peak hours.
        self._most = np.maximum(data.demand + devices - output.clip(max=0), output - data.demand)

        self.model = build_model(self._responsive, grid.shape.meter, self._add_off_peak)
        self.kkt = None if rules is None else self._add_optimality(rules)
        self._add_connection()
        self._add_costs()

    def add_exact_costs(self) -> None:
        """Hold transfer and lost load at their true values, so that cost can be maximised."""
        model, flow, unresponsive = self.model, self._flow(), self._unresponsive
        widest = 2 * (abs(unresponsive) + (self._most * self._counts).sum("consumer"))
        coords = [self._data.indexes[dim] for dim in STEP]
        inward, over = (
            model.add_variables(coords=coords, name=name, binary=True)
            for name in ("inward", "over")
        )
        transfer, lost, capacity = (
            model["transfer"],
            model["lost_load"],
            self.grid.connection.capacity,
        )
        model.add_constraints(
            transfer - flow + widest * inward <= widest + unresponsive, name="if_inward"
        )
        model.add_constraints(transfer + flow - widest * inward <= -unresponsive, name="if_outward")
        model.add_constraints(lost - widest * over <= 0, name="lost_only_if_over")
        slack = capacity + model["new_capacity"].upper.item()
        model.add_constraints(
            lost - transfer + model["new_capacity"] + slack * over <= slack - capacity,
            name="lost_if_over",
        )

    def _add_off_peak(self, model: linopy.Model) -> linopy.LinearExpression:
        """withdrawal + injection <= peak + most flow * off_peak"""
        hours = (
            xr.DataArray(self.grid.hours.labels, dims="hour", name="hour").to_index().rename("hour")
        )
        model.add_variables(
            coords=[self._data.indexes["scenario"], hours], name="off_peak", binary=True
        )
        return self._off_peak_by_step(model) * self._most

    def _off_peak_by_step(self, model: linopy.Model) -> linopy.LinearExpression:
        return (1 * model["off_peak"]).isel(hour=self._hour_of_step).drop_vars("hour")

    def _add_optimality(self, rules: VariantRules) -> Kkt:
        model, shape, kkt = self.model, self.grid.shape, Kkt(self.model, leaders=["off_peak"])
        charges = [
            model.add_variables(0, most, name=name)
            for name, most in zip(("volumetric", "capacity"), rules.limits, strict=True)
        ]
        kkt.add_duals(charges_per_unit(self._data, shape.meter, self._responsive[0].vat, *charges))
        corners = [shape.scaled(0, 0), shape.scaled(*rules.limits)]
        ranges = proven_ranges(self._responsive, corners, self.grid.case.settings.solver)
        kkt.restrict({name: span for name, span in ranges.items() if name in model.variables})
        kkt.add_big_m()
        # Implied by complementarity, but it tightens the relaxation.
        dual = model["peak_limit_dual"]
        model.add_constraints(
            dual + self._off_peak_by_step(model) * dual.lower >= dual.lower,
            name="no_charge_off_peak",
        )
        self._add_hour_rules(rules)
        return kkt

    def _add_hour_rules(self, rules: VariantRules) -> None:
        """Hours are the same in every scenario unless `may_differ`. Blocks count by starts."""
        model, off_peak = self.model, self.model["off_peak"]
        may_differ = model.add_variables(0, 1, name="may_differ")
        model.add_constraints(
            off_peak - off_peak.roll(scenario=1) - may_differ <= 0, name="same_hours"
        )
        if rules.max_blocks is not None:
            starts = model.add_variables(
                0, coords=[off_peak.indexes[dim] for dim in off_peak.dims], name="block_start"
            )
            follows = 1.0 * (
                (off_peak.coords["hour"] > off_peak.coords["hour"].values[0]) | rules.wraps
            )
            model.add_constraints(
                starts - off_peak + off_peak.roll(hour=1) * follows >= 0, name="block_starts"
            )
            allowed = model.add_variables(rules.max_blocks, name="allowed_blocks")
            model.add_constraints(starts.sum("hour") - allowed <= 0, name="block_limit")

    def _add_connection(self) -> None:
        """transfer >= |flow|,  transfer - lost_load <= capacity + new_capacity"""
        model, connection, flow = self.model, self.grid.connection, self._flow()
        coords = [self._data.indexes[dim] for dim in STEP]
        transfer, lost = (
            model.add_variables(0, coords=coords, name=name) for name in ("transfer", "lost_load")
        )
        most = float((abs(self._unresponsive) + (self._most * self._counts).sum("consumer")).max())
        new = model.add_variables(
            0, most if np.isfinite(connection.annuity) else 0, name="new_capacity"
        )
        model.add_constraints(transfer - flow >= self._unresponsive, name="inward_transfer")
        model.add_constraints(transfer + flow >= -self._unresponsive, name="outward_transfer")
        model.add_constraints(transfer - lost - new <= connection.capacity, name="connection_limit")

    def _add_costs(self) -> None:
        """Energy, losses and lost load, and each scenario's share of the investment."""
        model, data, connection = self.model, self._data, self.grid.connection
        energy = (
            (model["withdrawal"] * data.buy - model["injection"] * data.sell) * self._counts
        ).sum("consumer")
        operation = model["transfer"] * self._by_step(connection.loss_cost) + model[
            "lost_load"
        ] * self._by_step(connection.lost_load_cost)
        weights, constant = (
            data.scenario.copy(data=part)
            for part in (self.grid.horizon.scenario_weights, self.grid.unresponsive.cost)
        )
        annuity = connection.annuity if np.isfinite(connection.annuity) else 0.0
        cost = model.add_variables(coords=[data.indexes["scenario"]], name="scenario_cost")
        model.add_constraints(
            cost
            - (energy + operation).sum("time")
            - model["new_capacity"] * (annuity * weights / weights.sum())
            == constant,
            name="scenario_cost_definition",
        )
        model.add_objective(cost.sum(), overwrite=True)

    def _flow(self) -> linopy.LinearExpression:
        return ((self.model["withdrawal"] - self.model["injection"]) * self._counts).sum("consumer")

    def _by_step(self, values: Floats) -> xr.DataArray:
        return self._data.buy.copy(data=values.reshape(self._data.buy.shape))
