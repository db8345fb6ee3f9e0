"""How sure is this? The gap, the firmness, and the hours that the saving rests on."""

from collections.abc import Iterator
from math import prod

import numpy as np

from linotariff.presentation.digits import decimals_for, known, percent, rounded
from linotariff.presentation.page import Block, Facts, Heading, Note, Paragraph, TextTable
from linotariff.presentation.views.parts.firm import firm_in_words
from linotariff.presentation.views.questions.decision import Decision
from linotariff.system.peak import CoincidentPeak

_MOST_STEPS = 10
_OTHER_HOURS = (1, 10, 100)
_EQUALS = (
    "Quite other rates may have about the same system cost, and share it out otherwise. "
    "Caps on the rise in charges (max_increase) choose among them."
)


def blocks(decision: Decision) -> Iterator[Block]:
    yield Facts([("Gap", _gap(decision)), *_firmness(decision), *_recovery(decision)])
    if decision.proposal.flow is not None:
        yield Heading("The hours that it rests on")
        yield from _peak_steps(decision)
        yield from _other_peaks(decision)


def _gap(decision: Decision) -> str:
    proposal = decision.proposal
    run, bound = proposal.summary, proposal.summary.get("lower_bound")
    if not proposal.is_designed and proposal.has_bills:
        if run["status"] == "optimal":
            return "The rates were not designed. What consumers do under them is proven."
        return "The rates were not designed. A warning says what is not proven about the response."
    if not known(bound):
        return "No bound was proven, so a better answer may exist."
    what = "tariff of this form, within any limits that the case sets," * proposal.has_bills
    return (
        f"No {what or 'plan'} has a system cost below {decision.money(bound)}. So this one is at "
        f"most {decision.money(max(proposal.cost - bound, 0.0))} a year per consumer from the best."
        + f" The run's own gap is {percent(run['gap'], 3)}."
        * known(run["gap"])
    )


def _firmness(decision: Decision) -> Iterator[tuple[str, str]]:
    proposal, run = decision.proposal, decision.proposal.summary

    def at_worst(cost: float) -> str:
        saving = decision.today.cost - cost
        left = "saves at least" if saving >= 0 else "adds at most"
        return f"it {left} {decision.money(abs(saving))}"

    if not proposal.is_designed:
        yield from [("Firmness", "The rates were tried only as they are.")] * proposal.has_bills
        return
    if not proposal.is_firm:
        words = (
            firm_in_words(run) if run["firm"] else ["This result has no rounded tariff to publish."]
        )
        yield "Firmness", " ".join(words)
    elif known(worst := run["firm"]["worst_system_cost"]):
        yield "Firmness", f"With any one rate 1% higher or lower, {at_worst(worst)}."
    else:
        yield "Firmness", "There was no time to try it with a rate 1% off."
    if known(edge := run["knife_edge_cost"]):
        yield (
            "Before rounding",
            f"If the best rates move slightly, or ties go against the regulator, {at_worst(edge)}.",
        )
    yield "Other rates", _EQUALS


def _recovery(decision: Decision) -> Iterator[tuple[str, str]]:
    if not decision.proposal.has_bills:
        return
    words = "Revenue equals the grid's cost, after consumers have reacted."
    if surplus := decision.proposal.surplus:
        side = "exceeds" if surplus > 0 else "falls short of"
        words = f"Revenue {side} the grid's cost by {decision.money(abs(surplus))} per consumer."
    yield "Cost recovery", words


def _peak_steps(decision: Decision) -> Iterator[Block]:
    horizon, peak = decision.case.horizon, CoincidentPeak.in_case(decision.case)
    pair = [each for each in (decision.today, decision.proposal) if each.flow is not None]
    pair = list(dict.fromkeys(pair))
    words, rows = [], []
    power = decimals_for(decision.proposal.figure("coincident_peak"), 4)
    for standing in pair:
        height = np.abs(np.asarray(standing.flow))
        scenarios, steps = np.nonzero(peak.shares(np.asarray(standing.flow)))
        days = len(set(zip(scenarios, horizon.clock[steps].date, strict=True)))
        words.append(
            f"Under {standing.in_words}, the peak is set in {_count(len(steps), 'step')} on "
            f"{_count(days, 'day')}."
        )
        for at in np.argsort(-height[scenarios, steps], kind="stable")[: _MOST_STEPS // len(pair)]:
            place = scenarios[at], steps[at]
            when = horizon.describe(*place).partition("(")[2][:-1]
            flows = (rounded(np.asarray(each.flow)[place], power) for each in pair)
            rows.append([when, standing.name, *flows])
    total = prod(horizon.shape) * horizon.step_hours
    yield Paragraph(f"The data cover {total:,.6g} hours. {' '.join(words)}")
    headers = ["Highest steps", "Of the peak under", *(f"{each.name},\nkW" for each in pair)]
    yield TextTable(headers, rows, text_columns=(1,))
    yield Note("Net withdrawal per consumer, by the step's start on the local clock.")


def _other_peaks(decision: Decision) -> Iterator[Block]:
    """Value the same flows as the case would with other `grid.peak_hours`."""
    case, grid = decision.case, decision.case.settings.grid
    own, step = CoincidentPeak.in_case(case), case.horizon.step_hours
    baseline = decision.proposal.of_baseline.flow
    before, after = decision.today.flow, decision.proposal.flow
    at_stake = (grid.cost or 0.0) * (1 - (grid.sunk_share or 0.0)) * grid.proxy_accuracy
    if baseline is None or before is None or after is None or not (at_stake and baseline.any()):
        return

    def grid_saving(peak: CoincidentPeak) -> float:
        # The baseline's peak costs the same in all, however it is measured.
        return at_stake * (peak.of(before) - peak.of(after)) / peak.of(baseline)

    others = [max(hours / step, 1.0) for hours in _OTHER_HOURS if 4 * hours / step <= after.size]
    if len(widths := sorted({own.steps, *others})) < 2:
        return
    rest = decision.saving(decision.proposal) - grid_saving(own)
    rows = [
        [
            _count(steps * step, "hour") + ", as assumed" * (steps == own.steps),
            decision.number(rest + grid_saving(CoincidentPeak(steps))),
        ]
        for steps in widths
    ]
    headers = [
        "If grid cost followed the highest",
        f"Saving, {decision.currency} a year\nper consumer",
    ]
    yield TextTable(headers, rows, total_row=widths.index(own.steps))
    yield Note("With the same rates, and the same responses to them.")


def _count(number: float, noun: str) -> str:
    return f"{number:,g} {noun}{'s' * (number != 1)}"
