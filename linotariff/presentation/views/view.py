"""What every study's view provides."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import pandas as pd
import xarray as xr

from linotariff.case.settings.keys.regimes import CHARGES
from linotariff.presentation.digits import known, percent
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Page, Section
from linotariff.presentation.views.parts.data_frames import data_frames, flat_settings
from linotariff.presentation.views.parts.json_data import Settings, Summary
from linotariff.presentation.views.parts.runs import costs_and_tariffs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcomes = list[tuple[str, Summary]]
Measure = tuple[str, xr.DataArray]

STUDY_SETTINGS = ("design", "off_peak", "adoption", "allocation")
"""The tables of a case that only some studies read."""

_MEANINGS = {
    "optimal": "Optimal: the answer is proven for this case.",
    "feasible": "Feasible: the answer is valid, but a better one may exist.",
    "infeasible": "Infeasible: nothing meets all of this case's conditions.",
    "unknown": "Unknown: the run ended before it had a full answer.",
}


class View(ABC):
    """What one study's result means. The abstract methods are all that a new study must write."""

    own_settings: ClassVar[tuple[str, ...]] = ()
    """Which of `STUDY_SETTINGS` the study reads."""
    chooses_charges: ClassVar[bool] = True
    """If so, the charges in the case are not among its assumptions."""

    def __init__(self, result: xr.Dataset) -> None:
        self.result = result

    @abstractmethod
    def data(self) -> Summary:
        """The study's own part of the JSON, with its `status`."""

    @abstractmethod
    def headline(self) -> Iterator[str]:
        """The answer in plain sentences, for readers who will not look further."""

    @abstractmethod
    def page(self) -> Page:
        """The sections and tables that the terminal and the report show."""

    @abstractmethod
    def drawings(self, consumer: str | None) -> Drawings:
        """How to draw each figure. Import them inside: Matplotlib is slow to load."""

    @cached_property
    def summary(self) -> Summary:
        """What `--json` prints."""
        attrs = self.result.attrs
        return {
            **self.data(),
            **{name: attrs[name] for name in ("study", "case", "currency")},
            "warnings": json.loads(attrs["warnings"]),
        }

    @cached_property
    def settings(self) -> Settings:
        return dict(json.loads(self.result.attrs["settings"]))

    def figures(self, consumer: str | None = None) -> "dict[str, Figure]":
        """Those that the result has the data for."""
        if "system_cost" in self.result and self.result["system_cost"].isnull().all():
            return {}
        drawn = {name: draw(self.result) for name, draw in self.drawings(consumer).items()}
        return {name: figure for name, figure in drawn.items() if figure is not None}

    def tables(self) -> dict[str, pd.DataFrame]:
        return data_frames(self.result)

    def status_in_words(self) -> str:
        meaning = _MEANINGS.get(self.summary["status"], "Some runs failed.")
        runs = [self.summary, *(outcome for _, outcome in self.outcomes())]
        if gaps := [run["gap"] for run in runs if known(run.get("gap"))]:
            which = "gap" if len(gaps) == 1 else "largest gap"
            gap = percent(max(gaps), 3)
            meaning += f" The {which} to the lower bound is {gap}."
        return meaning

    def assumptions(self) -> dict[str, list[tuple[str, str]]]:
        """The settings that the study read, by table."""
        tables = dict(self.settings)
        if self.chooses_charges:
            tables["tariff"] = {
                key: rule
                for key, rule in tables["tariff"].items()
                if key not in (*CHARGES, "about", "imported")
            }
        return {
            name: list(flat_settings(table))
            for name, table in tables.items()
            if table and (name in self.own_settings or name not in STUDY_SETTINGS)
        }

    def outcomes(self) -> Outcomes:
        """The named answers, such as regimes, in a result that holds several."""
        return []

    def run_summary(self) -> Summary:
        """The summary of one run of an experiment, which may have failed."""
        if error := self.result.attrs["error"]:
            return {"status": "failed", "error": error, "system_cost": None, "warnings": []}
        return self.summary

    @staticmethod
    def sweep_table(outcomes: Outcomes, currency: str) -> Section:
        """How a sweep of this study lists its outcomes, failed runs among them."""
        return costs_and_tariffs("Settings", outcomes, currency)

    @staticmethod
    def sweep_measure(sweep: xr.Dataset) -> Measure:
        """What a sweep of this study draws, and its name."""
        return "System cost", sweep["system_cost"]
