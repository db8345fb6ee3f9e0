"""The terminal summary of an allocation."""

from rich.console import Group
from rich.text import Text

from linotariff.presentation.digits import decimals_for, percent, rounded
from linotariff.presentation.layout import MAX_ROWS, table
from linotariff.presentation.pages.sections import Sections, Settings
from linotariff.presentation.summary import Summary


def allocate(summary: Summary, _: Settings) -> Sections:
    money, hours = decimals_for(summary["network_cost"]), summary["congested_hours"]
    cost = (
        f"The network costs {rounded(summary['network_cost'], money)} {summary['currency']} a year."
    )
    busiest = sorted(hours, key=lambda name: -summary["loading"][name])[:MAX_ROWS]
    rows = [
        [name, percent(summary["loading"][name], 0), rounded(hours[name], 0)] for name in busiest
    ]
    sections: Sections = [
        Group(Text(f"Cost allocation for {summary['case']}", style="bold"), Text(cost)),
        table(*_by_user("Yearly payment", summary["payments"], money, signed=False)),
        table(["Above the threshold", "Highest loading", "Hours a year"], rows)
        if rows
        else Text("No element is above the threshold."),
    ]
    if "payment_change" in summary:
        headers, changes = _by_user(
            "After the additions", summary["payment_change"], money, signed=True
        )
        avoided = (rounded(value, money) for value in summary["reinforcement_avoided"].values())
        sections.append(table(headers, [*changes, ["Reinforcement avoided", *avoided]]))
    return sections


def _by_user(
    title: str, by_method: Summary, decimals: int, signed: bool
) -> tuple[list[str], list[list[str]]]:
    """All users, or those with the largest figures."""
    users = list(by_method["efficient"])
    rest = len(users) - MAX_ROWS
    if rest > 0:
        users = sorted(
            users, key=lambda user: -max(abs(each[user]) for each in by_method.values())
        )[:MAX_ROWS]
    rows = [
        [user, *(rounded(each[user], decimals, signed=signed) for each in by_method.values())]
        for user in users
    ]
    return [title, *map(str.capitalize, by_method)], rows + [[f"... {rest:,} more"]] * (rest > 0)
