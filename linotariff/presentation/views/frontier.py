"""The view of `frontier`: system cost under each cap."""

from collections.abc import Iterator

from linotariff.presentation.digits import (
    change,
    known,
    percent,
    relative_change,
    rounded,
)
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Note, Page, Paragraph, Section, StatusLine, TextTable
from linotariff.presentation.views.design import DesignView
from linotariff.presentation.views.parts.json_data import Settings, Summary, overall, strict, values
from linotariff.presentation.views.parts.rates import capacity_window, rate_cell
from linotariff.presentation.views.parts.runs import one_run
from linotariff.presentation.views.parts.system import (
    NO_ANSWER,
    cost_in_words,
    money_decimals,
)
from linotariff.presentation.views.view import Outcomes, View

_CHARGES = ("volumetric", "capacity", "fixed")


class FrontierView(View):
    question = "What does fairness cost?"

    def data(self) -> Summary:
        result = self.result
        points = [
            {
                "cap": strict(cap),
                **DesignView(one_run(result, {"cap": place}, "design")).run_summary(),
            }
            for place, cap in enumerate(result["cap"].values.tolist())
            if result["status"].values[place]  # in a sweep, the other caps are other runs'
        ]
        for point in points:
            if point["system_cost"] is not None:
                point["lowest_feasible_cap"] = None
        whole = ("lowest_feasible_cap", "evaluations", "solve_seconds")
        return {
            "status": overall(points),
            **{name: values(result[name]) for name in whole},
            "points": points,
        }

    def outcomes(self) -> Outcomes:
        return [(percent(point["cap"], 2), point) for point in self.summary["points"]]

    def headline(self) -> Iterator[str]:
        summary = self.summary
        points = [point for point in summary["points"] if point["system_cost"] is not None]
        if not points:
            yield "No tariff was found under any of the caps."
        for point in points[:1] + points[1:][-1:]:
            cap = (
                f"a cap of {percent(point['cap'])} on the rise in charges"
                if known(point["cap"])
                else "no cap"
            )
            yield f"With {cap}, the system costs {cost_in_words(point)}."

    def page(self) -> Page:
        summary = self.summary
        sections = []
        if any(known(point["cap"]) or known(point["system_cost"]) for point in summary["points"]):
            sections.append(_points(summary, self.settings))
        if known(lowest := summary["lowest_feasible_cap"]):
            sections.append(
                [Paragraph(f"Lowest feasible cap: {_cap(lowest)} (max_increase = {lowest:.6g}).")]
            )
        lead: Section = [StatusLine(summary["status"], _meaning(summary))]
        return Page(f"Fairness frontier for {summary['case']}", lead, sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import money

        return {"frontier": money.frontier}


def _meaning(summary: Summary) -> str:
    status, points = summary["status"], summary["points"]
    if status == "optimal":
        return "no tariff does better under its cap."
    if status == "infeasible" and known(summary["lowest_feasible_cap"]):
        return "no tariff meets any of these caps."
    if status in NO_ANSWER:
        return NO_ANSWER[status]
    gaps = [point["gap"] for point in points if point["status"] == "feasible"]
    largest = f" (largest gap {percent(max(gaps), 3)})" if gaps and all(map(known, gaps)) else ""
    return f"under some caps, a better tariff may exist{largest}."


def _points(summary: Summary, settings: Settings) -> Section:
    points, currency = summary["points"], summary["currency"]
    solved = [point for point in points if point["status"] != "failed"]
    money = max(map(money_decimals, solved))

    def row(point: Summary) -> list[str]:
        cost, baseline = point["system_cost"], point.get("baseline_system_cost")
        return [
            _cap(point["cap"]),
            point["status"],
            rounded(cost, money),
            rounded(change(cost, baseline), money, signed=True),
            percent(relative_change(cost, baseline), 2, signed=True),
            *(rate_cell((point.get("tariff") or {}).get(charge)) for charge in _CHARGES),
        ]

    headers = ["Cap", "Status", "System\ncost", "Change", "", "Per kWh", "Per kW", "Fixed"]
    note = (
        f"Money is in {currency}, and costs are a year per consumer. The capacity charge is per kW "
        f"a {capacity_window(settings)}. Caps and changes are against the baseline, whose system "
        f"cost is {rounded(solved[0]['baseline_system_cost'], money)}."
    )
    return [TextTable(headers, [row(point) for point in points]), Note(note)]


def _cap(cap: float | None) -> str:
    """With all its digits: the lowest cap, rounded down, could not be met."""
    return f"{100 * cap:+z.7g}%" if known(cap) else "none"
