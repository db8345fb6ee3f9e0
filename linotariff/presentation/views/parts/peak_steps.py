"""The steps that make up the coincident peak."""

import xarray as xr

from linotariff.presentation.digits import change, decimals_for, rounded
from linotariff.presentation.page import Note, Section, TextTable
from linotariff.presentation.views.parts.json_data import Summary, values

_KEYS = ("time", "scenario", "flow", "baseline_flow", "share")
_MOST_ROWS = 10


def peak_step_data(result: xr.Dataset) -> list[Summary] | None:
    """None for a result without an answer, or of a release that did not store them."""
    if "peak_flow" not in result:
        return None
    columns = {key: values(result[f"peak_{key}"]) for key in _KEYS if f"peak_{key}" in result}
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    # Further ranks, and scenarios, may belong to other runs of a sweep.
    return [
        {key: value for key, value in row.items() if value != ""} | {"time": _time(row["time"])}
        for row in rows
        if row["flow"] is not None
    ] or None


def _time(text: str) -> str | float:
    return text if "T" in text else float(text)


def peak_step_table(summary: Summary, heading: str = "This tariff") -> Section:
    if not (steps := summary["peak_steps"]):
        return []
    power = decimals_for(steps[0]["flow"], 4)
    rows = [
        [
            _when(step),
            rounded(step["baseline_flow"], power),
            rounded(step["flow"], power),
            rounded(change(step["flow"], step["baseline_flow"]), power, signed=True),
        ]
        for step in steps[:_MOST_ROWS]
    ]
    if len(steps) > _MOST_ROWS:
        rows.append([f"... {len(steps) - _MOST_ROWS:,} more"])
    note = "Net withdrawal in kW per consumer."
    if ties := summary["peak_ties"]:
        more = "1 more step is" if ties == 1 else f"{ties:,.0f} more steps are"
        note += f" {more} as high as the last."
    return [TextTable(["Steps of the peak", "Baseline", heading, "Change"], rows), Note(note)]


def _when(step: Summary) -> str:
    time = step["time"]
    start = time[:16].replace("T", " ") if isinstance(time, str) else f"hour {time:g}"
    return f"{start}, {step['scenario']}" if "scenario" in step else start
