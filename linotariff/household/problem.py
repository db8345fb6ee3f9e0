"""One consumer's data and choices, as all engines see them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from linotariff.case import Case
from linotariff.case.devices.kinds import Car, HeatPump
from linotariff.case.settings import Battery, Flexible, Investment
from linotariff.horizon import Floats, Horizon
from linotariff.household.remainder import Remainder
from linotariff.household.stores import DEVICES, Device, Store, store_of
from linotariff.tariff import Meter, Payer, Tariff, split
from linotariff.tariff.quantities import ANYONE

# Places in a vector of sizes: kWp of PV, kWh of battery, then the billed peak of each window.
PV, BATTERY, FIRST_PEAK = range(3)
SCHEDULES = ("charge", "discharge", "stored", "curtailed", *DEVICES)
"""A plan's schedules beside its net flow."""


class Option(NamedTuple):
    """A technology that may be built."""

    annuity: float
    largest: float
    smallest: float = 0.0
    installation: float = 0.0
    """A yearly cost of building any at all. Only `best_installation` counts it."""


NOT_OFFERED = Option(0.0, 0.0)


class YearlyPrices(NamedTuple):
    """What one kW costs a year, all charges and VAT included."""

    withdrawal: Floats
    """By step."""
    injection: Floats
    """By step; earned, not paid."""
    peak: Floats
    """By window."""
    remainder: Remainder | None = None
    """The rest of the bill, if the tariff has more than the three short forms."""

    @property
    def are_linear(self) -> bool:
        """Whether the remainder is the same for every plan."""
        return self.remainder is None or self.remainder.is_constant

    def plus(self, signal: Floats) -> "YearlyPrices":
        """The same prices, with a further price on net withdrawal."""
        return self._replace(withdrawal=self.withdrawal + signal, injection=self.injection + signal)

    def by_variable(self) -> dict[str, Floats]:
        """The cost of one unit of each of the linopy model's metered variables."""
        return {"withdrawal": self.withdrawal, "injection": -self.injection, "peak": self.peak}


def _nothing() -> Floats:
    return np.zeros(())


