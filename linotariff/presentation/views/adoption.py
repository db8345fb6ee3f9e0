"""The view of `simulate`: adoption and fees, period by period."""

from collections.abc import Iterator

import xarray as xr

from linotariff.presentation.digits import (
    decimals_for,
    known,
    percent,
    relative_change,
    rounded,
    significant,
)
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Facts, Heading, Note, Page, Section, TextTable
from linotariff.presentation.views.parts.json_data import Summary, charges, labels, overall, values
from linotariff.presentation.views.parts.rate_sheet import rate_sheet, stored_table
from linotariff.presentation.views.view import Measure, Outcomes, View

_PERIOD = (
    *("period", "adopters", "total_pv", "total_battery", "cost", "revenue", "balance"),
    *("consumer_cost", "prosumer_cost"),
)

_HEADERS = [
    "Adopters",
    "PV\nkWp",
    "Battery\nkWh",
    "Per\nkWh",
    "Per\nkW",
    "Fixed",
    "Consumer\ncost",
    "Owed",
]

_SWEPT = {
    "adopters": "Adopters",
    "total_pv": "PV\nkWp",
    "total_battery": "Battery\nkWh",
    "consumer_cost": "Consumer\ncost",
}


class AdoptionView(View):
    question = "Who invests, and what happens to the fees?"

    def data(self) -> Summary:
        result = self.result
        strategies = {
            name: {
                "status": str(result["status"].values[place]),
                "periods": _periods(result.isel(strategy=place)),
                "given_tariff": stored_table(result.isel(strategy=place)),
            }
            for place, name in enumerate(labels(result["strategy"]))
            if result["status"].values[place]
        }
        return {
            "status": overall(strategies.values()),
            "periods": next(iter(strategies.values()))["periods"],
            "strategies": strategies,
            "seeds": values(result["seed"]),
            "solve_seconds": values(result["solve_seconds"]),
        }

    def outcomes(self) -> Outcomes:
        return list(self.summary["strategies"].items())

    def headline(self) -> Iterator[str]:
        summary = self.summary
        for name, run in summary["strategies"].items():
            if run["status"] == "infeasible":
                yield f"{name} ends in a death spiral."
            elif run["status"] == "unknown":
                yield f"{name} has no settled outcome: the warnings say why."
            elif run["periods"]:
                first, last = run["periods"][0], run["periods"][-1]
                change = relative_change(last["consumer_cost"], first["consumer_cost"])
                cost = (
                    f", and the cost of those who do not changes by {percent(change, signed=True)}"
                    if known(change)
                    else ""
                )
                yield (
                    f"Under {name}, {rounded(last['adopters'], 0)} households invest by period "
                    f"{last['period']}{cost}."
                )

    def page(self) -> Page:
        summary = self.summary
        seeds, strategies = len(summary["seeds"]), summary["strategies"]
        note = (
            f"Money is in {summary['currency']} a year. Consumer cost is that of someone who has "
            "not invested. Owed is the operator's balance, per average consumer."
        )
        if seeds > 1:
            note += f" Figures are means over {seeds} seeds, with the range of adopters."
        if len(strategies) == 1:
            title, label = f"under {next(iter(strategies))}", "Period"
            rows = [_row(str(period["period"]), period, seeds) for period in summary["periods"]]
        else:
            title, label = "in the last period reached", "Strategy"
            rows = [
                _row(name, each["periods"][-1], seeds) if each["periods"] else [name]
                for name, each in strategies.items()
            ]
        given = {name: table for name, run in strategies.items() if (table := run["given_tariff"])}
        if given:
            note += " A fee such as x1.1 is that multiple of the charges below."
        sections: list[Section] = [[TextTable([label, *_HEADERS], rows), Note(note)]]
        sections += [
            [Heading(f"Charges of {name}"), Facts(rate_sheet(table, summary["currency"]))]
            for name, table in given.items()
        ]
        return Page(f"Adoption in {summary['case']}, {title}", [], sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import adoption

        return {"adoption": adoption.adoption, "fees": adoption.fees}

    @staticmethod
    def sweep_table(outcomes: Outcomes, currency: str) -> Section:
        """By the last period of each strategy."""
        rows = []
        for label, strategy in outcomes:
            last = strategy["periods"][-1] if strategy.get("periods") else {}
            rows.append([label, strategy["status"], *(rounded(last.get(key), 0) for key in _SWEPT)])
        return [TextTable(["Settings", "Status", *_SWEPT.values()], rows)]

    @staticmethod
    def sweep_measure(sweep: xr.Dataset) -> Measure:
        return "PV in the last period", sweep["total_pv"].isel(period=-1, drop=True)


def _periods(strategy: xr.Dataset) -> list[Summary]:
    """Those that were reached. Figures are means over the seeds."""
    ranges = [f"{name}_{end}" for name in ("adopters", "consumer_cost") for end in ("low", "high")]
    names = {"pv": "pv_built", "battery": "battery_built"} | {
        name: name for name in (*_PERIOD, *ranges)
    }
    if "tariff_level" in strategy:
        names["tariff_level"] = "tariff_level"
    reached = strategy[[*names.values(), "volumetric", "capacity", "fixed"]].dropna(
        "period", subset=["balance"]
    )
    return [
        {**{key: values(period[name]) for key, name in names.items()}, "tariff": charges(period)}
        for period in (reached.isel(period=place) for place in range(reached.sizes["period"]))
    ]


def _row(label: str, period: Summary, seeds: int) -> list[str]:
    adopters = rounded(period["adopters"], 0)
    if seeds > 1:
        adopters += f" ({rounded(period['adopters_low'], 0)}-{rounded(period['adopters_high'], 0)})"
    return [
        label,
        adopters,
        *(rounded(period[size], 0) for size in ("total_pv", "total_battery")),
        *(
            f"x{significant(period['tariff_level'], 4)}" if fee is None else significant(fee, 4)
            for fee in period["tariff"].values()
        ),
        *(
            rounded(period[money], decimals_for(period["cost"], 4))
            for money in ("consumer_cost", "balance")
        ),
    ]
