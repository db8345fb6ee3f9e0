"""The terminal summary of a simulation."""

from rich.console import Group
from rich.text import Text

from linotariff.presentation.digits import decimals_for, rounded, significant
from linotariff.presentation.layout import table
from linotariff.presentation.pages.sections import Sections, Settings
from linotariff.presentation.summary import Summary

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


def simulate(summary: Summary, _: Settings) -> Sections:
    seeds, strategies = len(summary["seeds"]), summary["strategies"]
    note = (
        f"Money is in {summary['currency']} a year. Consumer cost is that of someone who has not "
        "invested. Owed is the operator's balance, per average consumer."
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
    return [
        Text(f"Adoption in {summary['case']}, {title}", style="bold"),
        Group(table([label, *_HEADERS], rows), Text(note, style="dim")),
    ]


def _row(label: str, period: Summary, seeds: int) -> list[str]:
    adopters = rounded(period["adopters"], 0)
    if seeds > 1:
        adopters += f" ({rounded(period['adopters_low'], 0)}-{rounded(period['adopters_high'], 0)})"
    return [
        label,
        adopters,
        *(rounded(period[size], 0) for size in ("total_pv", "total_battery")),
        *(significant(fee, 4) for fee in period["tariff"].values()),
        *(
            rounded(period[money], decimals_for(period["cost"], 4))
            for money in ("consumer_cost", "balance")
        ),
    ]
