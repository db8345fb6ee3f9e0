"""The runs of an experiment: one taken out, all in a table, and their warnings."""

import re
from collections.abc import Mapping, Sequence

import xarray as xr

from linotariff.presentation.digits import decimals_for, rounded
from linotariff.presentation.page import Note, Section, TextTable, Warnings
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.parts.rates import has_further_charges, rate_cell
from linotariff.tariff.keys import COMPONENTS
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
    """Runs that did not fail say what they are measured `against`."""
    money = decimals_for(max(abs(run.get("system_cost") or 0) for _, run in runs))
    against = next((run["against"] for _, run in runs if "against" in run), "baseline")
    further = [name for name, run in runs if has_further_charges(run.get("tariff") or {})]

    def row(name: str, run: Summary) -> list[str]:
        cost, tariff = run.get("system_cost"), run.get("tariff") or {}
        rise = run.get("system_cost_change")
        if name in further:
            rates = [f"({rounded(run[f'{each}_revenue'], 0)})" for each in COMPONENTS]
        else:
            rates = [rate_cell(tariff.get(each), 4) for each in COMPONENTS]
        return [
            name,
            run["status"],
            rounded(cost, money),
            rounded(rise, money, signed=True),
            *rates,
        ]

    headers = [
        label,
        "Status",
        "System\ncost",
        f"Against\n{against}",
        "Per\nkWh",
        "Per\nkW",
        "Fixed",
    ]
    note = f"Money is in {currency} a year."
    if further:
        note += (
            " In brackets: the tariff has more than three rates can say, so this is the revenue "
            "per consumer from its charges on kWh, on kW and the rest."
        )
    return [TextTable(headers, [row(*item) for item in runs]), Note(note)]


_FIGURE = re.compile(r"(?<![\w.])-?\d[\d,.:e+-]*")


def run_warnings(runs: Sequence[tuple[str, Summary]]) -> Section:
    """Each warning once, with the runs that gave it. Their figures may differ."""
    kinds: dict[str, tuple[str, list[str]]] = {}
    for name, run in runs:
        for message in [*run["warnings"], *filter(None, [run.get("error")])]:
            names = kinds.setdefault(_FIGURE.sub("0", message), (message, []))[1]
            if name in names:
                names = kinds.setdefault(message, (message, []))[1]
            names += [name] * (name not in names)
    lines = [
        f"{names[0]}: {message}" + (f" Likewise {listing(names[1:])}." if names[1:] else "")
        for message, names in kinds.values()
    ]
    return [Warnings(lines)] if lines else []
