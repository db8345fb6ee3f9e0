"""The view of `allocate`: what each user pays by each method."""

from collections.abc import Iterator

import xarray as xr

from linotariff.presentation.digits import decimals_for, percent, rounded, significant
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import MAX_ROWS, Page, Paragraph, Section, TextTable
from linotariff.presentation.views.parts.json_data import Summary, labelled, labels, values
from linotariff.presentation.views.parts.system import amount
from linotariff.presentation.views.view import Measure, Outcomes, View


class AllocationView(View):
    question = "Who pays for the network?"

    def data(self) -> Summary:
        result = self.result

        def by_method(name: str) -> Summary:
            return {
                method: labelled(result[name].sel(regime=method))
                for method in labels(result["regime"])
            }

        congested = result["congested_hours"] > 0
        summary = {
            "status": str(result["status"].item()),
            "network_cost": values(result["network_cost"]),
            "payments": by_method("payments"),
            "congested_hours": labelled(result["congested_hours"][congested]),
            "loading": labelled(result["loading"][congested]),
            "solve_seconds": values(result["solve_seconds"]),
        }
        if "payment_change" in result and result["payment_change"].notnull().any():
            summary["payment_change"] = by_method("payment_change")
            summary["reinforcement_avoided"] = labelled(result["reinforcement_avoided"])
        return summary

    def headline(self) -> Iterator[str]:
        summary = self.summary
        methods = summary["payments"].values()
        ranges = {
            user: sorted(method[user] for method in methods)
            for user in summary["payments"]["efficient"]
        }
        user = max(ranges, key=lambda name: ranges[name][-1] - ranges[name][0])
        yield (
            "Each of the three methods recovers the network's "
            f"{amount(summary['network_cost'], summary)} a year."
        )
        yield (
            f"The choice matters most to {user}, who pays from {amount(ranges[user][0], summary)} "
            f"to {amount(ranges[user][-1], summary)}."
        )
        yield f"Elements that pass the loading threshold: {len(summary['congested_hours'])}."

    def page(self) -> Page:
        summary = self.summary
        money = decimals_for(summary["network_cost"])
        cost = f"{rounded(summary['network_cost'], money)} {summary['currency']}"
        payments = TextTable(*_by_user("Yearly payment", summary["payments"], money, signed=False))
        return Page(
            f"Cost allocation for {summary['case']}",
            [Paragraph(f"The network costs {cost} a year.")],
            [[payments], _congestion(summary), _additions(summary, money)],
            summary["warnings"],
        )

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import network

        return {
            "network": network.network,
            "payments": network.payments,
            "payment_changes": network.payment_changes,
        }

    @staticmethod
    def sweep_table(outcomes: Outcomes, currency: str) -> Section:
        rows = [
            [
                label,
                run["status"],
                significant(run.get("network_cost")),
                str(len(run.get("congested_hours", ()))),
            ]
            for label, run in outcomes
        ]
        headers = ["Settings", "Status", "Network cost", "Elements above\nthe threshold"]
        return [TextTable(headers, rows)]

    @staticmethod
    def sweep_measure(sweep: xr.Dataset) -> Measure:
        payments = sweep["peak_coincident_payment"]
        within_run = [dim for dim in payments.dims if dim not in sweep["error"].dims]
        return "Peak-coincident revenue", payments.sum(within_run, min_count=1, keep_attrs=True)


def _congestion(summary: Summary) -> Section:
    hours, loading = summary["congested_hours"], summary["loading"]
    if not hours:
        return [Paragraph("No element is above the threshold.")]
    busiest = sorted(hours, key=lambda name: -loading[name])[:MAX_ROWS]
    rows = [[name, percent(loading[name], 0), rounded(hours[name], 0)] for name in busiest]
    return [TextTable(["Above the threshold", "Highest loading", "Hours a year"], rows)]


def _additions(summary: Summary, money: int) -> Section:
    if "payment_change" not in summary:
        return []
    headers, rows = _by_user("After the additions", summary["payment_change"], money, signed=True)
    avoided = (rounded(value, money) for value in summary["reinforcement_avoided"].values())
    return [TextTable(headers, [*rows, ["Reinforcement avoided", *avoided]])]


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
