"""The runs of an experiment: one taken out, all in a table, and their warnings."""

from collections.abc import Mapping, Sequence

import xarray as xr

from linotariff.presentation.digits import change, decimals_for, rounded
from linotariff.presentation.page import Note, Section, TextTable, Warnings
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.parts.rates import rate_cell
from linotariff.wording import listing


def one_run(result: xr.Dataset, place: Mapping[str, int], study: str) -> xr.Dataset:
    """As if it had been made alone."""
    run = result.isel(place)
    if "run_consumer" in run.dims:
        run = run.drop_dims("consumer").rename(run_consumer="consumer")
    if "run_count" in run and run["run_count"].dims == ("consumer",):
        run = run.assign(count=run["run_count"]).dropna("consumer", subset=["count"])
    notes = {
        name: str(run[name].item()) if name in run else "" for name in ("run_warnings", "error")
    }
    run = run.drop_vars(list(notes), errors="ignore")
    run = run.rename({f"inner_{name}": name for name in notes if f"inner_{name}" in run})
    return run.assign_attrs(
        study=study, warnings=notes["run_warnings"] or "[]", error=notes["error"]
    )


def costs_and_tariffs(label: str, runs: Sequence[tuple[str, Summary]], currency: str) -> Section:
    money = decimals_for(max(abs(run.get("system_cost") or 0) for _, run in runs))

    def row(name: str, run: Summary) -> list[str]:
        cost, tariff = run.get("system_cost"), run.get("tariff") or {}
        return [
            name,
            run["status"],
            rounded(cost, money),
            rounded(change(cost, run.get("baseline_system_cost")), money, signed=True),
            *(rate_cell(tariff.get(charge), 4) for charge in ("volumetric", "capacity", "fixed")),
        ]

    headers = [label, "Status", "System\ncost", "Against\nbaseline", "Per\nkWh", "Per\nkW", "Fixed"]
    note = f"Money is in {currency} a year."
    return [TextTable(headers, [row(*item) for item in runs]), Note(note)]


def run_warnings(runs: Sequence[tuple[str, Summary]]) -> Section:
    """Each kind of warning once, with the runs that gave it."""
    kinds: dict[str, tuple[str, list[str]]] = {}
    for name, run in runs:
        for message in [*run["warnings"], *filter(None, [run.get("error")])]:
            kinds.setdefault(message[:24], (message, []))[1].append(name)
    lines = [
        f"{names[0]}: {message}" + (f" Likewise {listing(names[1:])}." if names[1:] else "")
        for message, names in kinds.values()
    ]
    return [Warnings(lines)] if lines else []
