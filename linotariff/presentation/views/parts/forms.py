"""The designed regimes of a comparison: what each form of tariff saves, and at which rates."""

from collections.abc import Mapping

from linotariff.presentation.digits import change, percent, rounded
from linotariff.presentation.page import Facts, Heading, Note, Section, TextTable
from linotariff.presentation.views.parts.firm import firm_share, shares_baseline
from linotariff.presentation.views.parts.json_data import Settings, Summary
from linotariff.presentation.views.parts.rates import rate_rows
from linotariff.presentation.views.parts.system import money_decimals


def designed(regimes: Mapping[str, Summary]) -> dict[str, Summary]:
    return {
        name: run
        for name, run in regimes.items()
        if run["system_cost"] is not None and run["method"]
    }


def savings_by_form(forms: Mapping[str, Summary], currency: str) -> Section:
    if not forms:
        return []
    money = max(map(money_decimals, forms.values()))
    apart = [name for name, run in forms.items() if run["firm"] and not shares_baseline(run)]

    def row(name: str, run: Summary) -> list[str]:
        firm = run["firm"] or {}
        before = firm.get("baseline_system_cost")
        return [
            name + " *" * (name in apart),
            rounded(change(run["baseline_system_cost"], run["system_cost"]), money),
            percent(run["share_of_possible_saving"], 0),
            rounded(firm.get("system_cost"), money),
            rounded(change(before, firm.get("system_cost")), money),
            percent(firm_share(run), 0),
            rounded(change(before, firm.get("worst_system_cost")), money),
        ]

    headers = ["Designed\nregime", "Best\nsaving", "Share", "Firm\ncost", "Firm\nsaving"]
    headers += ["Share", "Worst\nsaving"]
    note = (
        f"{currency} a year per consumer. Share: of the most that a central planner could save. "
        "Firm: with rates rounded to publish. Worst: with any one of those 1% off."
    )
    if apart:
        note += (
            " * The firm tariff's baseline is not the design's own, so its cost cannot be compared "
            "with the other costs or the bounds."
        )
    return [TextTable(headers, [row(*item) for item in forms.items()]), Note(note)]


def rates_by_form(forms: Mapping[str, Summary], currency: str, settings: Settings) -> list[Section]:
    """Each form's firm tariff, or else its own, under the regime's window and periods."""
    sections: list[Section] = []
    for name, run in forms.items():
        rules = settings.get("tariff", {}) | settings.get("regimes", {}).get(name, {})
        tariff, kind = (run["firm"], "Firm tariff") if run["firm"] else (run, "Best tariff")
        rows = rate_rows(tariff["tariff"], currency, {"tariff": rules}, bool(run["firm"]))
        sections.append([Heading(f"{kind} of {name}"), Facts(rows)])
    return sections
