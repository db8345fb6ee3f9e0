"""The view of `design`: the least-cost tariff, and how far it is proven."""

from collections.abc import Iterator

from linotariff.presentation.digits import known, percent, rounded, significant
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Facts, Heading, Page, Paragraph, Section
from linotariff.presentation.views.parts.consumers import consumer_table
from linotariff.presentation.views.parts.firm import (
    firm_data,
    firm_facts,
    firm_in_words,
    may_be_knife_edge,
    share_in_words,
)
from linotariff.presentation.views.parts.json_data import Settings, Summary, designed_charges
from linotariff.presentation.views.parts.peak_steps import peak_step_table
from linotariff.presentation.views.parts.rates import rates_in_words
from linotariff.presentation.views.parts.system import (
    NO_ANSWER,
    costs,
    money_decimals,
    no_answer,
    system_data,
    system_headline,
    tariff_facts,
    verdict,
)
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.system_view import SystemView

_SEARCH = (
    "lower_bound",
    "gap",
    "knife_edge_cost",
    "max_volumetric",
    "max_capacity",
    "lowest_feasible_cap",
    "evaluations",
    "method",
    "planner_bound",
    "share_of_possible_saving",
)
_METHODS = {"mpec": "MPEC", "local": "Local method"}


class DesignView(SystemView):
    def data(self) -> Summary:
        data = system_data(self.result, _SEARCH)
        # Regimes that are not designed have no method, and keep the mean of a varying charge.
        data["method"] = data["method"] or None
        if data["method"]:
            data["tariff"] = designed_charges(self.result)
        return data | {"firm": firm_data(self.result)}

    @property
    def _firm_leads(self) -> bool:
        return bool(self.summary["firm"]) and may_be_knife_edge(self.summary, self.settings)

    @property
    def _name(self) -> str:
        return "least-cost tariff" if self.summary["status"] == "optimal" else "best tariff found"

    @property
    def _edge(self) -> str:
        checked = known(self.summary["knife_edge_cost"])
        return "is on a knife edge" if checked else "was not checked for a knife edge"

    def headline(self) -> Iterator[str]:
        summary, firm = self.summary, self.summary["firm"]
        if summary["system_cost"] is None:
            yield from system_headline(summary)
            return

        def charges(tariff: Summary) -> str:
            return rates_in_words(tariff, summary["currency"], self.settings)

        if self._firm_leads:
            yield f"The firm tariff, rounded to publish, charges {charges(firm['tariff'])}."
            yield from firm_in_words(summary)
            yield (
                f"The rest is about the {self._name}, which {self._edge}. It "
                f"charges {charges(summary['tariff'])}."
            )
        else:
            yield f"The rest is about the {self._name}, which charges {charges(summary['tariff'])}."
        yield from system_headline(
            summary, share_in_words(summary, summary["share_of_possible_saving"])
        )

    def subject(self, decision: Decision) -> str:
        is_firm, currency = decision.proposal.is_firm, decision.currency
        tariff = (self.summary["firm"] if is_firm else self.summary)["tariff"]
        name = "firm tariff, rounded to publish," if is_firm else self._name
        return f"The {name} charges {rates_in_words(tariff, currency, self.settings)}."

    def page(self) -> Page:
        summary, settings = self.summary, self.settings
        title = f"Least-cost tariff for {summary['case']}"
        if summary["status"] in NO_ANSWER:
            return no_answer(title, summary)
        claim = (
            f"no tariff{_within(settings)} does better"
            if summary["status"] == "optimal"
            else "the best tariff found, but a better one may exist"
        )
        gap = f"gap {percent(summary['gap'], 3)}" if known(summary["gap"]) else "no bound"
        lead = verdict(summary, f"{claim} ({gap}).")
        lead += map(Paragraph, share_in_words(summary, summary["share_of_possible_saving"]))
        own = tariff_facts(summary, settings)
        tariffs = [own]
        if summary["firm"]:
            firm = firm_facts(summary, settings)
            in_words = [Paragraph(sentence) for sentence in firm_in_words(summary)]
            tariffs = [own, [*firm, *in_words]]
            if self._firm_leads:
                second = Heading(f"The {self._name} {self._edge}; the tables below are its own")
                lead, tariffs = [*in_words], [firm, [second, *lead, *own[1:]]]
        sections = [
            *tariffs,
            costs(summary),
            peak_step_table(summary),
            consumer_table(summary),
            _proof(summary, settings),
        ]
        return Page(title, lead, sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import money

        return super().drawings(consumer) | {"tariff_plane": money.tariff_plane}


def _within(settings: Settings) -> str:
    """The limits that the case gives, on which the verdict rests."""
    design = settings.get("design", {})
    keys = [key for key in ("max_volumetric", "max_capacity") if key in design]
    return " within " * bool(keys) + " and ".join(f"design.{k} = {design[k]:g}" for k in keys)


def _proof(summary: Summary, settings: Settings) -> Section:
    money, currency = money_decimals(summary), summary["currency"]
    seconds = f"{summary['solve_seconds']:.1f} s"
    method = summary["method"] or settings.get("design", {}).get("method")
    effort = [("Effort", f"{rounded(summary['evaluations'], 0)} evaluations in {seconds}")]
    if method == "mpec":
        # Evaluations count household solves, which say nothing of the MILP's work.
        effort = [("Time", seconds)]
    if method != "local":
        limits = (
            f"volumetric up to {significant(summary['max_volumetric'], 3)}, "
            f"capacity up to {significant(summary['max_capacity'], 3)}"
        )
        effort.insert(0, ("Searched", limits))
    bounds = [
        ("Lower bound", summary["lower_bound"], f"no tariff{_within(settings)} costs less"),
        ("Planner", summary["planner_bound"], "no tariff of any form costs less"),
        (
            "Knife edge",
            summary["knife_edge_cost"],
            "the worst cost at other ties or nearby charges",
        ),
    ]
    rows = [
        (label, f"{rounded(cost, money)} {currency}: {meaning}")
        for label, cost, meaning in bounds
        if cost is not None
    ]
    return [Heading(_METHODS.get(method, "Search")), Facts([*rows, *effort])]
