"""The view of `planner`: the system cost that no tariff can beat."""

from collections.abc import Iterator

from linotariff.presentation.digits import known, percent
from linotariff.presentation.page import Note, Page, Section
from linotariff.presentation.views.parts.consumers import equipment_table
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.parts.peak_steps import peak_step_table
from linotariff.presentation.views.parts.system import (
    NO_ANSWER,
    costs,
    no_answer,
    system_data,
    system_headline,
    verdict,
)
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.system_view import SystemView


class PlannerView(SystemView):
    def data(self) -> Summary:
        return system_data(self.result, ("lower_bound", "gap"))

    def headline(self) -> Iterator[str]:
        return system_headline(self.summary)

    def page(self) -> Page:
        summary = self.summary
        title = f"Central planner's optimum for {summary['case']}"
        if summary["status"] in NO_ANSWER:
            return no_answer(title, summary)
        claim = (
            "no tariff can do better"
            if summary["status"] == "optimal"
            else "the best plan found, but a plan or a tariff may do better"
        )
        note = "The planner runs everyone's equipment, so there is no tariff, no bill and no cap."
        gap = f"gap {percent(summary['gap'], 3)}" if known(summary["gap"]) else "no bound"
        lead = verdict(summary, f"{claim} ({gap}).")
        sections: list[Section] = [
            costs(summary, "Planner"),
            peak_step_table(summary, "Planner"),
            equipment_table(summary),
            [Note(note)],
        ]
        return Page(title, lead, sections, summary["warnings"])

    def subject(self, decision: Decision) -> str:
        cost = decision.money(decision.proposal.cost)
        return f"Under a central planner, the system costs {cost} a year per consumer."
