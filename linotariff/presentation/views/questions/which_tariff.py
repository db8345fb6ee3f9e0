"""Which tariff? Its rate sheet, and its rates by hour and month."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linotariff.case import Case
from linotariff.case.regimes import regimes_of, under
from linotariff.case.settings import Regime
from linotariff.presentation.digits import significant
from linotariff.presentation.figures import RateLayer
from linotariff.presentation.page import Block, Chapter, Heading, Note, Paragraph, Picture
from linotariff.presentation.views.parts.json_data import designed_charges
from linotariff.presentation.views.parts.rate_sheet import stored_table
from linotariff.presentation.views.parts.rate_table import rate_table
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.standing import Standing
from linotariff.tariff import Tariff
from linotariff.tariff.at_level import table_at_level, times
from linotariff.tariff.quantities import Energy, Peak

TITLE = "Which tariff?"


class Charged(NamedTuple):
    table: dict[str, Any]
    """With the keys of `[tariff]`."""
    tariff: Tariff


def chapter(decision: Decision) -> Chapter:
    if not decision.proposal.has_bills:
        words = "None. A central planner runs everyone's equipment, which no tariff can better."
        return Chapter(TITLE, [Paragraph(words)])
    return Chapter(TITLE, [*_proposal(decision), Picture("rates"), *_today(decision)])


def _proposal(decision: Decision) -> Iterator[Block]:
    proposal, words = decision.proposal, [decision.choice]
    if proposal.is_firm:
        words.append(
            "These rates were designed and then rounded to publish: the firm tariff. Its fixed "
            "charge recovers the rest of the grid's cost."
        )
    elif proposal.is_designed:
        words.append("These are the best rates found, and have not been rounded to publish.")
    yield from map(Paragraph, filter(None, [" ".join(words).strip()]))
    yield from _sheet(decision, proposal)


def _today(decision: Decision) -> Iterator[Block]:
    today = decision.today
    if today.is_baseline:
        rate = f"{significant(today.figure('volumetric'), 4)} {decision.currency}/kWh"
        yield Paragraph(
            "It is set against a baseline. In the baseline, nobody invests and a charge per kWh "
            f"alone pays for the grid: {rate}."
        )
    elif today is not decision.proposal:
        yield Heading(f"It is set against {decision.today.in_words}")
        yield from _sheet(decision, today)


def others_by_period(decision: Decision) -> Iterator[Block]:
    """The sheets of further regimes whose given rates vary, which no other table has."""
    for each in decision.standings:
        varying = (each.run.get(name) for name in ("volumetric_by_step", "capacity_by_period"))
        is_shown = each is decision.proposal or each.is_designed or stored_table(each.run)
        if not is_shown and any(rates is not None and rates.notnull().any() for rates in varying):
            yield Heading(f"Rates of {each.name}")
            yield from _sheet(decision, each)


def _sheet(decision: Decision, standing: Standing) -> Iterator[Block]:
    yield from rate_table(charged(decision.case, standing).table, decision.currency)
    if (level := standing.summary["tariff_level"]) is not None and not standing.prefix:
        yield Note(f"To recover cost, these are {significant(level)} times the rates given.")


def charged(case: Case, standing: Standing) -> Charged:
    run = standing.run
    regime = regimes_of(case).get(standing.name) if "regime" in run.coords else None
    if standing.is_baseline or ("regime" in run.coords and standing.name == "baseline"):
        case = under(case, Regime(volumetric=standing.figure("volumetric")))
    elif standing.is_designed:
        rates = designed_charges(run, standing.prefix)
        case = under(case, Regime.model_validate((regime.rules if regime else {}) | rates))
    elif regime is not None:
        case = under(case, regime)
    level = (not standing.prefix and standing.summary["tariff_level"]) or 1.0
    table, tariff = table_at_level(case.settings.tariff, level), case.tariff
    if regime is None or regime.shares is None or standing.is_baseline:
        return Charged(table, tariff.scaled(level, level, level))
    # With shares, each charge is a shape with a level of its own. The result holds its mean.
    shape = case.settings.tariff
    by_period = tariff.capacity
    if np.ndim(by_period):
        by_period = np.asarray(by_period)[np.unique(tariff.meter.window_period, True)[1]]
    means = {"volumetric": np.mean(tariff.volumetric), "capacity": np.mean(by_period)}
    levels = {name: float(run[name].mean() / (mean or 1.0)) for name, mean in means.items()}
    table |= {name: times(getattr(shape, name), each) for name, each in levels.items()}
    fixed = standing.figure("fixed")
    return Charged(table | {"fixed": fixed}, replace(tariff.scaled(*levels.values()), fixed=fixed))


def rate_layers(decision: Decision) -> list[RateLayer]:
    """What the first kWh withdrawn in each step costs in all, and the first kW of each peak."""
    if not decision.proposal.has_bills:
        return []
    horizon, money = decision.case.horizon, decision.currency
    layers: dict[tuple[str, str], Any] = {}
    for charge in charged(decision.case, decision.proposal).tariff.charges:
        quantity = charge.quantity
        if not isinstance(quantity, Energy | Peak) or not quantity.sides.withdrawal:
            continue
        rate = charge.schedule.slopes[quantity.windows.steps.of_item, 0]
        if isinstance(quantity, Energy):
            key = "Per kWh withdrawn", f"{money}/kWh"
            rate = rate * quantity.weights / horizon.step_hours
        else:
            window = quantity.windows.kind
            key = f"Per kW of each {window}'s peak", f"{money}/kW a {window}"
            if quantity.weights is not None:
                # The steps of an interval share its weight.
                spans = quantity.intervals
                shared = 1 if spans is None else np.bincount(spans.of_item)[spans.of_item]
                rate = rate * quantity.weights * shared
        # A charge that only some groups pay is not added to everyone's.
        if charge.groups is not None:
            key = f"{key[0]}: {charge.name}", key[1]
        layers[key] = layers.get(key, 0.0) + rate.reshape(horizon.shape)
    weights = horizon.scenario_weights
    return [RateLayer(*key, weights @ rates) for key, rates in layers.items() if rates.any()]
