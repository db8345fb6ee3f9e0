"""How the operator splits its cost over the three fees."""

from dataclasses import replace

from linotariff.case import Case
from linotariff.case.regimes import BUILT_IN, regimes_of, under
from linotariff.case.settings import Regime
from linotariff.errors import InputError
from linotariff.tariff import Tariff
from linotariff.tariff.periods import OTHER
from linotariff.wording import listing, suggestion

_TIME_OF_USE = BUILT_IN["time-of-use"]
assert _TIME_OF_USE is not None and isinstance(_TIME_OF_USE.volumetric, dict)
_LEVELS = _TIME_OF_USE.volumetric

# Table 1 of Manuel de Villena et al.
_PAPER = {
    "VOL": Regime(shares={"volumetric": 1}),
    "CAP": Regime(shares={"capacity": 1}),
    "FIX": Regime(shares={"fixed": 1}),
    "VOL_CAP": Regime(shares={"volumetric": 1 / 2, "capacity": 1 / 2}),
    "VOL_FIX": Regime(shares={"volumetric": 1 / 2, "fixed": 1 / 2}),
    "CAP_FIX": Regime(shares={"capacity": 1 / 2, "fixed": 1 / 2}),
    "EVEN": Regime(shares={"volumetric": 1 / 3, "capacity": 1 / 3, "fixed": 1 / 3}),
    "TOU": _TIME_OF_USE,
}


def strategies_of(case: Case) -> dict[str, Regime]:
    """Those that the case names. Any regime with revenue shares can be one."""
    known = {
        name: regime
        for name, regime in (_PAPER | regimes_of(case)).items()
        if regime and regime.shares
    }
    names = case.settings.adoption.strategies or tuple(_PAPER)
    for name in names:
        if name not in known:
            raise InputError(
                f"adoption.strategies: {name!r} is neither built in nor a regime with shares. "
                f"{suggestion(name, known)}"
            )
    return {name: known[name] for name in names}


def shape_of(case: Case, strategy: Regime) -> Tariff:
    """The strategy's tariff with all three fees at one."""
    table = case.settings.tariff
    periods = table.periods or {}
    if strategy is _TIME_OF_USE and periods.keys() & _LEVELS.keys():
        levels = {name: _LEVELS.get(name, _LEVELS[OTHER]) for name in (*periods, OTHER)}
        strategy = strategy.model_copy(update={"volumetric": levels})
    if "capacity_basis" not in table.model_fields_set:
        table = table.model_copy(update={"capacity_basis": "withdrawal"})  # the paper's Eq. 9
        case = replace(case, settings=case.settings.model_copy(update={"tariff": table}))
    return replace(under(case, strategy).tariff, fixed=1.0)


def period_warnings(case: Case) -> list[str]:
    """Of the case's periods to which the built-in time-of-use shape gives no level."""
    periods = case.settings.tariff.periods or {}
    unpriced = [name for name in periods if name not in _LEVELS]
    if not unpriced or not any(each is _TIME_OF_USE for each in strategies_of(case).values()):
        return []
    instead = "uses its built-in hours" if len(unpriced) == len(periods) else "treats them as other"
    return [
        f"tariff.periods: TOU has levels for peak and night, not for {listing(unpriced)}, and "
        f"{instead}. To price them, make the strategy a regime with shares and a volumetric table."
    ]
