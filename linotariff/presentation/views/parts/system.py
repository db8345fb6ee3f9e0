"""What `design`, `respond` and `planner` all show: the verdict, the tariff and the costs."""

from collections.abc import Iterable, Iterator, Sequence

import xarray as xr

from linotariff.presentation.digits import (
    against_baseline,
    change,
    decimals_for,
    known,
    percent,
    rounded,
    significant,
)
from linotariff.presentation.page import (
    Facts,
    Heading,
    Note,
    Page,
    Paragraph,
    Section,
    StatusLine,
    TextTable,
)
from linotariff.presentation.views.parts.groups import group_data
from linotariff.presentation.views.parts.json_data import (
    Settings,
    Summary,
    charges,
    labelled,
    labels,
    values,
)
from linotariff.presentation.views.parts.peak_steps import peak_step_data
from linotariff.presentation.views.parts.rate_sheet import rate_sheet, stored_table
from linotariff.presentation.views.parts.rates import rate_rows

_ACCOUNTS = (
    "system_cost",
    "baseline_system_cost",
    "grid_cost",
    "baseline_grid_cost",
    "energy_cost",
    "baseline_energy_cost",
    "investment_cost",
    "other_charges",
    "revenue",
    "volumetric_revenue",
    "capacity_revenue",
    "fixed_revenue",
    "tariff_level",
    "coincident_peak",
    "baseline_coincident_peak",
    "peak_ties",
    "baseline_volumetric",
    "pv_built",
    "battery_built",
    "surplus",
    "winners",
    "losers",
    "solve_seconds",
)

_CONSUMER = (
    "count",
    "pv",
    "battery",
    "peak",
    "cost",
    "network_charges",
    "baseline_network_charges",
    "network_charges_change",
    "cross_subsidy",
)

# Revenue within this share of grid cost covers it, as rounded charges do.
BALANCED = 5e-4

NO_ANSWER = {
    "infeasible": "nothing meets all of this case's conditions.",
    "unknown": "no answer was found, and none was ruled out.",
}


def system_data(result: xr.Dataset, own: Sequence[str] = ()) -> Summary:
    """The accounts, the variables named in `own`, the tariff and each consumer."""
    rise = result.get("system_cost_change", result["system_cost"] - result["baseline_system_cost"])
    return {
        "status": str(result["status"].item()),
        **{name: values(result[name]) if name in result else None for name in (*_ACCOUNTS, *own)},
        "against": result.attrs.get("against", "baseline"),
        "system_cost_change": values(rise),
        "tariff": (stored_table(result) or {}) | charges(result),
        "revenue_by_charge": labelled(result["revenue_by_charge"])
        if "revenue_by_charge" in result
        else {},
        "peak_steps": peak_step_data(result),
        "consumers": _consumers(result),
        "groups": group_data(result),
    }


def _consumers(result: xr.Dataset) -> Summary:
    columns = {name: values(result[name]) for name in _CONSUMER if name in result}
    return {
        consumer: {name: column[row] for name, column in columns.items()}
        for row, consumer in enumerate(labels(result["consumer"]))
    }


def system_headline(summary: Summary, remarks: Iterable[str] = ()) -> Iterator[str]:
    if summary["system_cost"] is None:
        yield "No answer was found."
        return
    yield f"The system costs {cost_in_words(summary)}."
    yield from remarks
    if known(summary["losers"]):
        yield (
            f"{percent(summary['losers'], 0)} of consumers pay more in network charges, and "
            f"{percent(summary['winners'], 0)} pay less."
        )
    yield "In the baseline, nobody invests and a charge per kWh alone pays for the grid."


def amount(value: float, summary: Summary) -> str:
    return f"{significant(value, 6)} {summary['currency']}"


def cost_in_words(run: Summary) -> str:
    cost = run["system_cost"]
    comparison = against_baseline(cost, run["baseline_system_cost"], "more than", "less than")
    return f"{amount(cost, run)} a year per consumer{comparison}"


def no_answer(title: str, summary: Summary) -> Page:
    status = summary["status"]
    return Page(title, [StatusLine(status, NO_ANSWER[status])], [], summary["warnings"])


def verdict(summary: Summary, meaning: str) -> Section:
    cost = f"{rounded(summary['system_cost'], money_decimals(summary))} {summary['currency']}"
    comparison = against_baseline(
        summary["system_cost"], summary["baseline_system_cost"], "above", "below"
    )
    return [
        StatusLine(summary["status"], meaning),
        Paragraph(f"System cost is {cost} a year per consumer{comparison}."),
    ]


def tariff_facts(summary: Summary, settings: Settings, tariff: Summary | None = None) -> Section:
    currency, revenue = summary["currency"], rounded(summary["revenue"], money_decimals(summary))
    rows = rate_rows(tariff or summary["tariff"], currency, settings)
    rows.append(("Revenue", f"{revenue} {currency} a year per consumer"))
    return [Heading("Tariff"), Facts(rows)]


def whole_tariff(summary: Summary, table: Settings, heading: str = "Tariff") -> list[Section]:
    """The rates of a tariff with further charges, and what each of them brings in."""
    currency, money, total = summary["currency"], money_decimals(summary), summary["revenue"]
    rates: Section = [Heading(heading), Facts(rate_sheet(table, currency))]
    if known(level := summary["tariff_level"]):
        rates.append(Note(f"To recover cost, these are {significant(level, 6)} times those given."))
    rows = [
        [name, rounded(revenue, money), percent(revenue / total if total else None)]
        for name, revenue in [*summary["revenue_by_charge"].items(), ("Revenue", total)]
    ]
    headers = ["Charge", f"{currency} a year\nper consumer", "Share"]
    return [rates, [TextTable(headers, rows, total_row=len(rows) - 1), Note("Without VAT.")]]


def costs(summary: Summary, heading: str = "This tariff") -> Section:
    def row(label: str, baseline: float | None, value: float | None, decimals: int) -> list[str]:
        difference = rounded(change(value, baseline), decimals, signed=True)
        return [label, rounded(baseline, decimals), rounded(value, decimals), difference]

    money = money_decimals(summary)
    peak = summary["coincident_peak"]
    rows = [
        row("Energy", summary["baseline_energy_cost"], summary["energy_cost"], money),
        row("PV and batteries", 0, summary["investment_cost"], money),
        row("Grid", summary["baseline_grid_cost"], summary["grid_cost"], money),
        row("Other charges", summary["other_charges"], summary["other_charges"], money),
        row("System cost", summary["baseline_system_cost"], summary["system_cost"], money),
        row(
            "Coincident peak, kW", summary["baseline_coincident_peak"], peak, decimals_for(peak, 4)
        ),
    ]
    headers = [f"{summary['currency']} a year per consumer", "Baseline", heading, "Change"]
    note = "Baseline: nobody invests"
    if summary["baseline_volumetric"] is not None:
        rate = f"{significant(summary['baseline_volumetric'], 4)} {summary['currency']}/kWh"
        note += f", and {rate} alone recovers the grid's cost"
    return [TextTable(headers, rows, total_row=len(rows) - 2), Note(f"{note}.")]


def money_decimals(summary: Summary) -> int:
    costs = (summary[name] for name in ("system_cost", "baseline_system_cost", "energy_cost"))
    return decimals_for(max(abs(cost or 0) for cost in costs))
