"""The household model's optimality conditions, with the bounds that make their big-Ms safe.

Each range holds for some optimal dual solution, or for every optimal plan, under every tariff
between the given corners. docs/methods/mpec.md gives the proofs.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from linotariff.algebra.kkt import Range
from linotariff.case.settings import Solver
from linotariff.errors import InputError, LimitlessError
from linotariff.household.model import STEP, household_data, store_data
from linotariff.household.problem import SCHEDULES, Household, Plan
from linotariff.household.response import Responder
from linotariff.household.stores import DEVICES, Store
from linotariff.tariff import Meter, Tariff

# A big-M that leakage has raised by more than this is beyond a solver's tolerances.
_MOST_GROWTH = 1e6


def proven_ranges(
    households: Sequence[Household], corners: Sequence[Tariff], solver: Solver
) -> dict[str, Range]:
    """Ranges by the name of a variable or a dual. Some may name blocks that the model lacks."""
    data = household_data(households, corners[0].meter)
    pv, battery = (
        data.existing_pv.copy(data=[_largest(h, technology, corners, solver) for h in households])
        for technology in ("pv", "battery")
    )
    return _flow_ranges(households, data, pv, battery) | _dual_ranges(households, data, corners)


def plan_values(
    households: Sequence[Household], plans: Sequence[Plan], meter: Meter
) -> dict[str, np.ndarray]:
    """The model's variables at these plans."""
    net, names = np.array([plan.net for plan in plans]), ("pv", "battery", *SCHEDULES)
    values = {name: np.array([getattr(plan, name) for plan in plans]) for name in names}
    values |= {f"{name}_level": np.zeros(net.shape) for name in DEVICES}
    for place, household in enumerate(households):
        for name, store in household.stores.items():
            values[f"{name}_level"][place] = store.levels(values[name][place])
    return values | {
        "withdrawal": np.maximum(net, 0),
        "injection": np.maximum(-net, 0),
        "peak": np.array([meter.read(plan.net).peaks for plan in plans]),
    }


def _largest(
    household: Household, technology: str, corners: Sequence[Tariff], solver: Solver
) -> float:
    """A size that no optimal plan exceeds: its annuity cannot outweigh the most it could save.

    An optimal plan costs no more than a given one at some corner. There, a rebate on the annuity
    cannot take its cost below the rebated optimum, which limits rebate times size.
    """
    option, meter = getattr(household, technology), corners[0].meter
    if np.isfinite(option.largest):
        return float(option.largest)
    prices = [household.prices(corner) for corner in corners]
    usual = Responder(household, meter, solver, exact=True)
    plan = usual.respond(prices[-1]).plan
    for share in (0.5, 0.1, 0.01) if option.annuity > 0 else ():
        rebate = share * option.annuity
        cheaper = replace(
            household, **{technology: option._replace(annuity=option.annuity - rebate)}
        )
        rebated = Responder(cheaper, meter, solver, exact=True)
        try:
            return max(usual.cost(plan, at) - rebated.respond(at).bound for at in prices) / rebate
        except LimitlessError:
            continue
    raise InputError(
        f"{technology}.max_size: no limit can be proven on what {household.name!r} builds, so no "
        f"big-M can be derived. Set {technology}.max_size."
    )


def _flow_ranges(
    households: Sequence[Household], data: xr.Dataset, pv: xr.DataArray, battery: xr.DataArray
) -> dict[str, Range]:
    """A meter never needs to withdraw and inject at once, so each is at most the net flow."""
    first, devices = households[0], np.stack([h.most_device_load for h in households])
    charge, discharge = (rate * battery for rate in first.storage.rates)
    # The yield is negative where an inverter draws power, and then the most PV gives the least.
    ends = [(data.existing_pv + size) * data.pv_yield for size in (data.smallest_pv, pv)]
    least_output, output = np.minimum(*ends), np.maximum(*ends)
    if first.curtails:
        least_output = np.minimum(least_output, 0)
    withdrawal = (data.demand + devices + charge - least_output).clip(min=0)
    injection = (output + discharge - data.demand).clip(min=0)
    most = {
        "pv": pv,
        "battery": battery,
        "stored": battery,
        "charge": charge,
        "discharge": discharge,
        "curtailed": np.maximum(output, 0),
        "withdrawal": withdrawal,
        "injection": injection,
        "peak": np.maximum(withdrawal.max(STEP), injection.max(STEP)),
    }
    return {name: (0, limit) for name, limit in most.items()}


