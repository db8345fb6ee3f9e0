"""One user's charges, in the form that `respond` takes."""

import json
from typing import Any

import xarray as xr

from linotariff.allocation.methods import METHODS
from linotariff.errors import InputError
from linotariff.wording import suggestion


def charges_of(result: xr.Dataset, user: str, method: str = "efficient") -> dict[str, Any]:
    """A user's tariff in a result of `allocate`, for `respond(case, tariff)`.

    Contracted capacity is taken to follow the highest withdrawal in each period.
    """
    if result.attrs.get("study") != "allocate":
        raise InputError("charges_of needs a result of allocate.")
    for name, known, what in ((user, result["user"].values, "user"), (method, METHODS, "method")):
        if name not in known:
            raise InputError(f"There is no {what} {name!r}. {suggestion(name, known)}")
    own, rules = result.sel(user=user), {"capacity_window": "year", "capacity_basis": "withdrawal"}
    level = own.sel(level=own["user_level"].item())
    if method == "efficient":
        rate = own["peak_coincident_rate"].reset_coords(drop=True).astype(float)
        if rate["time"].dtype.kind == "M":
            rate = rate.assign_attrs(timezone=result.attrs["timezone"])
        count = own["count"].sel(consumer=user).item() if user in result["consumer"] else 1
        return rules | {
            "metering": "net-metering",
            "volumetric": rate,
            "fixed": own["fixed_charge"].item() / count,
        }
    if user not in result["consumer"]:
        return rules
    if method == "volumetric":
        return rules | {"metering": "net-purchase", "volumetric": level["volumetric_rate"].item()}
    return rules | {
        "metering": "net-purchase",
        "periods": json.loads(result.attrs["settings"])["allocation"]["periods"],
        "volumetric": level["spanish_energy_rate"].to_series().to_dict(),
        "capacity": level["spanish_capacity_rate"].to_series().to_dict(),
    }
