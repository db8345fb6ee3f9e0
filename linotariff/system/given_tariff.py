"""Put the tariff that `respond` is given, as a mapping or in a result, in place of a case's own."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.case.loading import with_implied
from linotariff.case.regimes import regimes_of, under
from linotariff.errors import InputError, naming
from linotariff.series.files import netcdf
from linotariff.tariff.periods import BUILT_IN, TimeOfUse
from linotariff.wording import listing

TariffSource = Mapping[str, Any] | xr.Dataset | str | os.PathLike[str] | None

_CHARGES = ("volumetric", "capacity", "fixed")
_RULES = ("metering", "capacity_window", "capacity_basis")


def with_tariff(source: CaseSource, tariff: TariffSource, firm: bool = False) -> Case:
    case = load_case(source)
    if isinstance(tariff, str | os.PathLike):
        with naming("tariff"):
            result = netcdf.read(tariff)
        return _with_result(case, result, str(tariff), firm)
    if isinstance(tariff, xr.Dataset):
        return _with_result(case, tariff, tariff.encoding.get("source", "tariff"), firm)
    if firm:
        raise InputError("The firm tariff comes from a result of design. Give one as the tariff.")
    if tariff is None:
        if _study_of(source, case) != "design":
            return case
        return _warned(
            case,
            "The case is a result of design, but the charges are those of its [tariff] table, not "
            "the designed ones. For those, give the result as the tariff too (--tariff).",
        )
    if not isinstance(tariff, Mapping):
        raise InputError(
            'tariff: give a mapping such as {"volumetric": 0.03, "capacity": 30}, or a result.'
        )
    # A charge that is removed is zero.
    given = dict.fromkeys(_CHARGES) | dict(tariff)
    return load_case(case, {f"tariff.{key}": value for key, value in given.items()})


def _study_of(source: CaseSource, case: Case) -> str | None:
    if isinstance(source, xr.Dataset):
        return source.attrs.get("study")
    if not (Path(case.origin).is_file() and netcdf.is_netcdf(Path(case.origin))):
        return None
    with xr.open_dataset(case.origin, engine="netcdf4", decode_cf=False) as stored:
        return stored.attrs.get("study")


def _warned(case: Case, warning: str) -> Case:
    return replace(case, warnings=(*case.warnings, warning))


def _with_result(case: Case, result: xr.Dataset, origin: str, firm: bool) -> Case:
    with naming(origin):
        _require_one_tariff(result, firm)
        designed = _case_of(result)
        charges = {name: _charge(result, "firm_" * firm + name, designed) for name in _CHARGES}
        keys = charges | {name: getattr(designed.settings.tariff, name) for name in _RULES}
        overrides = {f"tariff.{key}": value for key, value in keys.items()}
        if tables := [charge for charge in charges.values() if isinstance(charge, dict)]:
            overrides |= _periods(case, designed, tables)
    ties = case.settings.behaviour.ties
    if firm and ties is None:
        overrides["behaviour.ties"] = "earliest"
    case = with_implied(case, overrides)
    if firm and ties not in (None, "earliest"):
        case = _warned(
            case,
            f'behaviour.ties is "{ties}", but the firm tariff was chosen under "earliest", so its '
            "cost and revenue may differ from the design's. Remove the key to reproduce them.",
        )
    theirs, ours = (each.settings.prices.currency for each in (designed, case))
    if theirs != ours:
        case = _warned(case, f"The tariff is in {theirs}, and is taken as {ours} unconverted.")
    return case


def _require_one_tariff(result: xr.Dataset, firm: bool) -> None:
    if "fixed" not in result or "revenue" not in result or result.attrs.get("study") == "simulate":
        raise InputError("this holds no single tariff. Give a result of design.")
    if "regime" in result["fixed"].dims:
        raise InputError(
            f"this holds a tariff for each regime: {listing(result['regime'].values)}. Choose one, "
            "with --regime or result.sel(regime=...)."
        )
    if dims := result["fixed"].dims:
        raise InputError(
            f"this holds no single tariff, but one for each {listing(map(str, dims))}. Choose one "
            "in Python, with result.sel(...)."
        )
    if result["fixed"].isnull():
        raise InputError("this holds no tariff: it is the planner's, or its run found none.")
    if firm and ("firm_fixed" not in result or result["firm_fixed"].isnull().all()):
        raise InputError(
            "this holds no firm tariff. Only a design has one, and its warnings say why if it "
            "found none. Run design again, or take the result's own tariff."
        )


def _case_of(result: xr.Dataset) -> Case:
    """With the tariff's rules in the chosen run of a sweep, and in the chosen regime."""
    swept = {}
    for key, values in json.loads(result.attrs.get("varied", "{}")).items():
        if key.startswith(("tariff", "regimes")):
            label = _chosen(result, key.replace("/", "_"))
            swept[key] = next(each for each in values if label in (each, json.dumps(each)))
    case = load_case(result, swept)
    if "compare" not in (result.attrs.get("study"), result.attrs.get("swept_study")):
        return case
    regime = regimes_of(case).get(_chosen(result, "regime"))
    return case if regime is None else under(case, regime)