def _dual_ranges(
    households: Sequence[Household], data: xr.Dataset, corners: Sequence[Tariff]
) -> dict[str, Range]:
    """Power is worth between the meter's two prices, widened by the whole capacity charge."""
    first = households[0]
    meter, storage, hours = corners[0].meter, first.storage, first.horizon.step_hours
    prices = [first.prices(corner) for corner in corners]
    peak_price = data.buy.copy(data=np.max([at.peak for at in prices], axis=0)[meter.window])
    high = np.max([at.withdrawal for at in prices], axis=0) + peak_price
    low = np.min([at.injection for at in prices], axis=0) - meter.bills_injection_peak * peak_price

    # Stored energy is worth more than that only while the battery runs at full power.
    gain, drain = hours * storage.charge_efficiency, hours / storage.discharge_efficiency
    growth = _leakage_at_full_power(first)
    most_value = high.max("time").clip(min=0) / gain * growth
    least_value = low.min("time").clip(max=0) / gain * growth
    return _store_ranges(households, data, low, high) | {
        "power_balance_dual": (low, high),
        "peak_limit_dual": (-peak_price, 0),
        "curtailment_limit_dual": (low.clip(max=0), 0),
        "storage_balance_dual": (-most_value, -least_value),
        "final_charge_dual": (least_value, most_value),
        "stored_limit_dual": (least_value - most_value, 0),
        "charge_limit_dual": ((low - most_value * gain).clip(max=0), 0),
        "discharge_limit_dual": ((least_value * drain - high).clip(max=0), 0),
    }


def _store_ranges(
    households: Sequence[Household], data: xr.Dataset, low: xr.DataArray, high: xr.DataArray
) -> dict[str, Range]:
    """A kWh in a device's store is worth what it takes to put it there in some step."""
    ranges = {}
    for name, store in store_data(households, data).items():
        # The empty store of a consumer without the device suits any dual.
        gain = store.gain.where(store.gain > 0, np.inf)
        least, most = (low / gain).min("time"), (high / gain).max("time")
        if name == "heat_pump":
            # Heat that is left at the end is worth nothing.
            growth = data.existing_pv.copy(data=[_heat_growth(h) for h in households])
            least, most = least.clip(max=0), most.clip(min=0) * growth
        ranges[f"{name}_balance_dual"] = (-most, -least)
    return ranges


def _heat_growth(household: Household) -> float:
    """How much leakage can raise the value of heat while the pump runs at full power."""
    store = household.stores.get("heat_pump")
    if store is None or not (0 < store.retention < 1 and store.capacity.any()):
        return 1.0
    steps = _steps_at_full_power(store)
    if -steps * np.log(store.retention) > np.log(_MOST_GROWTH):
        raise InputError(
            f"heat_pump.leakage: the store of {household.name!r} can hardly be filled, so no "
            "useful big-M can be derived. Check its leakage, storage and max_power."
        )
    return float(store.retention**-steps)


def _steps_at_full_power(store: Store) -> int:
    """The most steps in a row that would not overfill the store, even if it began them empty."""
    added = store.gain * store.max_power - store.outflow
    level, fits = np.zeros(added.shape), np.ones(added.shape, dtype=bool)
    for steps in range(added.shape[1]):
        # There is an entry for each step at which such a run could begin.
        starts = np.s_[:, : added.shape[1] - steps]
        level = np.maximum(store.retention * level[starts] + added[:, steps:], 0.0)
        fits = fits[starts] & (level <= store.capacity[:, steps:] + 1e-9)
        if not fits.any():
            return steps
    return added.shape[1]


def _leakage_at_full_power(household: Household) -> float:
    """How much leakage can raise the value of energy while the battery fills or empties."""
    storage, horizon = household.storage, household.horizon
    lost = storage.leakage * horizon.step_hours
    if lost == 0:
        return 1.0
    added = horizon.step_hours * storage.charge_efficiency * storage.rates[0]
    removed = horizon.step_hours / storage.discharge_efficiency * storage.rates[1]
    to_fill = np.log1p(-lost / added) / np.log1p(-lost) if added > lost else np.inf
    steps = min(np.ceil(max(to_fill, 1 / removed)), horizon.steps)
    if -steps * np.log1p(-lost) > np.log(_MOST_GROWTH):
        raise InputError(
            "battery.leakage: the battery can hardly be filled, so no useful big-M can be "
            'derived. Use design.method = "search", or design.complementarity = "sos1".'
        )
    return float((1 - lost) ** -steps)
