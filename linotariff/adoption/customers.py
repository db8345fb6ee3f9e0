"""Everyone on the network: households with profiles, and the passive rest as one aggregate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linotariff.case import Case
from linotariff.case.settings import Investment
from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Option, households
from linotariff.tariff import Tariff


@dataclass(frozen=True, eq=False)
class Customers:
    case: Case

    @cached_property
    def households(self) -> list[Household]:
        return households(self.case)

    @cached_property
    def counts(self) -> np.ndarray:
        for name, consumer in self.case.consumers.items():
            if consumer.count != int(consumer.count):
                raise InputError(
                    f"consumers.{name}.count must be whole: each household decides alone."
                )
        return np.array([consumer.count for consumer in self.case.consumers.values()], dtype=int)

    @cached_property
    def size(self) -> float:
        passive = self.case.settings.adoption.passive
        return float(self.counts.sum() + (passive.count if passive else 0))

    @cached_property
    def years(self) -> int:
        """The span over which an investment is judged."""
        settings = self.case.settings
        return settings.adoption.years or max(
            round(settings.pv.lifetime or settings.battery.lifetime or 1), 1
        )

    def present_value(self, technology: Investment) -> float:
        """Of one a year over that span, the first undiscounted."""
        settings = self.case.settings
        rate = settings.adoption.discount_rate
        if rate is None:
            has_own = "discount_rate" in technology.model_fields_set or settings.pv.cost is None
            rate = (technology if has_own else settings.pv).discount_rate
        return float(((1 + rate) ** -np.arange(self.years, dtype=float)).sum())

    def offered(self, household: Household, period: int) -> Household:
        """The household with the technology costs of a period, spread evenly over the years."""
        settings = self.case.settings
        price = settings.adoption.cost_factor * max(
            1 - settings.adoption.cost_decline * period, 0.0
        )

        def option(usual: Option, technology: Investment) -> Option:
            if usual.largest == 0 or technology.cost is None or technology.lifetime is None:
                return usual
            purchases, worth = self.years / technology.lifetime, self.present_value(technology)
            return usual._replace(
                annuity=price * technology.cost * purchases / worth + technology.maintenance,
                installation=price * technology.installation_cost / worth,
            )

        return replace(
            household,
            pv=option(household.pv, settings.pv),
            battery=option(household.battery, settings.battery),
        )

    def passive_bases(self, shape: Tariff) -> Floats:
        """The mean bill of the profiled households, with their demand scaled to a passive one's.

        Bills are not linear in load, so it is the demand that is scaled, and not the bill.
        """
        passive, hours = self.case.settings.adoption.passive, self.case.horizon.yearly_hours
        if passive is None:
            return np.zeros(3)
        demands = [household.demand for household in self.households]
        energy, peak = self.counts @ [[(each * hours).sum(), each.max()] for each in demands]
        if energy <= 0:
            raise InputError(
                "adoption.passive takes its shape from the consumers' demand, which is zero."
            )
        if passive.peak is not None and shape.minimum_bill is not None:
            raise InputError(
                "adoption.passive.peak scales kW apart from kWh, which leaves no one load to take "
                "a minimum bill on. Remove it."
            )

        def bill_at(share_of_all: float) -> Floats:
            scale = share_of_all * self.counts.sum()
            bills = [shape.bill(scale * each.demand, each.payer) for each in self.households]
            return np.average(bills, axis=0, weights=self.counts)

        bases = bill_at(passive.annual_demand / energy)
        if passive.peak is not None:
            bases[1] = bill_at(passive.peak / peak)[1]
        return bases

    def passive_energy_cost(self) -> float:
        passive, hours = self.case.settings.adoption.passive, self.case.horizon.yearly_hours
        if passive is None:
            return np.nan
        demand = np.tensordot(self.counts, self.case.profiles["demand"].values, 1)
        return passive.annual_demand * float(
            (demand * self.households[0].buy).sum() / (demand * hours).sum()
        )
