"""The view of `sweep`, which leaves the meaning of a run to the swept study's view."""

import json
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from linotariff.presentation.digits import known
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Page, Paragraph
from linotariff.presentation.views.parts.json_data import Settings, Summary, overall
from linotariff.presentation.views.parts.runs import one_run, run_warnings
from linotariff.presentation.views.parts.system import amount
from linotariff.presentation.views.view import Outcomes, View

_MOST_ROWS = 60


class _SweptRun(NamedTuple):
    settings: Settings
    summary: Summary
    outcomes: Outcomes

    @property
    def label(self) -> str:
        return ", ".join(v if isinstance(v, str) else json.dumps(v) for v in self.settings.values())

    def rows(self) -> Outcomes:
        """Each of its outcomes, or else the run itself."""
        inner = [(f"{self.label}: {name}", outcome) for name, outcome in self.outcomes]
        return inner or [(self.label, self.summary)]

    def with_warnings(self) -> Outcomes:
        """Regimes and caps have warnings of their own; variants and strategies share the run's."""
        own = [(label, row) for label, row in self.rows() if "warnings" in row]
        return own or [(self.label, self.summary)]


class SweepView(View):
    question = "How does the answer vary?"

    def __init__(self, result: xr.Dataset, swept: type[View]) -> None:
        super().__init__(result)
        self._swept, self._study = swept, result.attrs["swept_study"]
        self._varied = json.loads(result.attrs["varied"])

    @cached_property
    def _runs(self) -> list[_SweptRun]:
        dims, runs = [str(dim) for dim in self.result["error"].dims], []
        for place in np.ndindex(self.result["error"].shape):
            chosen = zip(self._varied.items(), place, strict=True)
            settings = {key: given[at] for (key, given), at in chosen}
            run = one_run(self.result, dict(zip(dims, place, strict=True)), self._study)
            view = self._swept(run)
            runs.append(
                _SweptRun(
                    settings, view.run_summary(), [] if run.attrs["error"] else view.outcomes()
                )
            )
        return runs

    def data(self) -> Summary:
        runs = [{"settings": run.settings, **run.summary} for run in self._runs]
        against = {name: self.result.attrs[name] for name in self.result.attrs.keys() & {"against"}}
        return {"status": overall(runs), "swept_study": self._study, **against, "runs": runs}

    def outcomes(self) -> Outcomes:
        return [outcome for run in self._runs for outcome in run.rows()]

    def headline(self) -> Iterator[str]:
        yield f"{self._study} ran {len(self._runs)} times, over {', '.join(self._varied)}."
        found = [run["system_cost"] for _, run in self.outcomes() if known(run.get("system_cost"))]
        if found:
            yield (
                f"System cost lies between {amount(min(found), self.summary)} and "
                f"{amount(max(found), self.summary)} a year."
            )

    def page(self) -> Page:
        summary, outcomes = self.summary, self.outcomes()
        lead = f"{len(self._runs)} runs over {', '.join(self._varied)}."
        if len(outcomes) > _MOST_ROWS:
            lead += f" The first {_MOST_ROWS} rows are shown; the result file has all."
        sections = [
            self._swept.sweep_table(outcomes[:_MOST_ROWS], summary["currency"]),
            run_warnings([each for run in self._runs for each in run.with_warnings()]),
        ]
        title = f"Sweep of {self._study} for {summary['case']}"
        return Page(title, [Paragraph(lead)], sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import sweeps

        if all(outcome["status"] == "failed" for _, outcome in self.outcomes()):
            return {}
        name, measure = self._swept.sweep_measure(self.result)
        return {"sweep": partial(sweeps.sweep, name=name, values=measure)}
