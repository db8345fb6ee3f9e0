"""The firm tariff beside a design's own, and how much of the possible saving each wins."""

from collections.abc import Iterator
from math import floor, isclose

import xarray as xr

from linotariff.presentation.digits import against_baseline, known, percent, rounded
from linotariff.presentation.page import Facts, Heading, Section
from linotariff.presentation.views.parts.json_data import (
    Settings,
    Summary,
    designed_charges,
    values,
)
from linotariff.presentation.views.parts.rates import rate_rows
from linotariff.presentation.views.parts.system import money_decimals

_FIGURES = (
    "system_cost",
    "worst_system_cost",
    "coincident_peak",
    "baseline_system_cost",
    "baseline_coincident_peak",
)
# A smaller share of the baseline's cost is no knife edge.
_MATTERS = 1e-4


def firm_data(result: xr.Dataset) -> Summary | None:
    if "firm_system_cost" not in result or result["firm_system_cost"].isnull():
        return None
    figures = {name: values(result[f"firm_{name}"]) for name in _FIGURES}
    return {"tariff": designed_charges(result, "firm_"), **figures}


def may_be_knife_edge(summary: Summary, settings: Settings) -> bool:
    if summary["knife_edge_cost"] is None:
        return True
    share = max(settings.get("design", {}).get("tolerance", 0), _MATTERS)
    rise = summary["knife_edge_cost"] - summary["system_cost"]
    return bool(rise > share * abs(summary["baseline_system_cost"]))


def shares_baseline(summary: Summary) -> bool:
    """Whether the firm tariff's costs can be set against the design's, and against its bounds."""
    names = ("baseline_system_cost", "baseline_coincident_peak")
    return all(isclose(summary["firm"][name], summary[name], rel_tol=1e-6) for name in names)


def firm_share(summary: Summary) -> float | None:
    if not (summary["firm"] and known(summary["share_of_possible_saving"])):
        return None
    baseline, bound = summary["baseline_system_cost"], summary["planner_bound"]
    if not (shares_baseline(summary) and known(bound) and bound < baseline):
        return None
    return float((baseline - summary["firm"]["system_cost"]) / (baseline - bound))


def share_in_words(summary: Summary, share: float | None) -> Iterator[str]:
    if not (known(share) and known(summary["planner_bound"])):
        return
    most = _money(summary["baseline_system_cost"] - summary["planner_bound"], summary)
    # The planner's bound may be loose, which understates the share. So it is rounded down too.
    least = floor(100 * share + 0.005) / 100
    won = "none" if share <= 0 else "at least " * (least < 1) + percent(least, 0)
    yield f"It wins {won} of the possible saving: a central planner could save at most {most}."


def firm_in_words(summary: Summary) -> Iterator[str]:
    firm, same = summary["firm"], shares_baseline(summary)
    comparison = against_baseline(
        firm["system_cost"], firm["baseline_system_cost"], "above", "below"
    )
    worst = (
        f"With any one rate 1% off, system cost is at most {_money(highest, summary)}."
        if known(highest := firm["worst_system_cost"])
        else "There was no time to try it with a rate 1% off."
    )
    yield (
        f"Under the firm tariff, system cost is {_money(firm['system_cost'], summary)} a year per "
        f"consumer{comparison if same else comparison.replace('the baseline', 'its baseline')}."
    )
    yield from share_in_words(summary, firm_share(summary))
    yield worst
    if not same:
        yield (
            "Its baseline is not the design's own, because indifferent consumers act as early as "
            f"they can: it costs {_money(firm['baseline_system_cost'], summary)} with a peak of "
            f"{firm['baseline_coincident_peak']:.4g} kW, against "
            f"{_money(summary['baseline_system_cost'], summary)} with "
            f"{summary['baseline_coincident_peak']:.4g} kW. So its costs cannot be compared with "
            "the design's cost or bounds."
        )


def firm_facts(summary: Summary, settings: Settings) -> Section:
    firm = summary["firm"]
    peaks = f"{firm['coincident_peak']:.4g} kW, from {firm['baseline_coincident_peak']:.4g}"
    rates = rate_rows(firm["tariff"], summary["currency"], settings, published=True)
    return [Heading("Firm tariff, rounded to publish"), Facts([*rates, ("Peak", peaks)])]


def _money(value: float, summary: Summary) -> str:
    return f"{rounded(value, money_decimals(summary))} {summary['currency']}"
