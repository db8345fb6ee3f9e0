"""A result as a summary to read in a terminal."""

import json
from collections.abc import Callable, Mapping

import xarray as xr
from rich.console import RenderableType

from linotariff.presentation.layout import page, warning_lines
from linotariff.presentation.pages import (
    adoption,
    allocation,
    experiments,
    fairness,
    least_cost,
    off_peak,
)
from linotariff.presentation.pages.sections import Sections, Settings
from linotariff.presentation.summary import Summary, for_study, summarise

_SECTIONS: Mapping[str, Callable[[Summary, Settings], Sections]] = {
    "design": least_cost.design,
    "respond": least_cost.respond,
    "planner": least_cost.planner,
    "frontier": fairness.frontier,
    "compare": experiments.compare,
    "off-peak": off_peak.off_peak,
    "simulate": adoption.simulate,
    "allocate": allocation.allocate,
    "sweep": experiments.sweep,
}


def render(result: xr.Dataset) -> RenderableType:
    """The summary of a result, laid out for 80 columns. Print it with a Rich console."""
    summary = summarise(result)
    return page(*sections(result, summary), warning_lines(summary["warnings"]))


def sections(result: xr.Dataset, summary: Summary) -> Sections:
    return list(for_study(result, _SECTIONS)(summary, json.loads(result.attrs["settings"])))
