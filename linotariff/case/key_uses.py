"""Which studies use each key of a case, and when."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

from linotariff.case.settings import ConsumerTable, Regime, Settings
from linotariff.case.settings.keys.regimes import CHARGES
from linotariff.case.settings.regimes import (
    AS_WRITTEN,
    designing,
    is_run_by_default,
    written_regimes,
)
from linotariff.tariff.keys import Metering


@dataclass(frozen=True)
class StudyOfCase:
    """All that decides whether a key is used."""

    study: str
    settings: Settings
    consumers: Collection[ConsumerTable]
    regimes: Collection[str] | None = None
    """Those that `compare` runs, if not all."""
    name: str = ""
    """What the star stands for in the key in question."""

    def runs(self, regime: str) -> bool:
        if self.study == "simulate":
            strategies = self.settings.adoption.strategies
            usual = ["TOU", *[AS_WRITTEN] * self.settings.tariff.is_in_force]
            return regime in (strategies or usual)
        if self.regimes is None:
            return self.study == "compare" and is_run_by_default(self.settings, regime)
        return self.study == "compare" and regime in self.regimes

    @property
    def own_regimes(self) -> list[Regime]:
        return [
            regime for name, regime in written_regimes(self.settings).items() if self.runs(name)
        ]

    @cached_property
    def designs(self) -> dict[str, "StudyOfCase"]:
        """The regimes that `compare` designs, each as a study of its own."""
        return {
            name: StudyOfCase("design", designing(self.settings, regime), self.consumers)
            for name, regime in self.settings.regimes.items()
            if regime.design is not None and self.study == "compare" and self.runs(name)
        }


@dataclass(frozen=True)
class When:
    """A condition on a study of a case. Join them with & and |, and negate them with ~."""

    holds: Callable[[StudyOfCase], object]

    def __and__(self, other: "When") -> "When":
        return When(lambda run: self.holds(run) and other.holds(run))

    def __or__(self, other: "When") -> "When":
        return When(lambda run: self.holds(run) or other.holds(run))

    def __invert__(self) -> "When":
        return When(lambda run: not self.holds(run))


def _by(*studies: str) -> When:
    return When(lambda run: run.study in studies)


def _regime(name: str) -> When:
    return When(lambda run: run.runs(name))


def _given(table: str, key: str) -> When:
    return When(lambda run: getattr(getattr(run.settings, table), key) is not None)


def _equals(table: str, key: str, value: object) -> When:
    return When(lambda run: getattr(getattr(run.settings, table), key) == value)


def _component(name: str) -> When:
    return When(lambda run: name in run.settings.design.components)


def _invests(technology: str) -> When:
    offered = When(lambda run: any(technology in each.invests_in for each in run.consumers))
    return (_SYSTEM | _SIMULATE) & offered


def _adds(technology: str) -> When:
    return _ALLOCATE & When(
        lambda run: any(getattr(a, technology) for a in run.settings.allocation.additions.values())
    )


def _by_period(*rates: object) -> bool:
    return any(isinstance(rate, dict) for rate in rates)


def _has_periods(regime: Regime, settings: Settings) -> bool:
    if regime.design is not None:
        return bool(designing(settings, regime).design.by_period)
    return designing(settings, regime).tariff.follows_periods


def _has_charges(run: StudyOfCase) -> bool:
    return run.settings.tariff.file is None or any(
        getattr(run.settings.tariff, key) for key in CHARGES
    )


def _has_contracts(run: StudyOfCase) -> bool:
    tariffs = [designing(run.settings, regime).tariff for regime in run.own_regimes]
    tariffs += [run.settings.tariff] if (_BILLS | _RUNS_DEVICES).holds(run) else []
    return any(
        charge.on == "contract" for each in tariffs for charge in (each.charges or {}).values()
    )


def _resets_fees(run: StudyOfCase) -> bool:
    own, named = written_regimes(run.settings), run.settings.adoption.strategies
    return not named or any(
        name not in own or own[name].shares or own[name].recover_cost for name in named
    )


_BUILT_IN_LEVELS = (*get_args(Metering), "capacity", "fixed", "time-of-use")
_ALWAYS = When(lambda run: True)
_SIMULATE, _OFF_PEAK, _ALLOCATE = _by("simulate"), _by("off-peak"), _by("allocate")
_BILL = _by("bill")
_SYSTEM = _by("respond", "design", "planner", "compare", "frontier", "export")
_DESIGN = _by("design") | _regime("least-cost")
_PLANNER = _by("planner") | _regime("planner")
_SEEKS = _DESIGN | _by("frontier")
_POSES = _SEEKS | _by("export")
_MPEC = _DESIGN & _equals("design", "method", "mpec")
_MILP = _MPEC | _by("export")
_SEARCHES = _SEEKS & (~_MPEC | _equals("design", "start_from_search", True))
_CARS_OR_PUMPS = When(lambda run: any(c.car or c.heat_pump for c in run.consumers))
_EARLIEST = _equals("behaviour", "ties", "earliest") | ~_given("behaviour", "ties") & _CARS_OR_PUMPS
# allocate and bill take load as given, unless they have devices or a new battery to run.
_GIVEN_LOAD = _ALLOCATE | _BILL
_HAS_DEVICES = _CARS_OR_PUMPS | When(lambda run: any(c.flexible for c in run.consumers))
_RUNS_DEVICES = _ALLOCATE & _HAS_DEVICES
_OPERATES = ~_GIVEN_LOAD | _adds("battery") | _HAS_DEVICES
_BILLS = _by("respond", "bill") | When(
    lambda run: any(each.keeps_charges for each in run.own_regimes)
)
_LEVELS = When(
    lambda run: (
        any(each.shares or each.recover_cost for each in run.own_regimes)
        or any(map(run.runs, _BUILT_IN_LEVELS))
    )
)
_METERS_PEAKS = ~_by("planner", "allocate") | _RUNS_DEVICES
_HAS_PV = _invests("pv") | _adds("pv") | When(lambda run: any(c.existing_pv for c in run.consumers))
_HAS_BATTERY = _invests("battery") | _adds("battery")
_PERIODS = (
    _SEEKS & When(lambda run: run.settings.design.by_period)
    | _OPERATES & When(lambda run: _by_period(run.settings.prices.buy, run.settings.prices.sell))
    | (_BILLS | _RUNS_DEVICES) & When(lambda run: run.settings.tariff.follows_periods)
    | When(
        lambda run: any(
            r.periods is None and _has_periods(r, run.settings) for r in run.own_regimes
        )
    )
    | _regime("time-of-use")
    | _SIMULATE & _regime("TOU")
)
_RUNS_IT = When(lambda run: run.runs(run.name))
_OWN_DISCOUNT_RATES = ~(_SIMULATE & _given("adoption", "discount_rate"))
_BATTERY_AT_PV_RATE = (
    _SIMULATE
    & _invests("battery")
    & _given("pv", "cost")
    & When(lambda run: "discount_rate" not in run.settings.battery.model_fields_set)
)
_BOTH_RATES = _given("battery", "charge_rate") & _given("battery", "discharge_rate")

USES: Mapping[str, When] = {
    "time": _ALWAYS,
    "scenarios": _ALWAYS,
    # Loading gives a case with a network and no prices a price of zero.
    "prices.buy": _OPERATES | _equals("prices", "buy", 0),
    "prices.sell": _OPERATES,
    "prices.tax": _OPERATES,
    "prices.vat": _OPERATES,
    "prices.other_charges": ~_GIVEN_LOAD,
    "prices.currency": _ALWAYS,
    "grid.cost": _SYSTEM | _SIMULATE,
    # simulate holds the operator's cost fixed, which is what a share of 1 says.
    "grid.sunk_share": (_SYSTEM | _SIMULATE & _equals("grid", "sunk_share", 1))
    & _given("grid", "cost"),
    "grid.proxy_accuracy": _SYSTEM & _given("grid", "cost"),
    "grid.peak_hours": _SYSTEM,
    "grid.capacity": _OFF_PEAK,
    "grid.capacity_annuity": _OFF_PEAK,
    "grid.losses": _OFF_PEAK,
    "grid.lost_load_cost": _OFF_PEAK,
    "tariff.metering": ~_ALLOCATE | _RUNS_DEVICES,
    "tariff.volumetric": _BILLS | _RUNS_DEVICES,
    "tariff.capacity": _BILLS | _RUNS_DEVICES,
    "tariff.fixed": _BILLS,
    "tariff.capacity_window": _METERS_PEAKS,
    "tariff.capacity_basis": _METERS_PEAKS,
    "tariff.periods": _PERIODS,
    "tariff.holidays": _PERIODS | When(lambda run: any(r.periods for r in run.own_regimes)),
    "tariff.charges": _BILLS | _RUNS_DEVICES,
    "tariff.minimum_bill": _BILLS | _RUNS_DEVICES,
    "tariff.minimum_per": (_BILLS | _RUNS_DEVICES) & _given("tariff", "minimum_bill"),
    # A file without charges is there for its rules.
    "tariff.file": _BILLS | _RUNS_DEVICES | ~When(_has_charges),
    "tariff.imported": _ALWAYS,
    "tariff.about": _ALWAYS,
    "pv.cost": _invests("pv"),
    "pv.lifetime": _invests("pv") | _SIMULATE & ~_given("adoption", "years"),
    "pv.discount_rate": (_invests("pv") | _BATTERY_AT_PV_RATE) & _OWN_DISCOUNT_RATES,
    "pv.max_size": _invests("pv"),
    "pv.maintenance": _invests("pv"),
    "pv.installation_cost": _invests("pv"),
    "pv.yield": _HAS_PV & When(lambda run: any(c.pv_yield is None for c in run.consumers)),
    "pv.curtailment": _HAS_PV & _OPERATES & ~_BILL,
    "battery.cost": _invests("battery"),
    "battery.lifetime": _invests("battery"),
    "battery.discount_rate": _invests("battery") & _OWN_DISCOUNT_RATES,
    "battery.max_size": _invests("battery"),
    "battery.maintenance": _invests("battery"),
    "battery.installation_cost": _invests("battery"),
    "battery.charge_efficiency": _HAS_BATTERY,
    "battery.discharge_efficiency": _HAS_BATTERY,
    "battery.leakage": _HAS_BATTERY,
    "battery.c_rate": _HAS_BATTERY & ~_BOTH_RATES,
    "battery.charge_rate": _HAS_BATTERY,
    "battery.discharge_rate": _HAS_BATTERY,
    "battery.initial_charge": _HAS_BATTERY,
    "consumers.*.demand": _ALWAYS,
    "consumers.*.table": _ALWAYS,
    "consumers.*.group": _ALWAYS,
    "consumers.*.count": _ALWAYS,
    "consumers.*.invests_in": ~_GIVEN_LOAD,
    "consumers.*.existing_pv": _ALWAYS,
    "consumers.*.pv_yield": _HAS_PV,
    "consumers.*.flexible": _ALWAYS,
    "consumers.*.car": _ALWAYS,
    "consumers.*.heat_pump": _ALWAYS,
    "consumers.*.max_increase": _POSES,
    "consumers.*.synthetic": _ALWAYS,
    "consumers.*.bus": _ALLOCATE,
    "consumers.*.contracted_capacity": _ALLOCATE | When(_has_contracts),
    "groups.*.max_increase": _POSES,
    # allocate and bill always follow the rule, which is what "earliest" says.
    "behaviour.ties": ~_GIVEN_LOAD | _OPERATES & _EARLIEST,
    "compare": _by("compare"),
    "regimes.*": _RUNS_IT,
    "regimes.*.periods": _RUNS_IT
    & When(
        lambda run: any(
            name == run.name and _has_periods(regime, run.settings)
            for name, regime in run.settings.regimes.items()
        )
    ),
    "design.components": _POSES | _OFF_PEAK,
    "design.by_period": _POSES,
    "design.decimals": _DESIGN,
    "design.max_volumetric": (_POSES | _OFF_PEAK) & _component("volumetric"),
    "design.max_capacity": (_POSES | _OFF_PEAK) & _component("capacity"),
    "design.method": _DESIGN
    | _MILP
    | (_by("frontier") | _LEVELS) & ~_equals("design", "method", "mpec"),
    "design.max_evaluations": _SEARCHES | _PLANNER | _OFF_PEAK,
    "design.start_from_search": _MPEC,
    "design.form": _MILP,
    "design.complementarity": _MILP,
    "design.big_m": _MILP,
    "design.tie_break": _SEEKS,
    "design.tolerance": _SEEKS | _by("planner", "compare", "off-peak"),
    "off_peak": _OFF_PEAK,
    "off_peak.keep_peak_day": _OFF_PEAK & _given("off_peak", "representative_days"),
    "adoption": _SIMULATE,
    "adoption.ledger": _SIMULATE & When(_resets_fees),
    "network": _ALLOCATE,
    "generators.*.output": _ALLOCATE | _OFF_PEAK,
    "generators.*.bus": _ALLOCATE,
    "allocation": _ALLOCATE,
    "solver.name": _OPERATES,
    "solver.options": _OPERATES,
    "solver.household": _OPERATES & (~_OFF_PEAK | _EARLIEST),
    "results.schedules": _SYSTEM & ~_by("frontier")
    | _OFF_PEAK
    | _SIMULATE & _equals("adoption", "schedules", True),
}
"""A table's line covers the keys in it that have none of their own. A star is any name.

A regime's design keys follow the lines of `[design]`. A key that a study refuses counts as
used. `export` is the MPEC, built and not solved.
"""
