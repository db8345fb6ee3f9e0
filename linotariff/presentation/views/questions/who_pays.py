"""Who pays more? The spread of the changes in bills, by group and by device, and the worst hit."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from linotariff.horizon import Floats
from linotariff.presentation.digits import percent, relative_change, rounded, significant
from linotariff.presentation.figures import BillSpread
from linotariff.presentation.page import (
    MAX_ROWS,
    Block,
    Chapter,
    Heading,
    Note,
    Paragraph,
    Picture,
    TextTable,
)
from linotariff.presentation.views.parts.bills import quantiles
from linotariff.presentation.views.questions.decision import Decision
from linotariff.system.groups import Groups
from linotariff.system.incidence import SAME

_TITLE = "Who pays more?"
_WORST_HIT = 5
# Less than this many kWp or kWh is a solver's round-off.
_BUILT = 1e-4


class BillChanges:
    """Each consumer's network charges under the proposal, minus today's."""

    def __init__(self, decision: Decision) -> None:
        self._decision, self._case = decision, decision.case
        today, run = decision.today, decision.proposal.summary
        self._before = today.by_consumer("network_charges")
        self._change = decision.proposal.by_consumer("network_charges") - self._before
        self._counts = today.run["count"].values
        self._same = SAME * (abs(run["baseline_energy_cost"]) + run["baseline_grid_cost"] or 1.0)

    @property
    def exist(self) -> bool:
        decision = self._decision
        return decision.proposal.has_bills and decision.proposal is not decision.today

    def chapter(self) -> Chapter:
        if not self.exist:
            return Chapter(_TITLE, [Paragraph("This result has no two sets of bills to compare.")])
        words = Paragraph(" ".join([*self.in_words(), *self._remarks()]))
        return Chapter(_TITLE, [words, Picture("bill_changes"), *self._table(), *self._worst_hit()])

    def in_words(self) -> Iterator[str]:
        if not self.exist:
            return
        more, less = (self._mean(sign * self._change > self._same) for sign in (1, -1))
        if not (more or less):
            yield "Nobody's network charges change."
            return
        if not more:
            yield f"Nobody pays more in network charges, and {_share(less)} of consumers pay less."
            return
        worst = int(self._change.argmax())
        rise = relative_change(self._before[worst] + self._change[worst], self._before[worst])
        yield (
            f"{_share(more)} of consumers pay more in network charges, and {_share(less)} less. "
            f"The worst hit pays {self._decision.money(self._change[worst])} a year more"
            + (f", a rise of {percent(rise, 0)}." if rise else ".")
        )

    def imbalances(self) -> Iterator[str]:
        decision = self._decision
        for standing in dict.fromkeys((decision.today, decision.proposal)):
            # A case without a grid cost has nothing to recover.
            if (
                standing.has_bills
                and standing.figure("grid_cost")
                and (surplus := standing.surplus)
            ):
                yield (
                    f"Under {standing.in_words}, revenue is {decision.money(abs(surplus))} a year "
                    f"per consumer {'above' if surplus > 0 else 'below'} the grid's cost, and "
                    "the changes in charges include that."
                )

    def _remarks(self) -> Iterator[str]:
        decision = self._decision
        yield from self.imbalances()
        if decision.today.figure("investment_cost") or decision.proposal.figure("investment_cost"):
            yield "What consumers spend on PV and batteries, or save on energy, is not counted."

    @cached_property
    def _devices(self) -> dict[str, np.ndarray]:
        """Who has each, today or under the proposal."""
        case, pair = self._case, (self._decision.today, self._decision.proposal)
        pv, battery = (
            np.max([each.by_consumer(name) for each in pair], axis=0) > _BUILT
            for name in ("pv", "battery")
        )
        owners = {
            "car": [name in case.cars for name in case.consumers],
            "heat pump": [name in case.heat_pumps for name in case.consumers],
            "flexible load": [each.flexible is not None for each in case.consumers.values()],
            "PV": pv | [each.existing_pv > 0 for each in case.consumers.values()],
            "battery": battery,
        }
        return {device: np.array(has) for device, has in owners.items() if np.any(has)}

    @cached_property
    def _groups(self) -> dict[str, np.ndarray]:
        """Of too many, those whose mean charges rise most."""
        groups = Groups.of(self._case)
        if len(groups.names) == 1:
            return {}
        means = pd.Series(groups.shares @ self._change, groups.names)
        shown = means.index if len(means) <= MAX_ROWS else means.nlargest(MAX_ROWS).index
        labels = np.array([payer.group for payer in self._case.payers], object)
        return {name: labels == name for name in shown}

    @cached_property
    def _kinds(self) -> list[tuple[str, np.ndarray]]:
        kinds = [("Everyone", np.ones(len(self._change), bool)), *self._groups.items()]
        kinds += [(f"With {device}", has) for device, has in self._devices.items()]
        if self._devices and (rest := ~np.any(list(self._devices.values()), axis=0)).any():
            kinds.append(("With no such device", rest))
        return kinds

    def spreads(self) -> list[BillSpread]:
        found = []
        for name, members in self._kinds if self.exist else ():
            change, counts = self._change[members], self._counts[members]
            low, tenth, median, ninetieth = quantiles(change, counts, [0, 0.1, 0.5, 0.9])
            mean = self._mean(self._change, members)
            found.append(BillSpread(name, low, tenth, median, ninetieth, change.max(), mean))
        return found

    def _table(self) -> Iterator[Block]:
        number, rows = self._decision.number, []
        for (name, members), spread in zip(self._kinds, self.spreads(), strict=True):
            before = self._mean(self._before, members)
            rows.append(
                [
                    name,
                    significant(self._counts[members].sum(), 7),
                    number(before),
                    number(spread.mean, signed=True),
                    percent(relative_change(before + spread.mean, before), signed=True),
                    *(number(each, signed=True) for each in (spread.lowest, spread.highest)),
                    _share(self._mean(self._change > self._same, members)),
                ]
            )
        headers = ["Consumers", "Count", "Mean\nbefore", "Mean\nchange", "In %", "Lowest\nchange"]
        yield TextTable([*headers, "Highest\nchange", "Pay\nmore"], rows, total_row=0)
        note = f"Network charges with any VAT, in {self._decision.currency} a year."
        if len(self._devices) > 1:
            note += " A consumer counts under each device that it has, before or after."
        if len({payer.group for payer in self._case.payers}) > MAX_ROWS:
            note += f" Shown: the {MAX_ROWS} groups that fare worst."
        yield Note(note)

    def _worst_hit(self) -> Iterator[Block]:
        case, number, rows = self._case, self._decision.number, []
        losers = np.count_nonzero(self._change > self._same)
        for at in np.argsort(-self._change, kind="stable")[: min(losers or _WORST_HIT, _WORST_HIT)]:
            before, change = self._before[at], self._change[at]
            kwh = (case.profiles["demand"].values[at] * case.horizon.yearly_hours).sum()
            rows.append(
                [
                    case.payers[at].name,
                    case.payers[at].group,
                    ", ".join(device for device, has in self._devices.items() if has[at]) or "none",
                    rounded(kwh, 0),
                    number(before),
                    number(before + change),
                    number(change, signed=True),
                    percent(relative_change(before + change, before), signed=True),
                ]
            )
        yield Heading("The worst hit" if losers else "Those who gain least")
        headers = [
            "Consumer",
            "Group",
            "Devices",
            "kWh a year,\nwithout devices",
            "Before",
            "After",
        ]
        yield TextTable([*headers, "Change", "In %"], rows, text_columns=(1, 2))

    def _mean(self, values: Floats | np.ndarray, members: np.ndarray | slice = np.s_[:]) -> float:
        return float(np.average(values[members], weights=self._counts[members]))


def _share(share: float) -> str:
    """With the decimals that it needs: a few among thousands are not nobody."""
    return f"{significant(round(100 * share, 1 if 0.01 <= share <= 0.99 else 3), 6)}%"
