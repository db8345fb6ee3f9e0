"""What a case holds once it is read: what `check` prints."""

from typing import TYPE_CHECKING

from linotariff.presentation.digits import decimals_for, rounded, significant
from linotariff.presentation.page import (
    MAX_ROWS,
    Facts,
    Heading,
    Page,
    Paragraph,
    Section,
    TextTable,
)
from linotariff.presentation.views.parts.json_data import Summary

if TYPE_CHECKING:
    from linotariff.case import Case


def summarise_case(case: "Case") -> Summary:
    """The horizon and consumers of a case, as JSON data."""
    horizon = case.horizon
    demand = case.profiles["demand"].transpose("consumer", "scenario", "time").values
    stamped = horizon.stamps is not None
    return {
        "case": case.name,
        "steps": horizon.steps,
        "step_hours": horizon.step_hours,
        "start": horizon.clock[0].isoformat() if stamped else None,
        # Files that give offsets from UTC have a local clock, but no named zone.
        "timezone": horizon.timezone if stamped and horizon.utc_offsets is None else None,
        "annual_weight": horizon.annual_weight,
        "scenarios": dict(horizon.scenarios),
        "consumers": {
            name: {
                "count": consumer.count,
                "group": consumer.group,
                "annual_demand": float((profile * horizon.yearly_hours).sum()),
                "peak_demand": float(profile.max()),
                "invests_in": list(consumer.invests_in),
                "existing_pv": consumer.existing_pv,
                "flexible_daily_energy": consumer.flexible.daily_energy if consumer.flexible else 0,
                **_devices(case, name),
            }
            for (name, consumer), profile in zip(case.consumers.items(), demand, strict=True)
        },
        "warnings": list(case.warnings),
    }


def _devices(case: "Case", name: str) -> Summary:
    car, pump, horizon = case.cars.get(name), case.heat_pumps.get(name), case.horizon
    return {
        "car_sessions": len(car.energy) if car else 0,
        "annual_car_energy": float(car.energy.sum() * horizon.annual_weight) if car else 0,
        "annual_heat": float((pump.heat * horizon.yearly_hours).sum()) if pump else 0,
    }


def case_page(summary: Summary) -> Page:
    sections = [_horizon(summary), _consumers(summary["consumers"])]
    return Page(f"The case {summary['case']} is valid.", [], sections, summary["warnings"])


def _horizon(summary: Summary) -> Section:
    steps, hours = summary["steps"], summary["step_hours"]
    start = "midnight (the series have no time stamps)"
    if summary["start"]:
        start = f"{summary['start'][:16].replace('T', ' ')} {summary['timezone'] or 'local time'}"
    weight = significant(summary["annual_weight"])
    rows = [
        ("Steps", f"{steps:,} of {significant(60 * hours)} minutes"),
        ("Start", start),
        ("Length", f"{significant(steps * hours)} hours, weighted by {weight} to make a year"),
    ]
    if summary["scenarios"]:
        weights = (
            f"{name} {significant(share, 3)}" for name, share in summary["scenarios"].items()
        )
        rows.append(("Scenarios", ", ".join(weights)))
    return [Heading("Horizon"), Facts(rows)]


def _consumers(consumers: Summary) -> Section:
    power = decimals_for(max(consumer["peak_demand"] for consumer in consumers.values()), 3)
    optional = {"existing_pv": "Has PV\nkWp", "flexible_daily_energy": "Flexible\nkWh a day"}
    used = [key for key in optional if any(consumer[key] for consumer in consumers.values())]
    whole = {
        "car_sessions": "Car\nsessions",
        "annual_car_energy": "Car\nkWh a year",
        "annual_heat": "Heat\nkWh a year",
    }
    devices = [key for key in whole if any(consumer[key] for consumer in consumers.values())]
    rows = [
        [
            name,
            significant(consumer["count"]),
            rounded(consumer["annual_demand"], 0),
            rounded(consumer["peak_demand"], power),
            *(significant(consumer[key]) for key in used),
            *(rounded(consumer[key], 0) for key in devices),
            ", ".join(consumer["invests_in"]) or "nothing",
        ]
        for name, consumer in list(consumers.items())[:MAX_ROWS]
    ]
    headers = ["Consumer", "Count", "Demand\nkWh a year", "Peak\nkW"]
    headers += [*(optional[key] for key in used), *(whole[key] for key in devices), "May buy"]
    grid = TextTable(headers, rows)
    if len(consumers) <= MAX_ROWS:
        return [grid]
    return [grid, Paragraph(f"... and {len(consumers) - MAX_ROWS:,} more, which --json lists.")]
