"""The `bill` study."""

from typing import Any

import numpy as np
import xarray as xr

from linotariff.billing.contracts import Overrun, about_overruns, overruns
from linotariff.billing.flows import GivenFlows
from linotariff.billing.months import Months
from linotariff.case import Case, CaseSource
from linotariff.case.storage.results import with_results
from linotariff.errors import OutOfTimeError, SolveError, naming
from linotariff.horizon import Floats
from linotariff.household.export_premium import regret_warning
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.given_tariff import TariffSource, with_tariff
from linotariff.system.groups import GROUP, GROUP_VARIABLES, Groups

_VARIABLES = {
    **{name: GROUP_VARIABLES[name] for name in (GROUP, "group_count")},
    "status": ("1", "optimal, or feasible if a device's schedule is unproven"),
    "month": ("1", "month on the local clock"),
    "charge": ("1", "line of the bill"),
    "month_coverage": ("1", "share of the month that the series cover"),
    "bill": ("{money}", "network charges of one such consumer, without VAT"),
    "total": ("{money}", "its bill over all months and charges"),
    "group_bill": ("{money}", "the group's mean bill"),
    "group_total": ("{money}", "the group's mean total"),
    "mean_total": ("{money}", "total per average consumer"),
    "total_billed": ("{money}", "total of all consumers together"),
}
_DEVICES = (
    "Flexible load, cars and heat pumps are billed as they would run with no network charge: for "
    'the least cost under [prices], with ties broken by the rule "earliest". For their reaction '
    "to the tariff, use respond."
)
_NO_CHARGES = (
    "The tariff has no charges, so every bill is zero. Give some in [tariff], or name a "
    "tariff.file."
)


def bill(
    case: CaseSource,
    tariff: TariffSource = None,
    *,
    firm: bool = False,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> xr.Dataset:
    """Network charges without VAT, by consumer, month and charge.

    Demand is billed as it is, with existing PV and no new investment, and nothing is scaled to a
    year. `tariff` and `firm` are as for `respond`.
    """
    case, budget = with_tariff(case, tariff, firm), Budget(time_limit)
    months, flows = Months.of(case.horizon), GivenFlows(case)
    amounts = np.zeros((len(case.consumers), len(months.labels), len(case.tariff.names)))

    def enter(batch: slice) -> tuple[float, list[Overrun]]:
        (net, regret), payers = flows.net(batch, budget), case.payers[batch]
        if amounts.size:
            amounts[batch] = case.tariff.itemised(net, payers)
        return regret, list(overruns(case.tariff, net, payers))

    with naming(case.origin), Threads(jobs) as threads:
        try:
            regrets, found = zip(*threads.map(enter, flows.batches), strict=True)
        except OutOfTimeError:
            raise SolveError(
                "The time limit ended the run before everyone was billed. Allow more time."
            ) from None

    warnings = [_NO_CHARGES] * (not amounts.size) + months.warnings
    warnings += [_DEVICES] * flows.runs_devices
    warnings += about_overruns([each for batch in found for each in batch], case.horizon)
    if regret := max(regrets):
        warnings.append(regret_warning(regret, case.settings.prices.currency))
    status = "feasible" if regret else "optimal"
    variables = {"status": ((), status), **_figures(case, months, amounts)}
    result = with_results(case, "bill", variables, _VARIABLES, warnings, budget)
    return result.assign_attrs(status=status)


def _figures(case: Case, months: Months, amounts: Floats) -> dict[str, Any]:
    groups, totals = Groups.of(case), amounts.sum(axis=(1, 2))
    means = groups.shares @ amounts.reshape(len(amounts), amounts[0].size)
    by_group = means.reshape(len(means), *amounts.shape[1:])
    return {
        "month": ("month", np.array(months.labels, dtype=str)),
        "charge": ("charge", np.array(case.tariff.names, dtype=str)),
        "month_coverage": ("month", months.coverage),
        "bill": (("consumer", "month", "charge"), amounts),
        "total": ("consumer", totals),
        **groups.variables({"total": totals}),
        "group_bill": ((GROUP, "month", "charge"), by_group),
        "mean_total": ((), case.weights @ totals),
        "total_billed": ((), case.weights @ totals * groups.counts.sum()),
    }
