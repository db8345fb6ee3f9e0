"""What happens on the peak days, before and after, by device?"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from linotariff.horizon import Floats
from linotariff.presentation.digits import against_baseline, decimals_for, rounded
from linotariff.presentation.figures import DayOfLoad
from linotariff.presentation.page import Block, Chapter, Note, Paragraph, Picture, TextTable
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.standing import DEMAND, Standing, mean_of
from linotariff.system.peak import CoincidentPeak


class PeakDays:
    def __init__(self, decision: Decision) -> None:
        self._decision, self._horizon = decision, decision.case.horizon
        self._peak = CoincidentPeak.in_case(decision.case)

    @cached_property
    def _parts(self) -> dict[Standing, dict[str, Floats]]:
        """Before, if the result has that, and after. Each has the devices that either has."""
        today, proposal = self._decision.today, self._decision.proposal
        demand = mean_of(proposal.run["demand"], proposal.run["count"])
        parts = {s: s.flow_by_device(demand) for s in (today, proposal) if s.flow is not None}
        used = {DEMAND, *(name for own in parts.values() for name in own if own[name].any())}
        return {s: {name: own[name] for name in own if name in used} for s, own in parts.items()}

    def chapter(self) -> Chapter:
        blocks = [Paragraph(" ".join(self.in_words())), Picture("peak_days"), *self._table()]
        return Chapter("What happens on the peak days?", blocks)

    def in_words(self) -> Iterator[str]:
        decision = self._decision
        before, after = (s.figure("coincident_peak") for s in (decision.today, decision.proposal))
        than = against_baseline(after, before, "above", "below", f"the {before:.4g} kW before")
        yield f"The coincident peak is {after:.4g} kW per consumer{than}."

    def _table(self) -> Iterator[Block]:
        if not self._parts:
            return
        columns = {}
        for standing, parts in self._parts.items():
            shares = self._peak.shares(np.asarray(standing.flow))
            columns[standing] = {name: (shares * part).sum() for name, part in parts.items()}
        table = pd.DataFrame(list(columns.values())).T
        table.loc["Coincident peak"] = table.sum()
        power = decimals_for(table.iloc[-1].max(), 4)
        rows = [
            [str(name), *(rounded(each, power) for each in row)]
            + [rounded(row[-1] - row[0], power, signed=True)] * (len(row) > 1)
            for name, *row in table.itertuples()
        ]
        headers = ["kW per consumer", *(s.name for s in columns), *["Change"] * (len(columns) > 1)]
        yield TextTable(headers, rows, total_row=len(rows) - 1)
        hours = self._peak.steps * self._horizon.step_hours
        steps = "highest step" if self._peak.steps == 1 else f"highest {hours:g} h"
        yield Note(
            f"What each adds to the peak, in each column's own {steps}. So demand differs where "
            "the peak moves to other times. Where the peak is one of injection, PV adds to it."
        )

    def days(self) -> list[list[DayOfLoad]]:
        """The day of the peak before, and that of the peak after or else its next highest."""
        horizon, chosen = self._horizon, list[tuple[int, int]]()
        day_of = pd.factorize(horizon.clock.normalize())[0]
        for standing in self._parts:
            height = np.abs(np.asarray(standing.flow))
            for scenario, day in chosen:
                height[scenario, day_of == day] = -1
            scenario, step = map(int, np.unravel_index(height.argmax(), height.shape))
            chosen += [(scenario, day_of[step])] * bool(height.max() >= 0)
        return [
            [
                self._day(standing, scenario, np.flatnonzero(day_of == day))
                for standing in self._parts
            ]
            for scenario, day in chosen
        ]

    def _day(self, standing: Standing, scenario: int, steps: np.ndarray) -> DayOfLoad:
        horizon = self._horizon
        start = horizon.clock[steps[0]]
        date = f"day {start.day_of_year}" if horizon.stamps is None else f"{start:%a %d %b %Y}"
        date += f", {list(horizon.scenarios)[scenario]}" if horizon.scenarios else ""
        edges = start.hour + start.minute / 60 + horizon.step_hours * np.arange(len(steps) + 1)
        parts = {name: part[scenario, steps] for name, part in self._parts[standing].items()}
        return DayOfLoad(standing.name, date, edges, parts, standing.figure("coincident_peak"))
