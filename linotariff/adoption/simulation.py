"""One run of the simulation: one strategy and one seed, period by period."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from linotariff.adoption.cohorts import Cohorts, PeriodTotals
from linotariff.adoption.customers import Customers
from linotariff.adoption.ledger import FEES, FrozenLedger, Ledger
from linotariff.adoption.strategies import shape_of
from linotariff.case.settings import Regime
from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.export_premium import regret_warning
from linotariff.household.stores import DEVICES
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.tariff import Tariff
from linotariff.tariff.keys import COMPONENTS
from linotariff.wording import listing

BY_CONSUMER = ("adopted", "pv", "battery", "network_charges", "levelised_value", "cost_ratio")
BY_PERIOD = (
    *("adopters", "total_pv", "total_battery", "pv_built", "battery_built", *FEES),
    *("tariff_level", "cost", "revenue", "balance", "consumer_cost", "prosumer_cost"),
)
KEPT_SCHEDULES = ("net", "charge", "discharge", "stored", *DEVICES)


@dataclass(eq=False)
class History:
    """Periods that were not reached are NaN."""

    figures: dict[str, Floats]
    status: str = "optimal"
    warnings: list[str] = field(default_factory=list)
    schedules: dict[str, Floats] = field(default_factory=dict)
    """Of the last period, averaged over the households that a consumer stands for."""
    unstable: bool = False
    """Whether the paper's ledger was amplifying an imbalance."""

    @classmethod
    def blank(cls, customers: Customers) -> "History":
        periods, count = customers.case.settings.adoption.periods, len(customers.counts)
        return cls(
            {name: np.full(periods, np.nan) for name in BY_PERIOD}
            | {name: np.full((periods, count), np.nan) for name in BY_CONSUMER}
        )

    def stopped(self) -> "History":
        reached = np.isfinite(self.figures["balance"])
        self.status = "unknown"
        self.warnings.append(
            f"The run was stopped after {reached.sum()} of {len(reached)} periods."
        )
        return self


