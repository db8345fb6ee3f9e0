"""One run of the simulation: one strategy and one seed, period by period."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from linotariff.adoption.cohorts import Cohorts, Tally
from linotariff.adoption.ledger import FEES, Ledger
from linotariff.adoption.town import Town
from linotariff.case.regimes import under
from linotariff.case.settings import Regime
from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.tariff import Tariff
from linotariff.wording import listing

BY_CONSUMER = ("adopted", "pv", "battery", "network_charges", "levelised_value", "cost_ratio")
BY_PERIOD = (
    *("adopters", "total_pv", "total_battery", "pv_built", "battery_built", *FEES),
    *("cost", "revenue", "balance", "consumer_cost", "prosumer_cost"),
)


@dataclass(eq=False)
class History:
    """Periods that were not reached are NaN."""

    figures: dict[str, Floats]
    status: str = "optimal"
    warnings: list[str] = field(default_factory=list)
    schedules: dict[str, Floats] = field(default_factory=dict)
    """Of the last period, averaged over the households that a consumer stands for."""


class Simulation:
    def __init__(
        self, town: Town, strategy: Regime, seed: int, threads: Threads, budget: Budget
    ) -> None:
        self._town, self._threads, self._budget = town, threads, budget
        self._settings = town.case.settings
        self._shape = replace(under(town.case, strategy).tariff, fixed=1.0)
        self._shares = np.array([(strategy.shares or {}).get(fee, 0.0) for fee in FEES])  # type: ignore[call-overload]
        self._kinds = [
            Cohorts(town, household, count, self._shape)
            for household, count in zip(town.households, town.counts, strict=True)
        ]
        # Every strategy meets the same luck, and so does every number of workers.
        self._random = np.random.default_rng(seed)
        self._passive = town.passive_bases(self._shape)
        self._passive_count = town.size - town.counts.sum()
        self._passive_energy_cost = town.passive_energy_cost()

    def run(self, on_period: Callable[[int], None] = lambda _: None) -> History:
        adoption, count = self._settings.adoption, len(self._kinds)
        figures = {name: np.full(adoption.periods, np.nan) for name in BY_PERIOD}
        history = History(
            figures | {name: np.full((adoption.periods, count), np.nan) for name in BY_CONSUMER}
        )
        try:
            self._run(history, on_period)
        except (OutOfTimeError, KeyboardInterrupt) as stop:
            self._budget.interrupted |= isinstance(stop, KeyboardInterrupt)
            reached = int(np.isfinite(figures["balance"]).sum())
            history.status = "unknown"
            history.warnings.append(
                f"The run was stopped after {reached} of {adoption.periods} periods."
            )
        return history

    def _run(self, history: History, on_period: Callable[[int], None]) -> None:
        adoption, burning = self._settings.adoption, set()
        ledger = self._open_ledger(self._shape.scaled(0, 0))
        if not ledger.vanished():
            # Flexible load is indifferent without fees, so today's use is what it is under them.
            ledger = self._open_ledger(self._shape.scaled(*ledger.fees()))
        for period in range(adoption.periods):
            if gone := ledger.vanished():
                history.status = "infeasible"
                history.warnings.append(
                    f"Death spiral: by period {period + 1} the {listing(gone)} fee has nothing "
                    "left to bill, so no fee can recover the operator's cost. The run ends there."
                )
                break
            on_period(period)
            fees, cost = ledger.fees(), ledger.cost
            tallies = self._live(self._shape.scaled(*fees), period)
            revenue = ledger.close(self._bases(tallies))
            row = self._figures(fees, tallies) | {
                "cost": cost,
                "revenue": revenue,
                "balance": ledger.balance,
            }
            for name, value in row.items():
                history.figures[name][period] = value
            burning |= {
                h.name
                for h, tally in zip(self._town.households, tallies, strict=True)
                if tally.burns
            }
            if plans := [tally.plan for tally in tallies if tally.plan]:
                history.schedules = {
                    name: np.array([getattr(plan, name) for plan in plans])
                    for name in ("net", "charge", "discharge", "stored")
                }
        if burning:
            history.warnings.append(
                f"Batteries charge and discharge in the same step: {listing(sorted(burning))}."
            )

    def _open_ledger(self, tariff: Tariff) -> Ledger:
        today, as_printed = (
            self._bases(self._live(tariff, None)),
            self._settings.adoption.ledger == "paper",
        )
        return Ledger(self._settings.grid.cost or 0.0, self._shares, today, as_printed)

    def _live(self, tariff: Tariff, period: int | None) -> list[Tally]:
        """One period for everyone; without a period, nobody may invest."""
        draws = [
            self._random.random(int(count)) for count in self._town.counts if period is not None
        ]

        def live(kind: int) -> Tally:
            self._budget.check()
            if self._budget.interrupted:
                raise KeyboardInterrupt
            return self._kinds[kind].live(tariff, period or 0, draws[kind] if draws else None)

        return self._threads.map(live, range(len(self._kinds)))

    def _bases(self, tallies: list[Tally]) -> Floats:
        billed = np.sum([tally.bases for tally in tallies], axis=0)
        return (billed + self._passive_count * self._passive) / self._town.size

    def _figures(self, fees: Floats, tallies: list[Tally]) -> dict:
        town, with_vat = self._town, 1 + self._settings.prices.vat
        adopted = town.counts - [kind.waiting.size for kind in self._kinds]
        pv, battery = (
            np.array([kind.built(name) for kind in self._kinds]) for name in ("pv", "battery")
        )
        passive_cost = (
            self._passive_energy_cost
            + with_vat * fees @ self._passive
            + self._settings.prices.other_charges
        )
        waiting_cost = sum(tally.waiting_cost for tally in tallies) / (
            (town.counts - adopted).sum() or np.nan
        )
        return {
            **dict(zip(FEES, fees, strict=True)),
            "adopters": adopted.sum(),
            "total_pv": pv.sum(),
            "total_battery": battery.sum(),
            "pv_built": pv.sum() / town.size,
            "battery_built": battery.sum() / town.size,
            "consumer_cost": passive_cost if self._passive_count else waiting_cost,
            "prosumer_cost": sum(tally.adopters_cost for tally in tallies)
            / (adopted.sum() or np.nan),
            "adopted": adopted / town.counts,
            "pv": pv / town.counts,
            "battery": battery / town.counts,
            "network_charges": with_vat
            * np.array([tally.bases @ fees for tally in tallies])
            / town.counts,
            "levelised_value": [tally.levelised_value for tally in tallies],
            "cost_ratio": [tally.cost_ratio for tally in tallies],
        }
