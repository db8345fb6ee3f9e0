"""The next period's tariffs, once some consumers have added PV or a battery."""

from dataclasses import replace

import numpy as np
import xarray as xr

from linotariff.allocation import methods
from linotariff.allocation.usage import Usage
from linotariff.allocation.user_charges import charges_of
from linotariff.case import Case, load_case
from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.household.problem import households
from linotariff.household.response import Responder
from linotariff.wording import suggestion


def after_additions(usage: Usage, result: xr.Dataset) -> tuple[Floats, Floats]:
    """By method: each user's payment, and the annuities of the elements that stay congested."""
    case, additions = usage.case, usage.case.settings.allocation.additions
    for name, addition in additions.items():
        if name not in case.consumers:
            raise InputError(
                f"allocation.additions: there is no consumer {name!r}. "
                f"{suggestion(name, case.consumers)}"
            )
        if addition.pv and not case.profiles["pv_yield"].any():
            raise InputError(f"allocation.additions.{name}.pv needs pv.yield, in kW per kWp.")
    payments, annuities, later = [], [], None
    for method in methods.METHODS:
        # PV does the same under every tariff, but a battery follows the charges.
        if later is None or any(addition.battery for addition in additions.values()):
            net = usage.net.copy()
            for row, (name, consumer) in enumerate(case.consumers.items()):
                if name in additions:
                    net[row] = consumer.count * _new_net(case, row, result, method)
            later = Usage.of(case, usage.network, net)
            efficient = methods.efficient(later)
        payments.append(
            (efficient if method == "efficient" else getattr(methods, method)(later)).payments
        )
        annuities.append(usage.network.reinforcement_annuity[efficient.congested].sum())
    return np.array(payments), np.array(annuities)


def _new_net(case: Case, row: int, result: xr.Dataset, method: str) -> Floats:
    """The consumer runs its new equipment for the least cost under today's charges."""
    household = households(case)[row]
    addition = case.settings.allocation.additions[household.name]
    owner = household.owning(
        replace(household.idle_plan(), pv=addition.pv, battery=addition.battery)
    )
    if not addition.battery:
        return household.idle_plan().net[0] - addition.pv * household.pv_yield[0]
    # Prices by period are already laid out, and must not hold the tariff to its old periods.
    changes = {
        f"tariff.{key}": value
        for key, value in (
            {"volumetric": 0, "capacity": 0} | charges_of(result, household.name, method)
        ).items()
    }
    tariff = load_case(
        case, changes | {"prices.buy": 0, "prices.sell": 0, "prices.tax": 0, "regimes": {}}
    ).tariff
    return (
        Responder(owner, tariff.meter, case.settings.solver)
        .respond(owner.prices(tariff))
        .plan.net[0]
    )
