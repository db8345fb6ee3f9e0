"""What does it save, against today and against the planner?"""

from collections.abc import Iterator
from math import floor

from linotariff.presentation.digits import decimals_for, percent, rounded
from linotariff.presentation.page import Block, Chapter, Note, Paragraph, Picture, TextTable
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.standing import COSTS, Standing

# A possible saving below this share of today's cost is rounding.
_NONE = 1e-7


def chapter(decision: Decision) -> Chapter:
    words = [*in_words(decision), *_remarks(decision)]
    blocks = [Paragraph(" ".join(words)), Picture("costs"), *_by_tariff(decision)]
    return Chapter("What does it save?", [*blocks, *_by_part(decision)])


def in_words(decision: Decision) -> Iterator[str]:
    today, proposal = decision.today, decision.proposal
    saving = decision.saving(proposal)
    if round(saving, decision.decimals) == 0:
        yield f"The system costs the same as under {decision.today.in_words}."
    else:
        share = f", or {percent(abs(saving / today.cost))} of system cost" if today.cost else ""
        yield (
            f"Against {decision.today.in_words}, it {'saves' if saving > 0 else 'adds'} "
            f"{decision.money(abs(saving))} a year per consumer{share}."
        )
    if proposal.has_bills and decision.planner_bound is not None:
        most = f"at most {decision.money(max(today.cost - decision.planner_bound, 0.0))}"
        won = _share(decision, proposal)
        part = "all" if won == 1 else f"at least {percent(won, 0)}"
        wins = f", so it wins {part} of what is possible" * bool(won)
        yield f"A central planner could save {most}{wins}."


def _remarks(decision: Decision) -> Iterator[str]:
    proposal = decision.proposal
    if proposal.has_bills and decision.planner_bound is None:
        yield "This result has no planner's bound: compare it with the regime planner for one."
    best = decision.today.cost - proposal.summary["system_cost"]
    if proposal.is_firm and decision.number(best) != decision.number(decision.saving(proposal)):
        yield f"Before rounding, the best rates found save {decision.money(best)}."


def _share(decision: Decision, standing: Standing) -> float | None:
    """Of the possible saving. The bound may be loose, so it is rounded down too."""
    if decision.planner_bound is None or not standing.has_bills:
        return None
    most, saving = decision.today.cost - decision.planner_bound, decision.saving(standing)
    if most <= _NONE * abs(decision.today.cost) or saving < 0:
        return None
    return min(floor(100 * saving / most + 0.005) / 100, 1.0)


def _by_tariff(decision: Decision) -> Iterator[Block]:
    if len(decision.standings) < 2:
        return
    standings = [decision.today, *decision.standings]
    power = decimals_for(decision.today.figure("coincident_peak"), 3)
    rows = [
        [
            each.name,
            decision.number(each.cost),
            decision.number(decision.saving(each)),
            percent(_share(decision, each), 0),
            rounded(each.figure("coincident_peak"), power),
            decision.number(each.surplus),
        ]
        for each in standings
    ]
    headers = ["Regime", "System cost", "Saving", "Of what is\npossible", "Peak, kW", "Surplus"]
    yield TextTable(headers, rows, total_row=standings.index(decision.proposal))
    yield Note(
        f"Per consumer, with money in {decision.currency} a year. Shares are rounded down. "
        "Surplus: revenue less grid cost."
        + " A design counts with its firm tariff, if it has one."
        * any(s.is_firm for s in standings)
    )


def _by_part(decision: Decision) -> Iterator[Block]:
    pair = decision.today, decision.proposal
    parts = COSTS | {"system_cost": "System cost"}
    figures = {text: [each.figure(name) for each in pair] for name, text in parts.items()}
    rows = [
        [text, decision.number(old), decision.number(new), decision.number(new - old, signed=True)]
        for text, (old, new) in figures.items()
    ]
    if other := decision.proposal.summary["other_charges"]:
        rows.insert(-1, ["Other charges", *map(decision.number, (other, other, 0.0))])
    headers = [f"{decision.currency} a year per consumer", *(each.name for each in pair), "Change"]
    yield TextTable(headers, rows, total_row=len(rows) - 1)
    if (prices := decision.case.settings.prices).tax or prices.vat:
        yield Note(
            "Energy, and so system cost, includes its tax and VAT. The grid's cost has none."
        )


def cost_changes(decision: Decision) -> dict[str, dict[str, float]]:
    """By standing and part."""
    return {
        each.name: {
            text: each.figure(name) - decision.today.figure(name) for name, text in COSTS.items()
        }
        for each in decision.standings
    }
