"""What a result may claim when consumers were assumed to sell at no more than they buy."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.household.export_premium import left_out
from linotariff.household.problem import Household, most_flows
from linotariff.system.accounts import Account


def assumption(
    case: Case,
    subject: str,
    actual: Sequence[Household],
    assumed: Sequence[Household],
    built: Sequence[Account] | None = None,
) -> list[str]:
    """A warning that names the assumption and its worth, or none if it changes nothing."""
    steps, worth = np.zeros(case.horizon.shape, dtype=bool), 0.0
    for i, (household, planned) in enumerate(zip(actual, assumed, strict=True)):
        if household.sell is planned.sell or np.array_equal(household.sell, planned.sell):
            continue
        premium = left_out(household, planned)
        sizes = (built[i].pv, built[i].battery) if built else (0.0, 0.0)
        steps |= premium > 0
        worth = max(worth, float((premium * most_flows(household, *sizes)[1]).sum()))
    if not steps.any():
        return []
    return [
        f"In {steps.sum():,} of {steps.size:,} steps, prices.sell is above "
        f"prices.buy with tax and VAT, which is not convex. {subject} assumes that consumers "
        "with choices plan as if they sold at the buying price there. With the equipment in "
        f"this result, the difference is worth at most {worth:.4g} "
        f"{case.settings.prices.currency} a year to any one of them."
    ]


def unproven(result: xr.Dataset, assumed: list[str]) -> xr.Dataset:
    """The result without the verdicts and bounds that hold only under an assumption."""
    if not assumed:
        return result
    weaker = {"optimal": "feasible", "infeasible": "unknown"}
    note = " So no status or bound is proven for the case's own prices."
    if "gap" in result and np.isfinite(result["gap"]).all():
        note += f" Under the assumption, the gap is {float(result['gap'].max()):.3%}."
    status = result["status"]
    words = [weaker.get(word, word) for word in status.values.ravel().tolist()]
    result = result.assign(status=status.copy(data=np.reshape(words, status.shape)))
    for name in {"lower_bound", "gap", "planner_bound", "share_of_possible_saving"} & set(
        result.data_vars
    ):
        result[name] = result[name].copy(data=np.full(result[name].shape, np.nan))
    if "status" in result.attrs:
        result.attrs["status"] = weaker.get(result.attrs["status"], result.attrs["status"])
    warnings = [*json.loads(result.attrs["warnings"]), assumed[0] + note]
    return result.assign_attrs(warnings=json.dumps(warnings))
