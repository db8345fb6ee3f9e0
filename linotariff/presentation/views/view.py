"""What every study's view provides."""

import json
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, ClassVar

import pandas as pd
import xarray as xr

from linotariff.case import Case, load_case
from linotariff.errors import InputError
from linotariff.presentation.digits import known, percent
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import (
    Block,
    Chapter,
    Note,
    Page,
    Paragraph,
    Picture,
    Section,
    Warnings,
)
from linotariff.presentation.views.parts.data_frames import data_frames
from linotariff.presentation.views.parts.json_data import Settings, Summary, labels
from linotariff.presentation.views.parts.runs import costs_and_tariffs
from linotariff.presentation.views.questions import assumed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcomes = list[tuple[str, Summary]]
Measure = tuple[str, xr.DataArray]

_MEANINGS = {
    "optimal": "Optimal: the answer is proven for this case.",
    "feasible": "Feasible: the answer is valid, but a better one may exist.",
    "infeasible": "Infeasible: nothing meets all of this case's conditions.",
    "unknown": "Unknown: the run ended before it had a full answer.",
}


class View(ABC):
    """What one study's result means. The abstract methods are all that a new study must write."""

    question: ClassVar[str] = "What was found?"
    """The title of its report's first chapter."""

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

    @property
    def status(self) -> str:
        """That of what a report is about."""
        return str(self._runs_in_status[0]["status"])

    @property
    def _runs_in_status(self) -> list[Summary]:
        return [self.summary, *(outcome for _, outcome in self.outcomes())]

    def status_in_words(self) -> str:
        meaning = _MEANINGS.get(self.status, "Some runs failed.")
        runs = self._runs_in_status
        if gaps := [run["gap"] for run in runs if known(run.get("gap"))]:
            which = "gap" if len(gaps) == 1 else "largest gap of any run"
            gap = percent(max(gaps), 3)
            meaning += f" The {which} to the lower bound is {gap}."
        return meaning

    def report_on(self, regime: str) -> None:
        raise InputError(
            f"There is no regime {regime!r} to report on: this is a result of "
            f"{self.result.attrs['study']}, and not of compare. Leave the regime out."
        )

    def answer(self) -> str:
        """What a report opens with."""
        return " ".join(self.headline())

    def chapters(self, figures: Collection[str]) -> list[Chapter]:
        """Those of a report, in which each of the figures that were drawn stands once."""
        found = Chapter(self.question, [*map(Picture, figures), *self.details()])
        return [found, self.how_sure(), self.assumed()]

    def details(self) -> list[Block]:
        """What the terminal shows, but for the warnings."""
        return [block for block in self._blocks if not isinstance(block, Warnings)]

    @cached_property
    def warnings(self) -> list[str]:
        of_runs = (block.messages for block in self._blocks if isinstance(block, Warnings))
        return [*self.summary["warnings"], *chain.from_iterable(of_runs)]

    def how_sure(self, own: Iterable[Block] = ()) -> Chapter:
        words = self.status_in_words() + " The warnings at the top bear on this." * bool(
            self.warnings
        )
        return Chapter("How sure is this?", [Paragraph(words), *own])

    def assumed(self) -> Chapter:
        attrs = self.result.attrs
        made = Note(f"Made with linotariff {attrs['linotariff_version']} and {attrs['solver']}.")
        try:
            case = self.case
        except InputError as error:
            return Chapter(assumed.TITLE, [Paragraph(f"The case cannot be read: {error}"), made])
        assumptions = assumed.Assumptions(
            case,
            attrs.get("swept_study", attrs["study"]),
            labels(self.result["regime"]) if self._compares else None,
            json.loads(attrs.get("varied", "{}")),
        )
        return Chapter(assumed.TITLE, [*assumptions.blocks(), made])

    @cached_property
    def case(self) -> Case:
        """Raises InputError if the result was cut or edited."""
        return load_case(self.result)

    @property
    def _compares(self) -> bool:
        attrs = self.result.attrs
        return "compare" in (attrs["study"], attrs.get("swept_study")) and "regime" in self.result

    @property
    def title(self) -> str:
        return self._page.title

    @cached_property
    def _page(self) -> Page:
        return self.page()

    @property
    def _blocks(self) -> list[Block]:
        page = self._page
        return [block for section in (page.lead, *page.sections) for block in section]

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
