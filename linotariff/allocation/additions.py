"""The next period's tariffs, once some consumers have added PV or a battery."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from linotariff.allocation import methods
from linotariff.allocation.usage import Usage
from linotariff.allocation.user_charges import charges_of
from linotariff.case import Case, load_case
from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.household.export_premium import regret, true_response
from linotariff.household.problem import Household
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.wording import suggestion


def after_additions(
    usage: Usage, households: Sequence[Household], result: xr.Dataset, budget: Budget
) -> tuple[Floats, Floats, float]:
    """By method: each user's payment, and the annuities of the elements that stay congested.

    Last comes the most that another schedule could save a battery's owner.
    """
    case, additions = usage.case, usage.case.settings.allocation.additions
    yields = {household.name: household.pv_yield for household in households}
    for name, addition in additions.items():
        if name not in case.consumers:
            raise InputError(
                f"allocation.additions: there is no consumer {name!r}. "
                f"{suggestion(name, case.consumers)}"
            )
        if addition.pv and not yields[name].any():
            raise InputError(f"allocation.additions.{name}.pv needs pv.yield, in kW per kWp.")
    payments, annuities, later, regrets = [], [], None, [0.0]
    for method in methods.METHODS:
        # PV does the same under every tariff, but a battery follows the charges.
        if later is None or any(addition.battery for addition in additions.values()):
            net = usage.net.copy()
            for row, (name, consumer) in enumerate(case.consumers.items()):
                if name in additions:
                    own, saving = _new_net(case, households[row], result, method, budget)
                    net[row] = consumer.count * own
                    regrets.append(saving)
            budget.check()
            later = Usage.of(case, usage.network, net)
            efficient = methods.efficient(later)
        payments.append(
            (efficient if method == "efficient" else getattr(methods, method)(later)).payments
        )
        annuities.append(usage.network.reinforcement_annuity[efficient.congested].sum())
    return np.array(payments), np.array(annuities), max(regrets)


def _new_net(
    case: Case, household: Household, result: xr.Dataset, method: str, budget: Budget
) -> tuple[Floats, float]:
    """The consumer runs its new equipment for the least cost under today's charges."""
    budget.check()
    addition = case.settings.allocation.additions[household.name]
    owner = household.owning(
        replace(household.idle_plan(), pv=addition.pv, battery=addition.battery)
    )
    if not addition.battery:
        return household.idle_plan().net[0] - addition.pv * household.pv_yield[0], 0.0
    # Prices by period are already laid out, and must not hold the tariff to its old periods.
    changes = {
        f"tariff.{key}": value
        for key, value in (
            {"volumetric": 0, "capacity": 0} | charges_of(result, household.name, method)
        ).items()
    }
    tariff = load_case(
        case,
        changes
        | {"prices.buy": 0, "prices.sell": 0, "prices.tax": 0, "regimes": {}, "compare": {}},
    ).tariff
    responder, prices = Responder(owner, tariff.meter, case.settings.solver), owner.prices(tariff)
    response = true_response(responder, prices, seconds=budget.remaining)
    return response.plan.net[0], regret(responder, response, prices)
