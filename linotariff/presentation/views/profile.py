"""How a series was read: what `profile` prints."""

import json
from typing import Any

import xarray as xr

from linotariff.presentation.digits import significant
from linotariff.presentation.page import Facts, Heading, Page, Section
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.series.profile import UNKNOWN_ZONE

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_DATE_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_LABELS = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "separator": "Cells",
    "decimal": "Decimal mark",
    "header": "Header",
    "rows": "Rows",
    "time": "Time",
    "end": "End",
    "time_format": "Time format",
    "date_order": "Dates",
    "stamps": "Stamps",
    "timezone": "Time zone",
    "step_hours": "Step",
    "day_columns": "Steps of a day",
    "column": "Values",
    "where": "Only rows with",
    "running_total": "Running total",
    "unit": "Unit",
    "fill": "Gaps filled",
}


def summarise_profile(profile: xr.Dataset) -> Summary:
    attrs = profile.attrs
    figures = {
        name: None if profile[name].isnull() else profile[name].item()
        for name in ("steps", "step_minutes", "missing", "total", "peak", "mean")
    }
    return {
        "column": profile["profile"].attrs["long_name"],
        **{name: attrs.get(name) for name in ("unit", "first", "last")},
        "timezone": None if attrs.get("timezone") == UNKNOWN_ZONE else attrs.get("timezone"),
        **figures,
        **{name: json.loads(attrs[name]) for name in ("first_steps", "reading", "assumed")},
        "toml": attrs.get("toml"),
        "warnings": attrs["warnings"].splitlines(),
    }


def profile_page(summary: Summary) -> Page:
    """All but the TOML, which must not be wrapped."""
    unit = summary["unit"]
    rows = [("Steps", f"{summary['steps']:,} of {significant(summary['step_minutes'])} minutes")]
    if summary["first"]:
        zone = summary["timezone"] or "zone unknown"
        rows.append(("Starts", f"{summary['first']} to {summary['last']}, {zone}"))
    rows.append(("Missing", f"{summary['missing']:,}"))
    for name, measure in (("mean", unit), ("total", "kWh"), ("peak", "kW")):
        if summary[name] is not None:
            doubt = ", if the unit is right" * ("unit" in summary["assumed"])
            rows.append((name.title(), f"{significant(summary[name], 6)} {measure}{doubt}"))
    steps = [
        (step["start"], "missing" if step["value"] is None else f"{step['value']:.10g} {unit}")
        for step in summary["first_steps"]
    ]
    sections: list[Section] = [
        _reading(summary),
        [Heading("First steps, by their start"), Facts(steps)],
    ]
    return Page(f"Column {summary['column']}", [Facts(rows)], sections, summary["warnings"])


def _reading(summary: Summary) -> Section:
    assumed = summary["assumed"]
    said = {key: _in_words(key, value) for key, value in summary["reading"].items()}
    if summary["first"]:
        zone = summary["timezone"] or "unknown"
        said["timezone"] = "the stamps' own offsets from UTC" if zone == "local time" else zone
    else:
        said["step_hours"] = f"{significant(summary['step_minutes'])} minutes, from midnight"
    rows = [
        (
            _LABELS.get(key, key),
            said.get(key, "") + (f" (assumed: {assumed[key]})" if key in assumed else ""),
        )
        for key in dict.fromkeys([*_LABELS, *said, *assumed])
        if key in said or key in assumed
    ]
    return [Heading("How it was read"), Facts(rows)]


def _in_words(key: str, value: Any) -> str:
    several = value if isinstance(value, list) else [value]
    match key:
        case "separator":
            return (
                f"separated by {_SEPARATORS.get(value, repr(value))}" if value else "one to a row"
            )
        case "decimal":
            return "comma" if value == "," else "point"
        case "header":
            return f"line {value}" if value else "none"
        case "rows":
            return f"lines {value[0]} to {value[1] if len(value) > 1 else 'the end'}"
        case "date_order":
            return _DATE_ORDERS[value]
        case "stamps":
            return f"mark the {value} of each step"
        case "running_total":
            return "yes: each step is the rise between two readings" if value else "no"
        case "where":
            return "; ".join(
                f"{name} = {' or '.join(map(str, kept)) if isinstance(kept, list) else kept}"
                for name, kept in value.items()
            )
        case "time" | "end" | "column" | "day_columns":
            names = [f"column {one}" if isinstance(one, int) else f'"{one}"' for one in several]
            if key == "day_columns" and names:
                return f"{names[0]} to {names[-1]}"
            return (" + " if key == "column" else " and ").join(names) or "none"
    return str(value)
