"""The household model in linopy. It is the specification that the engines are tested against."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case.settings import Battery
from linotariff.household.problem import SCHEDULES, Household, Plan
from linotariff.household.stores import DEVICES, Store
from linotariff.tariff import Meter

STEP = ("scenario", "time")
Relief = Callable[[linopy.Model], linopy.LinearExpression]
"""Gives the load, by step, that does not count towards the billed peak."""


def household_data(households: Sequence[Household], meter: Meter) -> xr.Dataset:
    """The model's parameters, on its dimensions."""
    first = households[0]

    def each(value: Callable[[Household], float]) -> tuple[str, Any]:
        return "consumer", np.array([value(household) for household in households], dtype=float)

    return xr.Dataset(
        {
            "demand": (("consumer", *STEP), np.stack([h.demand for h in households])),
            "pv_yield": (("consumer", *STEP), np.stack([h.pv_yield for h in households])),
            "buy": (STEP, first.buy),
            "sell": (STEP, first.sell),
            "window_of_step": (STEP, meter.window),
            "existing_pv": each(lambda h: h.existing_pv),
            "pv_annuity": each(lambda h: h.pv.annuity),
            "smallest_pv": each(lambda h: h.pv.smallest),
            "largest_pv": each(lambda h: h.pv.largest),
            "battery_annuity": each(lambda h: h.battery.annuity),
            "smallest_battery": each(lambda h: h.battery.smallest),
            "largest_battery": each(lambda h: h.battery.largest),
        },
        coords={
            "consumer": pd.Index([h.name for h in households], dtype=object),
            **first.horizon.coords,
            "window": np.arange(len(meter.window_weight)),
        },
    )


def build_model(
    households: Sequence[Household], meter: Meter, relief: Relief | None = None
) -> linopy.Model:
    """The consumers' variables and constraints, with energy and annuities as the objective.

    The households come from one case, so they share prices and battery physics.
    """
    data = household_data(households, meter)
    model = unmetered_model(households, data)
    add_peak(model, data, meter, relief)
    model.add_objective(own_cost(model, data).sum())
    return model


def unmetered_model(households: Sequence[Household], data: xr.Dataset) -> linopy.Model:
    """All that consumers can do, with no objective."""
    first, model = households[0], linopy.Model()
    _add_flow(model, data, "withdrawal")
    _add_flow(model, data, "injection")
    model.add_variables(data.smallest_pv, data.largest_pv, name="pv")
    model.add_variables(data.smallest_battery, data.largest_battery, name="battery")

    supply = model["withdrawal"] - model["injection"] + model["pv"] * data.pv_yield
    if first.curtails:
        add_curtailment(model, data)
        supply = supply - model["curtailed"]
    if data.largest_battery.any():
        add_battery(model, data, first.storage)
        add_storage_balance(model, data, first.storage, first.horizon.step_hours)
        supply = supply + model["discharge"] - model["charge"]
    for name, store in store_data(households, data).items():
        add_store(model, data, name, store)
        supply = supply - model[name]
    model.add_constraints(
        supply == data.demand - data.existing_pv * data.pv_yield, name="power_balance"
    )
    return model


def own_cost(model: linopy.Model, data: xr.Dataset) -> linopy.LinearExpression:
    """Each consumer's yearly energy cost and annuities."""
    energy = (model["withdrawal"] * data.buy - model["injection"] * data.sell).sum(list(STEP))
    return energy + model["pv"] * data.pv_annuity + model["battery"] * data.battery_annuity


def charges_per_unit(
    data: xr.Dataset, meter: Meter, vat: float, volumetric: Any, capacity: Any
) -> dict[str, Any]:
    """The network charge on each unit of the consumer's variables; the levels may be variables."""
    per_kw = data.buy.copy(data=(1 + vat) * meter.yearly_hours)
    per_peak = data.window.copy(data=(1 + vat) * meter.window_weight)
    return {
        "withdrawal": volumetric * per_kw,
        "injection": volumetric * (-meter.injection_credit * per_kw),
        "peak": capacity * per_peak,
    }


def add_curtailment(model: linopy.Model, data: xr.Dataset) -> None:
    """curtailed[t] <= max(pv_yield[t], 0) * (existing_pv + pv)"""
    curtailed, sun = _add_flow(model, data, "curtailed"), data.pv_yield.clip(min=0)
    model.add_constraints(
        curtailed - model["pv"] * sun <= data.existing_pv * sun, name="curtailment_limit"
    )


