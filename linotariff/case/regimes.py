"""Tariff regimes: the built-in ones, and any regime's charges laid on a case's horizon."""

from collections.abc import Mapping
from dataclasses import replace

from linotariff.case.case import Case
from linotariff.case.settings.checks import check_settings
from linotariff.case.settings.keys.regimes import CHARGES, Regime
from linotariff.case.settings.regimes import designing, written_regimes
from linotariff.errors import InputError, naming
from linotariff.tariff.from_table import capacity_periods, check_payers, lay_tariff
from linotariff.tariff.periods import BUILT_IN as USUAL_HOURS
from linotariff.tariff.periods import OTHER, TimeOfUse
from linotariff.wording import listing, suggestion

# These three are not a set of charges, so `compare` works each out in its own way.
BASELINE, LEAST_COST, PLANNER = "baseline", "least-cost", "planner"
_LEVELS = {"peak": 1.5, "night": 0.5, OTHER: 1.0}
TIME_OF_USE = Regime(shares={"volumetric": 1}, volumetric=_LEVELS)
BUILT_IN: Mapping[str, Regime | None] = {
    BASELINE: None,
    "net-metering": Regime(shares={"volumetric": 1}, metering="net-metering"),
    "net-purchase": Regime(shares={"volumetric": 1}, metering="net-purchase"),
    "bidirectional": Regime(shares={"volumetric": 1}, metering="bidirectional"),
    "capacity": Regime(shares={"capacity": 1}),
    "fixed": Regime(shares={"fixed": 1}),
    "time-of-use": TIME_OF_USE,
    LEAST_COST: None,
    PLANNER: None,
}


def regimes_of(case: Case) -> dict[str, Regime | None]:
    return {**BUILT_IN, **written_regimes(case.settings)}


def is_designed(case: Case, name: str) -> bool:
    regime = regimes_of(case)[name]
    return name == LEAST_COST or (regime is not None and regime.design is not None)


def under(case: Case, regime: Regime, warnings: list[str] | None = None) -> Case:
    """The case with a regime's rules and charges as its tariff. With shares, those are a shape."""
    hours = case.settings.tariff.periods if regime.periods is None else regime.periods
    if regime is TIME_OF_USE:
        if hours and hours.keys() & _LEVELS.keys():
            levels = {name: level for name, level in _LEVELS.items() if name in (*hours, OTHER)}
            regime = regime.model_copy(update={"volumetric": levels})
        else:
            hours = None
            if case.settings.tariff.periods is not None:
                regime = regime.model_copy(update={"periods": USUAL_HOURS})
    settings = designing(case.settings, regime)
    table, key = settings.tariff, "tariff.periods" if regime.periods is None else "periods"
    periods = TimeOfUse(hours, case.horizon, key, table.holidays)
    if regime.design is not None and settings.design.by_period:
        periods.designed()  # refuses periods that overlap
    said, key = [] if warnings is None else warnings, "tariff." if regime.keeps_charges else ""
    tariff = lay_tariff(table, case.horizon, periods, case.rate_series, said, key)
    check_payers(tariff, case.payers, key)
    names = capacity_periods(table, periods)
    return replace(case, settings=settings, tariff=tariff, period_names=names)


def period_warnings(case: Case, regimes: Mapping[str, Regime | None]) -> list[str]:
    """Of the case's periods to which the built-in time-of-use shape, if it runs, gives no level."""
    periods = case.settings.tariff.periods or {}
    unpriced = [name for name in periods if name not in _LEVELS]
    instead = "uses its built-in hours" if len(unpriced) == len(periods) else "treats them as other"
    return [
        f"tariff.periods: {name} has levels for peak and night, not for {listing(unpriced)}, and "
        f"{instead}. To price them, write a regime with shares and a volumetric table."
        for name, regime in regimes.items()
        if unpriced and regime is TIME_OF_USE
    ]


def check_regimes(case: Case) -> list[str]:
    """Refuse those that make no sense, and return the warnings of the rest."""
    warnings, chosen = [], case.settings.compare
    for name in (*(chosen.regimes or ()), *filter(None, [chosen.against])):
        if name not in (known := regimes_of(case)):
            raise InputError(f"compare: there is no regime {name!r}. {suggestion(name, known)}")
    for name, regime in case.settings.regimes.items():
        with naming(f"regimes.{name}"):
            if name in BUILT_IN:
                raise InputError("this is the name of a built-in regime. Choose another.")
            own: list[str] = []
            shaped = under(case, regime, own)
            if regime.design is not None:
                _check_designed(regime)
                check_settings(shaped.settings, [])
        warnings += [f"regimes.{name}.{each}" for each in own if not regime.keeps_charges]
    return warnings


def _check_designed(regime: Regime) -> None:
    given = [key for key in (*CHARGES, "shares") if getattr(regime, key) is not None]
    if given := given + ["recover_cost"] * regime.recover_cost:
        raise InputError(
            f"design chooses the charges, so it does not go with {listing(given)}. Remove one or "
            "the other; design.components says which charges there may be."
        )
