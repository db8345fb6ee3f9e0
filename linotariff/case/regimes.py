"""Tariff regimes: the built-in ones, and any regime's charges laid on a case's horizon."""

from collections.abc import Mapping
from dataclasses import replace

from linotariff.case.case import Case
from linotariff.case.settings.checks import check_settings
from linotariff.case.settings.keys.regimes import Regime
from linotariff.case.settings.regimes import designing
from linotariff.errors import InputError, naming
from linotariff.tariff.from_table import lay_tariff
from linotariff.tariff.periods import OTHER, TimeOfUse
from linotariff.wording import listing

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
    return {**BUILT_IN, **case.settings.regimes}


def is_designed(case: Case, name: str) -> bool:
    regime = regimes_of(case)[name]
    return name == LEAST_COST or (regime is not None and regime.design is not None)


def under(case: Case, regime: Regime) -> Case:
    """The case with a regime's rules and charges as its tariff. With shares, those are a shape."""
    settings = designing(case.settings, regime)
    hours = settings.tariff.periods
    if regime is TIME_OF_USE:
        if hours and hours.keys() & _LEVELS.keys():
            levels = {name: _LEVELS.get(name, _LEVELS[OTHER]) for name in (*hours, OTHER)}
            regime = regime.model_copy(update={"volumetric": levels})
        else:
            hours = None
    left_out = 0.0 if regime.shares is None else 1.0
    own = {name: getattr(regime, name) for name in ("volumetric", "capacity", "fixed")}
    charges = {name: left_out if charge is None else charge for name, charge in own.items()}
    table = settings.tariff.model_copy(update={} if regime.keeps_charges else charges)
    periods = TimeOfUse(
        hours, case.horizon, "tariff.periods" if regime.periods is None else "periods"
    )
    volumetric = case.tariff.volumetric
    if isinstance(table.volumetric, dict):
        volumetric = periods.profile("volumetric", table.volumetric)
    return replace(
        case,
        settings=settings.model_copy(update={"tariff": table}),
        tariff=lay_tariff(table, volumetric, case.horizon, periods),
        period_names=periods.names if isinstance(table.capacity, dict) else (),
    )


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


def check_regimes(case: Case) -> None:
    for name, regime in case.settings.regimes.items():
        with naming(f"regimes.{name}"):
            if name in BUILT_IN:
                raise InputError("this is the name of a built-in regime. Choose another.")
            shaped = under(case, regime)
            if regime.design is not None:
                _check_designed(regime)
                check_settings(shaped.settings, [])


def _check_designed(regime: Regime) -> None:
    keys = ("volumetric", "capacity", "fixed", "shares")
    given = [key for key in keys if getattr(regime, key) is not None]
    if given := given + ["recover_cost"] * regime.recover_cost:
        raise InputError(
            f"design chooses the charges, so it does not go with {listing(given)}. Remove one or "
            "the other; design.components says which charges there may be."
        )