def add_battery(model: linopy.Model, data: xr.Dataset, storage: Battery) -> None:
    """Limit energy and power by the battery's size.

    stored[t] <= battery,  charge[t] <= charge_rate * battery,  and likewise for discharge
    """
    battery, (charge_rate, discharge_rate) = model["battery"], storage.rates
    for name, rate in (("stored", 1.0), ("charge", charge_rate), ("discharge", discharge_rate)):
        flow = _add_flow(model, data, name)
        model.add_constraints(flow - rate * battery <= 0, name=f"{name}_limit")


def add_storage_balance(
    model: linopy.Model, data: xr.Dataset, storage: Battery, step_hours: float
) -> None:
    """Carry stored energy from one step to the next, starting and ending at the initial charge.

    stored[t] = (1 - leakage * dt) * stored[t-1] + dt * (eta_c * charge[t] - discharge[t] / eta_d)
    """
    stored, charge, discharge = model["stored"], model["charge"], model["discharge"]
    initial = storage.initial_charge * model["battery"]
    is_first = (data.time == data.time.values[0]).astype(float)
    before = stored.roll(time=1) * (1 - is_first) + initial * is_first
    kept = (1 - storage.leakage * step_hours) * before
    added = storage.charge_efficiency * charge - discharge / storage.discharge_efficiency
    model.add_constraints(stored - kept - step_hours * added == 0, name="storage_balance")
    model.add_constraints(stored.isel(time=-1, drop=True) - initial == 0, name="final_charge")


def add_store(model: linopy.Model, data: xr.Dataset, name: str, store: xr.Dataset) -> None:
    """A device fills a store that starts empty, and that must meet its outflow.

    level[t] = retention * level[t-1] + gain[t] * power[t] - outflow[t]
    """
    power = _add_flow(model, data, name, upper=store.max_power)
    level = model.add_variables(store.floor, store.capacity, name=f"{name}_level")
    kept = level.roll(time=1) * (store.retention * (data.time != data.time.values[0]))
    model.add_constraints(
        level - kept - store.gain * power == -store.outflow, name=f"{name}_balance"
    )


def store_data(households: Sequence[Household], data: xr.Dataset) -> dict[str, xr.Dataset]:
    """By device that anyone has. Those without it get a store that takes and holds nothing."""
    zero, owned = np.zeros(households[0].demand.shape), [h.stores for h in households]
    none, found = Store(zero, zero, zero, zero, zero, 0.0), {}
    for name in DEVICES:
        if any(name in stores for stores in owned):
            by_field = zip(*(stores.get(name, none) for stores in owned), strict=True)
            found[name] = xr.Dataset(
                {
                    key: (("consumer", *STEP)[: np.ndim(values[0]) + 1], np.array(values))
                    for key, values in zip(Store._fields, by_field, strict=True)
                },
                coords=data.demand.coords,
            )
    return found


def add_peak(model: linopy.Model, data: xr.Dataset, meter: Meter, relief: Relief | None) -> None:
    """withdrawal[t] + injection[t] <= peak[window of t], without injection if it is not billed"""
    peak = model.add_variables(
        meter.floor, coords=[data.indexes["consumer"], data.indexes["window"]], name="peak"
    )
    load = 1 * model["withdrawal"]
    if meter.bills_injection_peak:
        load = load + model["injection"]
    if relief is not None:
        load = load - relief(model)
    peak_of_step = (1 * peak).isel(window=data.window_of_step).drop_vars("window")
    model.add_constraints(load - peak_of_step <= 0, name="peak_limit")


def read_plan(values: Mapping[str, Any], index: int) -> Plan:
    """One consumer's plan, from the values of the model's variables."""
    net = values["withdrawal"][index] - values["injection"][index]
    flows = {name: np.maximum(values[name][index], 0.0) for name in SCHEDULES if name in values}
    pv, battery = (max(0.0, float(values[name][index])) for name in ("pv", "battery"))
    return Plan(pv, battery, net, **flows)


def _add_flow(
    model: linopy.Model, data: xr.Dataset, name: str, upper: xr.DataArray | float = np.inf
) -> linopy.Variable:
    coords = [data.indexes[dim] for dim in ("consumer", *STEP)]
    return model.add_variables(0, upper, coords, name=name)
