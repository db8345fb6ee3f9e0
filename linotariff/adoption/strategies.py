"""How the operator sets its fees: by their shares of its cost, or as a given tariff has them."""

from dataclasses import replace

from linotariff.case import Case
from linotariff.case.regimes import TIME_OF_USE, regimes_of, under
from linotariff.case.settings import Regime
from linotariff.case.settings.regimes import AS_WRITTEN
from linotariff.errors import InputError
from linotariff.tariff import Tariff
from linotariff.wording import suggestion

# Table 1 of Manuel de Villena et al.
_PAPER = {
    "VOL": Regime(shares={"volumetric": 1}),
    "CAP": Regime(shares={"capacity": 1}),
    "FIX": Regime(shares={"fixed": 1}),
    "VOL_CAP": Regime(shares={"volumetric": 1 / 2, "capacity": 1 / 2}),
    "VOL_FIX": Regime(shares={"volumetric": 1 / 2, "fixed": 1 / 2}),
    "CAP_FIX": Regime(shares={"capacity": 1 / 2, "fixed": 1 / 2}),
    "EVEN": Regime(shares={"volumetric": 1 / 3, "capacity": 1 / 3, "fixed": 1 / 3}),
    "TOU": TIME_OF_USE,
}


def strategies_of(case: Case) -> dict[str, Regime]:
    """Those that the case names. Any regime with revenue shares or given charges can be one."""
    regimes = {name: each for name, each in regimes_of(case).items() if each and not each.design}
    # A case's own regime takes the place of one of the paper's only if it has shares too.
    known = regimes | _PAPER | {name: each for name, each in regimes.items() if each.shares}
    in_force = case.settings.tariff.is_in_force and AS_WRITTEN in known
    names = case.settings.adoption.strategies or (*[AS_WRITTEN] * in_force, *_PAPER)
    for name in names:
        if name not in known:
            raise InputError(
                f"adoption.strategies: {name!r} is neither built in nor a regime with shares or "
                f"given charges. {suggestion(name, known)}"
            )
    return {name: known[name] for name in names}


def shape_of(case: Case, strategy: Regime) -> Tariff:
    """The strategy's tariff with all three fees at one. Given charges are then as written."""
    table = case.settings.tariff
    if strategy.shares is None:
        return under(case, strategy).tariff
    if "capacity_basis" not in table.model_fields_set:
        table = table.model_copy(update={"capacity_basis": "withdrawal"})  # the paper's Eq. 9
        case = replace(case, settings=case.settings.model_copy(update={"tariff": table}))
    return replace(under(case, strategy).tariff, fixed=1.0)
