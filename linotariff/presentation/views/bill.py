"""The view of `bill`: itemised bills for a few consumers, and means and a spread for many."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.presentation.digits import cents, percent, significant
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import (
    MAX_ROWS,
    Heading,
    Note,
    Page,
    Paragraph,
    Section,
    TextTable,
)
from linotariff.presentation.views.parts.bills import Bills
from linotariff.presentation.views.parts.json_data import Summary, labelled, values
from linotariff.presentation.views.view import Measure, Outcomes, View
from linotariff.wording import suggestion

_MOST_ITEMISED = 3
_SPREAD = {"Lowest": 0.0, "10%": 0.1, "Median": 0.5, "90%": 0.9, "Highest": 1.0}
# Characters for a table's amounts, which leaves its names room in 80 columns.
_WIDTH = 62


class BillView(View):
    question = "What do consumers pay?"

    @cached_property
    def _consumers(self) -> Bills:
        return Bills.of(self.result)

    @cached_property
    def _groups(self) -> Bills:
        return Bills.of(self.result, "group_")

    def data(self) -> Summary:
        result, coverage = self.result, labelled(self.result["month_coverage"])
        return {
            "status": str(result["status"].item()),
            **{name: values(result[name]) for name in ("mean_total", "total_billed")},
            "partial_months": {month: share for month, share in coverage.items() if share < 1},
            "consumers": self._consumers.data(),
            "groups": self._groups.data(),
            "solve_seconds": values(result["solve_seconds"]),
        }

    def headline(self) -> Iterator[str]:
        bills, summary = self._consumers, self.summary
        currency, (first, *later) = summary["currency"], bills.months
        span = f"From {first} to {later[-1]}" if later else f"In {first}"
        if self.result["month_coverage"].isnull().all():
            span = "Over the series"
        mean = f"{cents(summary['mean_total'])} {currency}"
        if len(bills.names) == 1:
            yield f"{span}, {bills.names[0]} pays {mean} in network charges, without VAT."
            return
        yield (
            f"{span}, {significant(bills.counts.sum(), 9)} consumers pay "
            f"{cents(summary['total_billed'])} {currency} in network charges, without VAT."
        )
        yield (
            f"The mean is {mean}, and bills run from {cents(bills.totals.min())} to "
            f"{cents(bills.totals.max())}."
        )

    def status_in_words(self) -> str:
        if self.summary["status"] == "optimal":
            return "The bills are exact for this case's series."
        return "The bills are exact, but a device's schedule is not proven the cheapest."

    def page(self) -> Page:
        bills, groups, summary = self._consumers, self._groups, self.summary
        parts = {m: f" ({percent(s, 0)})" for m, s in summary["partial_months"].items()}
        months = [month + parts.get(month, "") for month in bills.months]

        def by_month(title: str, amounts: Floats) -> Section:
            rows = np.vstack([amounts, amounts.sum(axis=0)])
            return [
                Heading(title),
                *_tables("Month", [*months, "Total"], bills.charges, rows, True),
            ]

        sections: list[Section] = []
        if len(bills.names) <= _MOST_ITEMISED:
            sections += map(by_month, _counted(bills), bills.amounts)
        else:
            sections.append(by_month("The mean bill", bills.mean))
        if _MOST_ITEMISED < len(bills.names) <= MAX_ROWS:
            sections.append(_by_name("Consumer", bills))
        if 1 < len(groups.names) < len(bills.names):
            sections.append(_by_name("Group's mean", groups))
        if len(bills.names) > MAX_ROWS:
            spread = map(cents, bills.quantiles(list(_SPREAD.values())))
            sections.append([TextTable(["Spread", *_SPREAD], [["Total", *spread]])])
        note = f"Money is in {summary['currency']} for one consumer, and is not scaled to a year."
        note += " Each figure is rounded alone, so sums can differ by cents."
        if parts:
            note += " A percentage is the share of the month that the series cover."
        if "scenario" in self.result.dims:
            note += " Scenarios count by their weights."
        if len(bills.names) > _MOST_ITEMISED:
            note += " The JSON and the result file hold everyone's months."
        lead: Section = [Paragraph(" ".join(self.headline()))]
        title = f"Bills for {summary['case']}"
        return Page(title, lead, [*sections, [Note(note)]], summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import bills as charts

        bills = self._consumers
        if consumer is not None and consumer not in bills.names:
            raise InputError(
                f"There is no consumer {consumer!r}. {suggestion(consumer, bills.names)}"
            )
        if not bills.charges:
            return {}
        whose = consumer or (bills.names[0] if len(bills.names) == 1 else None)
        amounts = bills.mean if whose is None else bills.amounts[bills.names.index(whose)]
        partly = self.summary["partial_months"]
        months = [month + " (part)" * (month in partly) for month in bills.months]
        by_month = pd.DataFrame(amounts, months, bills.charges)
        by_consumer = pd.DataFrame(bills.amounts.sum(axis=1), bills.names, bills.charges)
        return {
            "bill_by_month": partial(charts.by_month, amounts=by_month, whose=whose),
            "bill_by_consumer": partial(charts.by_consumer, amounts=by_consumer),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """With the bills as an invoice has them: a column for each charge."""
        bills, currency = self._consumers, self.result.attrs["currency"]
        rows = pd.MultiIndex.from_product([bills.names, bills.months], names=["consumer", "month"])
        amounts = bills.amounts.reshape(len(rows), len(bills.charges))
        columns = [f"{name} [{currency}]" for name in (*bills.charges, "all charges")]
        itemised = pd.DataFrame(np.column_stack([amounts, amounts.sum(axis=1)]), rows, columns)
        return {"itemised": itemised.reset_index(), **super().tables()}

    @staticmethod
    def sweep_table(outcomes: Outcomes, currency: str) -> Section:
        def row(label: str, run: Summary) -> list[str]:
            if "consumers" not in run:
                return [label, run["status"]]
            totals = [each["total"] for each in run["consumers"].values()]
            figures = run["mean_total"], min(totals), max(totals), run["total_billed"]
            return [label, *map(cents, figures)]

        headers = ["Settings", "Mean bill", "Lowest", "Highest", "All together"]
        note = f"Money is in {currency} without VAT, and is not scaled to a year."
        return [TextTable(headers, [row(*outcome) for outcome in outcomes]), Note(note)]

    @staticmethod
    def sweep_measure(sweep: xr.Dataset) -> Measure:
        return "Mean bill", sweep["mean_total"]


def _counted(bills: Bills) -> list[str]:
    return [
        name if count == 1 else f"{name} (x{significant(count, 9)})"
        for name, count in zip(bills.names, bills.counts, strict=True)
    ]


def _by_name(title: str, bills: Bills) -> Section:
    amounts = bills.amounts.sum(axis=1)
    tables = _tables(title, _counted(bills)[:MAX_ROWS], bills.charges, amounts[:MAX_ROWS])
    rest = len(bills.names) - MAX_ROWS
    return [*tables, Note(f"... and {rest:,} more.")] if rest > 0 else tables


def _tables(
    title: str,
    names: Sequence[str],
    charges: Sequence[str],
    amounts: Floats,
    ends_in_total: bool = False,
) -> Section:
    """A column for each charge and for their total, in as many tables as the width needs."""
    every = zip([*charges, "Total"], [*amounts.T, amounts.sum(axis=1)], strict=True)
    tables: list[list[list[str]]] = []
    room = 0
    for header, column in every:
        cells = [header, *map(cents, column)]
        if (width := max(map(len, cells)) + 2) > room:
            tables.append([[title, *names]])
            room = _WIDTH
        tables[-1].append(cells)
        room -= width
    bold = len(names) - 1 if ends_in_total else None
    return [
        TextTable(headers, rows, bold) for headers, *rows in (zip(*t, strict=True) for t in tables)
    ]
