"""The `allocate` study."""

import json
from typing import Any

import numpy as np
import xarray as xr

from linotariff.allocation import methods
from linotariff.allocation.device_load import about_devices, with_given_load
from linotariff.allocation.network import Network
from linotariff.allocation.usage import Usage, net_withdrawal, users_of
from linotariff.case import CaseSource, load_case
from linotariff.case.network.merging import import_warnings
from linotariff.case.storage.results import result_variables, with_results
from linotariff.errors import OutOfTimeError, SolveError, naming
from linotariff.household.export_premium import regret_warning
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.wording import listing

_VARIABLES = {
    "regime": ("1", "way of allocating the cost"),
    "user": ("1", "consumer or generator"),
    "element": ("1", "line or transformer"),
    "level": ("1", "voltage level"),
    "tariff_period": ("1", "period of the Spanish tariff"),
    "status": ("1", "optimal, or feasible if the additions are unfinished or a schedule unproven"),
    "network_cost": ("{money}/year", "cost of all elements in service"),
    "payments": ("{money}/year", "network charges of all such users together, without VAT"),
    "user_bus": ("1", "the user's bus"),
    "user_level": ("1", "the user's voltage level"),
    "level_cost": ("{money}/year", "cost of the level's elements"),
    "volumetric_rate": ("{money}/kWh", "volumetric tariff"),
    "spanish_energy_rate": ("{money}/kWh", "Spanish energy charge"),
    "spanish_capacity_rate": ("{money}/kW/year", "Spanish charge on contracted capacity"),
    "contracted_capacity": ("kW", "contracted capacity of all such consumers together"),
    "peak_coincident_payment": ("{money}/year", "efficient tariff: peak-coincident part"),
    "fixed_charge": ("{money}/year", "efficient tariff: residual part"),
    "residual_cost": ("{money}/year", "level's cost minus its peak-coincident revenue"),
    "peak_coincident_rate": ("{money}/kWh", "efficient tariff: charge on net withdrawal"),
    "element_from": ("1", "bus at which a positive flow enters"),
    "element_to": ("1", "bus at which a positive flow leaves"),
    "rating": ("kW", "rating of the element"),
    "flow": ("kW", "DC power flow"),
    "loading": ("1", "highest flow as a share of the rating"),
    "congested_hours": ("h/year", "hours above the threshold"),
    "congested_element": ("1", "element that is above the threshold at some time"),
    "element_rate": ("{money}/kWh", "charge on each kWh of the element's signed flow"),
    "driver_user": ("1", "position in user of the payer"),
    "driver_element": ("1", "position in element of what it pays for"),
    "driver_payment": ("{money}/year", "peak-coincident payment of one user for one element"),
    "payment_change": ("{money}/year", "change in payments after the additions"),
    "reinforcement_avoided": (
        "{money}/year",
        "fall in congested elements' annuities after the additions",
    ),
}


def allocate(
    case: CaseSource, *, time_limit: float | None = None, jobs: int | None = None
) -> xr.Dataset:
    """A network's cost, by user, under a volumetric, a Spanish and an efficient tariff.

    Only consumers' devices are run on several cores. The allocation itself is always finished;
    `time_limit` cuts short only the additions.
    """
    case, budget = load_case(case), Budget(time_limit)
    with naming(case.origin), Threads(jobs) as threads:
        users = users_of(case)
        assert case.settings.network is not None
        network = Network(case.settings.network, users)
        households, regret = with_given_load(case, threads)
        usage = Usage.of(case, network, net_withdrawal(case, households))
        variables, warnings = _allocations(usage)
        warnings += import_warnings(case.settings.network) + about_devices(case)
        if regret:
            warnings.append(regret_warning(regret, case.settings.prices.currency))
        status = "feasible" if regret else "optimal"
        variables["status"] = (), status
        result = with_results(
            case, "allocate", variables, _VARIABLES, warnings, budget
        ).assign_attrs(status=status)
        if not case.settings.allocation.additions:
            return result
        from linotariff.allocation.additions import after_additions

        try:
            payments, annuities, regret = after_additions(usage, households, result, budget)
        except (OutOfTimeError, KeyboardInterrupt) as stop:
            warning = "The run was stopped before allocation.additions were worked out."
            result["status"] = result["status"].copy(data="feasible")
            return _finished(result, budget, [warning]).assign_attrs(
                status="feasible", interrupted=int(isinstance(stop, KeyboardInterrupt))
            )
    _audit(usage, payments)
    before = usage.network.reinforcement_annuity[result["congested_hours"].values > 0].sum()
    changes = {
        "payment_change": (("regime", "user"), payments - result["payments"].values),
        "reinforcement_avoided": ("regime", before - annuities),
    }
    warnings = []
    if (
        any(each.battery for each in case.settings.allocation.additions.values())
        and not case.profiles["buy_price"].any()
    ):
        warnings.append(
            "Energy costs nothing here, so batteries follow network charges alone. Give prices.buy."
        )
    if regret:
        warnings.append(regret_warning(regret, case.settings.prices.currency))
        result["status"] = result["status"].copy(data="feasible")
        result.attrs["status"] = "feasible"
    return _finished(result.assign(result_variables(case, changes, _VARIABLES)), budget, warnings)