@cache
def _zeros(shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(0.0, shape)


@dataclass(frozen=True, eq=False)
class Plan:
    """What a consumer builds (kWp, kWh), and its schedule (kW; `stored` in kWh)."""

    pv: float
    battery: float
    net: Floats
    charge: Floats = field(default_factory=_nothing)
    discharge: Floats = field(default_factory=_nothing)
    stored: Floats = field(default_factory=_nothing)
    curtailed: Floats = field(default_factory=_nothing)
    flexible: Floats = field(default_factory=_nothing)
    car: Floats = field(default_factory=_nothing)
    heat_pump: Floats = field(default_factory=_nothing)

    def __post_init__(self) -> None:
        # What a household lacks takes no memory.
        for name in SCHEDULES:
            if not np.ndim(getattr(self, name)):
                object.__setattr__(self, name, _zeros(self.net.shape))

    def __reduce__(self) -> tuple[Any, ...]:
        """Nor is it sent to another process."""
        held: dict[str, Any] = self.schedules
        return partial(Plan, **held), (self.pv, self.battery, self.net)

    @property
    def schedules(self) -> dict[str, Floats]:
        """Those that are not zero throughout."""
        nothing, every = _zeros(self.net.shape), ((name, getattr(self, name)) for name in SCHEDULES)
        return {name: values for name, values in every if values is not nothing and values.any()}

    @property
    def device_load(self) -> Floats:
        return self.flexible + self.car + self.heat_pump

    def sizes(self, meter: Meter) -> Floats:
        """Indexed by PV, BATTERY and FIRST_PEAK + window."""
        return np.concatenate([[self.pv, self.battery], meter.read(self.net).peaks])

    @classmethod
    def blend(cls, plans: Sequence["Plan"], shares: Floats) -> "Plan":
        """A weighted mean of plans. A blend of optimal plans is optimal too."""
        pairs = list(zip(plans, shares / shares.sum(), strict=True))
        means: dict[str, Any] = {
            name: sum(share * getattr(plan, name) for plan, share in pairs)
            for name in ("pv", "battery", "net", *SCHEDULES)
            if any(getattr(plan, name) is not _zeros(plan.net.shape) for plan in plans)
        }
        return cls(**means)


@dataclass(frozen=True, eq=False)
class Household:
    name: str
    horizon: Horizon
    demand: Floats
    pv_yield: Floats
    existing_pv: float
    curtails: bool
    pv: Option
    battery: Option
    storage: Battery
    flexible: Flexible | None
    buy: Floats
    """Yearly cost of withdrawing one kW in each step, with tax and VAT but no network charge."""
    sell: Floats
    vat: float
    car: Car | None = None
    heat_pump: HeatPump | None = None
    earliest: bool = False
    """Whether it breaks ties by the rule of that name. If not, any cheapest plan will do."""
    payer: Payer = ANYONE

    @property
    def devices(self) -> dict[str, Device]:
        return {name: device for name in DEVICES if (device := getattr(self, name)) is not None}

    @property
    def stores(self) -> dict[str, Store]:
        return _stores(self) if self.devices else {}

    @property
    def most_device_load(self) -> Floats:
        return sum((store.max_power for store in self.stores.values()), _zeros(self.demand.shape))

    @property
    def invests(self) -> bool:
        return self.pv.largest > 0 or self.battery.largest > 0

    @property
    def has_choices(self) -> bool:
        return self.invests or bool(self.devices) or (self.curtails and self.existing_pv > 0)

    @cached_property
    def typical_power(self) -> float:
        """A power in kW to measure sizes and errors against."""
        devices = (device.max_power for device in self.devices.values())
        return max(float(np.abs(self.demand).max()), self.existing_pv, *devices, 1.0)

    def without_investment(self) -> "Household":
        return replace(self, pv=NOT_OFFERED, battery=NOT_OFFERED)

    def owning(self, plan: Plan) -> "Household":
        """The same household once it has built, and paid for, what a plan says."""
        pv, battery = (Option(0.0, size, size) for size in (plan.pv, plan.battery))
        return replace(self, pv=pv, battery=battery)

    def limited_to(self, multiple: float) -> "Household":
        """The same household, with sizes that had no limit held to a multiple of its power."""
        if np.isfinite(self.pv.largest + self.battery.largest):
            return self
        pv, battery = (
            option._replace(largest=multiple * self.typical_power)
            if np.isinf(option.largest)
            else option
            for option in (self.pv, self.battery)
        )
        return replace(self, pv=pv, battery=battery)

    def idle_plan(self) -> Plan:
        """The plan of a consumer who does nothing."""
        output = self.existing_pv * self.pv_yield
        return Plan(0.0, 0.0, self.demand - output if self.existing_pv else self.demand)

    def prices(self, tariff: Tariff) -> YearlyPrices:
        if not tariff.has_short_forms_only:
            rest = Remainder(tariff, self.payer, 1 + self.vat)
            withdrawal, injection = rest.by_step
            return YearlyPrices(self.buy + withdrawal, self.sell - injection, rest.peak, rest)
        meter = tariff.meter
        volumetric = (1 + self.vat) * tariff.volumetric * meter.yearly_hours
        return YearlyPrices(
            withdrawal=self.buy + volumetric,
            injection=self.sell + meter.injection_credit * volumetric,
            peak=(1 + self.vat) * tariff.peak_price,
        )

    def typical_cost(self, prices: YearlyPrices) -> float:
        """A yearly sum of money to measure errors against."""
        energy = np.abs(prices.withdrawal).sum() / 10
        per_kw = energy + prices.peak.sum() + self.pv.annuity + self.battery.annuity
        per_kw += 0.0 if prices.remainder is None else prices.remainder.typical
        return self.typical_power * float(per_kw) or 1.0

    def energy_cost(self, plan: Plan) -> float:
        if plan.net.min() >= 0:
            return float((self.buy * plan.net).sum())
        withdrawal, injection = split(plan.net)
        return float((self.buy * withdrawal - self.sell * injection).sum())

    def investment_cost(self, plan: Plan) -> float:
        return self.pv.annuity * plan.pv + self.battery.annuity * plan.battery

    def own_cost(self, plan: Plan) -> float:
        """Energy and annuities: all that a plan costs but network and other charges."""
        return self.energy_cost(plan) + self.investment_cost(plan)

    def network_charges(self, plan: Plan, tariff: Tariff) -> float:
        """The network bill as the consumer pays it, with VAT."""
        return (1 + self.vat) * tariff.bill(plan.net, self.payer).total


@lru_cache(maxsize=16)
def _stores(household: Household) -> dict[str, Store]:
    """Only those in use are kept, since a town's would fill the memory."""
    return {name: store_of(each, household.horizon) for name, each in household.devices.items()}


def most_flows(household: Household, pv: float, battery: float) -> tuple[Floats, Floats]:
    """The most withdrawal and the most injection in each step, with this new equipment."""
    output = (household.existing_pv + pv) * household.pv_yield
    kept = np.minimum(output, 0.0) if household.curtails else output
    charge, discharge = (rate * battery for rate in household.storage.rates)
    return (
        np.maximum(household.demand + household.most_device_load + charge - kept, 0.0),
        np.maximum(output + discharge - household.demand, 0.0),
    )


def households(case: Case) -> list[Household]:
    """The case's consumers, in the order of its `consumer` dimension."""
    settings, hours = case.settings, case.horizon.yearly_hours
    prices = settings.prices
    buy = (case.profiles["buy_price"].values + prices.tax) * (1 + prices.vat) * hours
    sell = case.profiles["sell_price"].values * hours
    pv_yield = case.profiles["pv_yield"].values
    return [
        Household(
            name=name,
            horizon=case.horizon,
            demand=demand,
            pv_yield=case.own_pv_yields.get(name, pv_yield),
            existing_pv=consumer.existing_pv,
            curtails=settings.pv.curtailment,
            pv=_option(settings.pv) if "pv" in consumer.invests_in else NOT_OFFERED,
            battery=_option(settings.battery) if "battery" in consumer.invests_in else NOT_OFFERED,
            storage=settings.battery,
            flexible=consumer.flexible,
            buy=buy,
            sell=sell,
            vat=prices.vat,
            car=case.cars.get(name),
            heat_pump=case.heat_pumps.get(name),
            earliest=case.ties == "earliest",
            payer=payer,
        )
        for (name, consumer), payer, demand in zip(
            case.consumers.items(), case.payers, case.profiles["demand"].values, strict=True
        )
    ]


def _option(technology: Investment) -> Option:
    largest = np.inf if technology.max_size is None else technology.max_size
    return Option(technology.annuity + technology.maintenance, largest)
