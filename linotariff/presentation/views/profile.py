"""How a series was read: what `profile` prints."""

import xarray as xr

from linotariff.presentation.digits import significant
from linotariff.presentation.page import Facts, Page
from linotariff.presentation.views.parts.json_data import Summary


def summarise_profile(profile: xr.Dataset) -> Summary:
    figures = {
        name: None if profile[name].isnull() else profile[name].item()
        for name in ("steps", "step_minutes", "missing", "total", "peak", "mean")
    }
    return {
        "column": profile["profile"].attrs["long_name"],
        **{name: profile.attrs.get(name) for name in ("unit", "first", "last", "timezone")},
        **figures,
        "warnings": profile.attrs["warnings"].splitlines(),
    }


def profile_page(summary: Summary) -> Page:
    rows = [("Steps", f"{summary['steps']:,} of {significant(summary['step_minutes'])} minutes")]
    if summary["first"]:
        rows.append(("Starts", f"{summary['first']} to {summary['last']}, {summary['timezone']}"))
    rows += [("Missing", f"{summary['missing']:,}"), ("Unit", summary["unit"])]
    for name, unit in (("mean", summary["unit"]), ("total", "kWh"), ("peak", "kW")):
        if summary[name] is not None:
            rows.append((name.title(), f"{significant(summary[name], 6)} {unit}"))
    return Page(f"Column {summary['column']}", [Facts(rows)], [], summary["warnings"])