def _finished(result: xr.Dataset, budget: Budget, warnings: list[str]) -> xr.Dataset:
    return result.assign(
        solve_seconds=result["solve_seconds"].copy(data=budget.elapsed)
    ).assign_attrs(warnings=json.dumps([*json.loads(result.attrs["warnings"]), *warnings]))


def _allocations(usage: Usage) -> tuple[dict[str, Any], list[str]]:
    case, network = usage.case, usage.network
    volumetric, spanish, efficient = (getattr(methods, name)(usage) for name in methods.METHODS)
    payments = np.array([volumetric.payments, spanish.payments, efficient.payments])
    _audit(usage, payments)
    # Rates and flows by step are the bulk of a result, and single precision halves it.
    rate = np.empty(usage.net.shape, dtype=np.float32)
    for chunk, price in methods.peak_prices(usage, efficient.congested, efficient.element_rate):
        rate[:, chunk] = price.round(14) / usage.hours
    congested_hours = np.zeros(len(network.names))
    limit = case.settings.allocation.threshold * network.rating
    for element in efficient.congested:
        congested_hours[element] = (
            usage.hours * methods.above(usage.flow[element], limit[element]).sum()
        )
    buses, names = np.array(network.buses, object), np.array(network.names, object)
    drivers = zip(
        ("user", "element", "payment"), methods.payments_by_element(usage, efficient), strict=True
    )
    by_period = ("level", "tariff_period")
    variables = {
        "regime": ("regime", list(methods.METHODS)),
        "user": ("user", [*case.consumers, *case.settings.generators]),
        "element": ("element", names),
        "level": ("level", network.levels),
        "tariff_period": ("tariff_period", list(usage.periods.names)),
        "network_cost": ((), network.annual_cost.sum()),
        "payments": (("regime", "user"), payments),
        "user_bus": ("user", buses[network.user_bus]),
        "user_level": (
            "user",
            np.array(network.levels, object)[network.bus_level[network.user_bus]],
        ),
        "level_cost": ("level", usage.level_cost),
        "volumetric_rate": ("level", volumetric.rate),
        "spanish_energy_rate": (by_period, spanish.energy_rate),
        "spanish_capacity_rate": (by_period, spanish.capacity_rate),
        "contracted_capacity": (("consumer", "tariff_period"), spanish.contracted),
        "peak_coincident_payment": ("user", efficient.peak_payments),
        "fixed_charge": ("user", efficient.fixed),
        "residual_cost": ("level", efficient.residual),
        "peak_coincident_rate": (("user", "time"), rate),
        "element_from": ("element", buses[network.ends[:, 0]]),
        "element_to": ("element", buses[network.ends[:, 1]]),
        "rating": ("element", network.rating),
        "flow": (("element", "time"), usage.flow.astype(np.float32)),
        "loading": ("element", usage.highest_flow / network.rating),
        "congested_hours": ("element", congested_hours),
        "congested_element": ("congested_element", names[efficient.congested].astype(str)),
        "element_rate": (
            ("congested_element", "time"),
            (efficient.element_rate / usage.hours).astype(np.float32),
        ),
        **{f"driver_{name}": ("driver", values) for name, values in drivers},
    }
    warnings = []
    if over := [
        level
        for level, left in zip(network.levels, efficient.residual, strict=True)
        if left < -1e-9
    ]:
        warnings.append(
            f"At {listing(over)}, peak-coincident charges bring in more than the level costs. The "
            "excess is returned through the fixed charges, which may be negative."
        )
    return variables, warnings


def _audit(usage: Usage, payments: np.ndarray) -> None:
    cost = usage.network.annual_cost.sum()
    miss = np.abs(payments.sum(axis=1) - cost)
    if not miss.max() <= 1e-9 * (cost + usage.network.reinforcement_annuity.sum()):
        raise SolveError(
            f"The {methods.METHODS[int(miss.argmax())]} payments miss the network's cost by "
            f"{miss.max():.3g}, so they are withheld. Check for reactances of very different sizes."
        )
