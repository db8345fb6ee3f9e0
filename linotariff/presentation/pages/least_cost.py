"""The summaries of `design`, `respond` and `planner`."""

from rich.console import Group
from rich.text import Text

from linotariff.presentation.digits import percent, rounded, significant
from linotariff.presentation.layout import listing
from linotariff.presentation.pages.consumers import consumer_table, equipment_table
from linotariff.presentation.pages.sections import (
    NO_ANSWER,
    Sections,
    Settings,
    costs,
    money_decimals,
    no_answer,
    tariff_listing,
    verdict,
)
from linotariff.presentation.summary import Summary


def design(summary: Summary, settings: Settings) -> Sections:
    title = f"Least-cost tariff for {summary['case']}"
    if summary["status"] in NO_ANSWER:
        return [no_answer(title, summary)]
    claim = (
        "no tariff within the search limits does better"
        if summary["status"] == "optimal"
        else "the best tariff found, but a better one may exist"
    )
    opening = verdict(title, summary, f"{claim} (gap {percent(summary['gap'], 3)}).")
    return [opening, *_outcome(summary, settings), _proof(summary, settings)]


def respond(summary: Summary, settings: Settings) -> Sections:
    title = f"Response to the tariff in {summary['case']}"
    if summary["status"] in NO_ANSWER:
        return [no_answer(title, summary)]
    claim = (
        "each consumer has minimised its own cost."
        if summary["status"] == "optimal"
        else "the best response found, but a better one may exist."
    )
    return [verdict(title, summary, claim), *_outcome(summary, settings)]


def planner(summary: Summary, _: Settings) -> Sections:
    title = f"Central planner's optimum for {summary['case']}"
    if summary["status"] in NO_ANSWER:
        return [no_answer(title, summary)]
    claim = (
        "no tariff can do better"
        if summary["status"] == "optimal"
        else "the best plan found, but a plan or a tariff may do better"
    )
    note = "The planner runs everyone's equipment, so there is no tariff, no bill and no cap."
    return [
        verdict(title, summary, f"{claim} (gap {percent(summary['gap'], 3)})."),
        costs(summary, "Planner"),
        equipment_table(summary),
        Text(note, style="dim"),
    ]


def _outcome(summary: Summary, settings: Settings) -> Sections:
    return [tariff_listing(summary, settings), costs(summary), consumer_table(summary)]


def _proof(summary: Summary, settings: Settings) -> Group:
    money, currency = money_decimals(summary), summary["currency"]
    limits = (
        f"volumetric up to {significant(summary['max_volumetric'], 3)}, "
        f"capacity up to {significant(summary['max_capacity'], 3)}"
    )
    seconds = f"{summary['solve_seconds']:.1f} s"
    if settings.get("design", {}).get("method") == "mpec":
        # Evaluations count household solves, which say nothing of the MILP's work.
        title, effort = "MPEC", ("Time", seconds)
    else:
        evaluations = rounded(summary["evaluations"], 0)
        title, effort = "Search", ("Effort", f"{evaluations} evaluations in {seconds}")
    bounds = [
        ("Lower bound", summary["lower_bound"], "no tariff within the limits costs less"),
        ("Knife edge", summary["knife_edge_cost"], "the worst cost at slightly different charges"),
    ]
    rows = [
        (label, f"{rounded(cost, money)} {currency}: {meaning}")
        for label, cost, meaning in bounds
        if cost is not None
    ]
    return listing(title, [*rows, ("Limits", limits), effort])