class Simulation:
    def __init__(
        self, customers: Customers, strategy: Regime, seed: int, threads: Threads, budget: Budget
    ) -> None:
        self._customers, self._threads, self._budget = customers, threads, budget
        self._settings = customers.case.settings
        self._shape = shape_of(customers.case, strategy)
        shares = strategy.shares
        self._shares = (
            None if shares is None else np.array([shares.get(fee, 0.0) for fee in COMPONENTS])
        )
        self._is_frozen = shares is None and not strategy.recover_cost
        self._cohorts = [
            Cohorts(customers, household, count, self._shape, budget)
            for household, count in zip(customers.households, customers.counts, strict=True)
        ]
        # Every strategy meets the same luck, and so does every number of workers.
        self._random = np.random.default_rng(seed)
        self._passive = customers.passive_bases(self._shape)
        self._passive_count = customers.size - customers.counts.sum()
        self._passive_energy_cost = customers.passive_energy_cost()

    def run(self, on_period: Callable[[int], None] = lambda _: None) -> History:
        history = History.blank(self._customers)
        try:
            self._run(history, on_period)
        except (OutOfTimeError, KeyboardInterrupt) as stop:
            self._budget.interrupted |= isinstance(stop, KeyboardInterrupt)
            history.stopped()
        if history.unstable:
            # Even a death spiral may then be the rule's doing.
            history.status = "unknown"
        if most := max(cohorts.regret for cohorts in self._cohorts):
            history.status = "feasible" if history.status == "optimal" else "unknown"
            history.warnings.append(regret_warning(most, self._settings.prices.currency))
        return history

    def _run(self, history: History, on_period: Callable[[int], None]) -> None:
        adoption, burning = self._settings.adoption, set()
        ledger = self._first_ledger()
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
            totals = self._run_period(self._shape.scaled(*fees), period)
            revenue = ledger.close(self._bases(totals))
            history.unstable = ledger.unstable
            row = self._figures(fees, totals) | {
                "cost": cost,
                "revenue": revenue,
                "balance": ledger.balance,
            }
            for name, value in row.items():
                history.figures[name][period] = value
            burning |= {
                h.name
                for h, total in zip(self._customers.households, totals, strict=True)
                if total.burns
            }
            if plans := [total.plan for total in totals if total.plan]:
                history.schedules = {
                    name: np.array([getattr(plan, name) for plan in plans])
                    for name in KEPT_SCHEDULES
                }
        if burning:
            history.warnings.append(
                f"Batteries charge and discharge in the same step: {listing(sorted(burning))}."
            )

    def _first_ledger(self) -> Ledger:
        if self._is_frozen:
            return FrozenLedger(self._settings.grid.cost or 0.0)
        ledger = self._open_ledger(self._shape.scaled(0, 0))
        # Devices follow the fees, so today's use is what it is under them.
        return (
            ledger if ledger.vanished() else self._open_ledger(self._shape.scaled(*ledger.fees()))
        )

    def _rates(self, fees: Floats) -> dict[str, float]:
        """Given charges have a level, and a rate only where one number says all."""
        if self._shares is not None:
            return dict(zip(FEES, fees, strict=True))
        tariff = self._shape.scaled(*fees)
        rates = {fee: getattr(tariff, fee) for fee in FEES if tariff.has_short_forms_only}
        return {"tariff_level": fees[0]} | {k: v for k, v in rates.items() if not np.ndim(v)}

    def _open_ledger(self, tariff: Tariff) -> Ledger:
        today, as_printed = (
            self._bases(self._run_period(tariff, None)),
            self._settings.adoption.ledger == "paper",
        )
        return Ledger(self._settings.grid.cost or 0.0, self._shares, today, as_printed)

    def _run_period(self, tariff: Tariff, period: int | None) -> list[PeriodTotals]:
        """One period for everyone; without a period, nobody may invest."""
        draws = [
            self._random.random(int(count))
            for count in self._customers.counts
            if period is not None
        ]

        def run_period(consumer: int) -> PeriodTotals:
            self._budget.check()
            if self._budget.interrupted:
                raise KeyboardInterrupt
            return self._cohorts[consumer].run_period(
                tariff, period or 0, draws[consumer] if draws else None
            )

        return self._threads.map(run_period, range(len(self._cohorts)))

    def _bases(self, totals: list[PeriodTotals]) -> Floats:
        billed = np.sum([total.bases for total in totals], axis=0)
        return (billed + self._passive_count * self._passive) / self._customers.size

    def _figures(self, fees: Floats, totals: list[PeriodTotals]) -> dict:
        customers, with_vat = self._customers, 1 + self._settings.prices.vat
        adopted = customers.counts - [each.waiting.size for each in self._cohorts]
        pv, battery = (
            np.array([each.built(name) for each in self._cohorts]) for name in ("pv", "battery")
        )
        passive_cost = (
            self._passive_energy_cost
            + with_vat * fees @ self._passive
            + self._settings.prices.other_charges
        )
        waiting_cost = sum(total.waiting_cost for total in totals) / (
            (customers.counts - adopted).sum() or np.nan
        )
        return {
            **self._rates(fees),
            "adopters": adopted.sum(),
            "total_pv": pv.sum(),
            "total_battery": battery.sum(),
            "pv_built": pv.sum() / customers.size,
            "battery_built": battery.sum() / customers.size,
            "consumer_cost": passive_cost if self._passive_count else waiting_cost,
            "prosumer_cost": sum(total.adopters_cost for total in totals)
            / (adopted.sum() or np.nan),
            "adopted": adopted / customers.counts,
            "pv": pv / customers.counts,
            "battery": battery / customers.counts,
            "network_charges": with_vat
            * np.array([total.bases @ fees for total in totals])
            / customers.counts,
            "levelised_value": [total.levelised_value for total in totals],
            "cost_ratio": [total.cost_ratio for total in totals],
        }