def _chosen(result: xr.Dataset, dim: str) -> Any:
    if dim not in result.coords:
        raise InputError(f"this no longer says which {dim} it is. Select it without drop=True.")
    return result[dim].item()


def _charge(result: xr.Dataset, name: str, designed: Case) -> float | dict[str, float]:
    """Experiments hold a varying charge's mean under its name, and its rates beside that."""
    forms = (result.get(name + suffix) for suffix in ("_by_period", "_by_step", ""))
    charge = next(form for form in forms if form is not None and form.notnull().any())
    if "tariff_period" in charge.dims:
        return {str(period): float(rate) for period, rate in charge.to_series().dropna().items()}
    if charge.ndim:
        return _by_period(charge.transpose(..., "time").values, designed)
    is_given = result.attrs.get("swept_study") in ("respond", "compare")
    is_given &= "method" not in result or not result["method"].item()
    if name == "volumetric" and is_given and np.ndim(designed.tariff.volumetric):
        raise InputError("a sweep keeps only the mean of this volumetric charge. Run it alone.")
    return float(charge)


def _by_period(by_step: np.ndarray, designed: Case) -> dict[str, float]:
    periods = TimeOfUse(designed.settings.tariff.periods, designed.horizon)
    shares = _shares(periods)
    columns = np.column_stack(list(shares.values()))
    rates, _, rank, _ = np.linalg.lstsq(columns, np.atleast_2d(by_step)[0])
    if rank < len(shares) or not np.allclose(columns @ rates, by_step, rtol=1e-9, atol=1e-12):
        raise InputError(
            "its volumetric charge does not follow tariff.periods, so it cannot be moved to "
            "another case. Give it as a series in that case's [tariff]."
        )
    return {name: round(float(rate), 14) for name, rate in zip(shares, rates, strict=True)}


def _shares(periods: TimeOfUse) -> dict[str, np.ndarray]:
    """Each step's share in each of the periods that occur."""
    shares = zip(periods.names, periods.partition("tariff").shares.T, strict=True)
    return {name: share for name, share in shares if share.any()}


def _periods(case: Case, designed: Case, tables: list[dict[str, float]]) -> dict[str, Any]:
    """The overrides that lay the design's periods on the case's clock."""
    theirs, ours = (each.settings.tariff.periods for each in (designed, case))
    for name in _shares(TimeOfUse(theirs, case.horizon)):
        if any(name not in table for table in tables):
            raise InputError(
                f"it has no rate for the period {name!r}, which occurs in {case.origin} but not in "
                "the series that it was designed on. Design it on series that cover every period."
            )
    if (BUILT_IN if theirs is None else theirs) == (BUILT_IN if ours is None else ours):
        return {}
    for key in ("buy", "sell"):
        if isinstance(getattr(case.settings.prices, key), dict):
            raise InputError(
                f"its periods are not those of {case.origin}, whose prices.{key} is by period and "
                f"would change with them. Give prices.{key} as a series."
            )
    periods = designed.settings.to_document()["tariff"].get("periods")
    # The case's regimes may price periods that are now gone, and `respond` runs none of them.
    return {"tariff.periods": periods, "regimes": None}
