"""The summary of `frontier`."""

from rich.console import Group
from rich.text import Text

from linotariff.presentation.digits import (
    change,
    known,
    percent,
    relative_change,
    rounded,
    significant,
)
from linotariff.presentation.layout import table
from linotariff.presentation.pages.sections import (
    NO_ANSWER,
    Sections,
    Settings,
    capacity_window,
    money_decimals,
    status_line,
)
from linotariff.presentation.summary import Summary


def frontier(summary: Summary, settings: Settings) -> Sections:
    title, status = f"Fairness frontier for {summary['case']}", summary["status"]
    sections: Sections = [status_line(title, status, _meaning(summary))]
    if any(known(point["cap"]) or known(point["system_cost"]) for point in summary["points"]):
        sections.append(_points(summary, settings))
    if known(lowest := summary["lowest_feasible_cap"]):
        sections.append(Text(f"Lowest feasible cap: {_cap(lowest)} (max_increase = {lowest:.6g})."))
    return sections


def _meaning(summary: Summary) -> str:
    status, points = summary["status"], summary["points"]
    if status == "optimal":
        return "no tariff within the search limits does better under its cap."
    if status == "infeasible" and known(summary["lowest_feasible_cap"]):
        return "no tariff meets any of these caps."
    if status in NO_ANSWER:
        return NO_ANSWER[status]
    gaps = [point["gap"] for point in points if point["status"] == "feasible"]
    largest = f" (largest gap {percent(max(gaps), 3)})" if gaps and all(map(known, gaps)) else ""
    return f"under some caps, a better tariff may exist{largest}."


def _points(summary: Summary, settings: Settings) -> Group:
    points, currency = summary["points"], summary["currency"]
    money = max(map(money_decimals, points))

    def row(point: Summary) -> list[str]:
        cost, baseline = point["system_cost"], point["baseline_system_cost"]
        return [
            _cap(point["cap"]),
            point["status"],
            rounded(cost, money),
            rounded(change(cost, baseline), money, signed=True),
            percent(relative_change(cost, baseline), 2, signed=True),
            *map(significant, point["tariff"].values()),
        ]

    headers = ["Cap", "Status", "System\ncost", "Change", "", "Per kWh", "Per kW", "Fixed"]
    note = (
        f"Money is in {currency}, and costs are a year per consumer. The capacity charge is per kW "
        f"a {capacity_window(settings)}. Caps and changes are against the baseline, whose system "
        f"cost is {rounded(points[0]['baseline_system_cost'], money)}."
    )
    return Group(table(headers, map(row, points)), Text(note, style="dim"))


def _cap(cap: float | None) -> str:
    """With all its digits: the lowest cap, rounded down, could not be met."""
    return f"{100 * cap:+z.7g}%" if known(cap) else "none"
