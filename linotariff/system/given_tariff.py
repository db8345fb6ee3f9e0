"""Put the tariff that `respond` is given, as a mapping, file or result, in place of a case's."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.case.loading import with_implied
from linotariff.case.regimes import BASELINE, regimes_of, under
from linotariff.case.settings.keys.regimes import CHARGES, RULES
from linotariff.case.tariff_files.bundled import bundled_tariffs
from linotariff.case.tariff_files.reading import read_tariff
from linotariff.errors import InputError, naming
from linotariff.series.files import netcdf
from linotariff.series.keys import SeriesFile
from linotariff.tariff.at_level import times
from linotariff.tariff.keys import COMPONENTS, TariffTable
from linotariff.tariff.periods import BUILT_IN, TimeOfUse
from linotariff.wording import listing

TariffSource = Mapping[str, Any] | xr.Dataset | str | os.PathLike[str] | None

# A charge that is removed is zero.
_NO_CHARGES = dict.fromkeys((*CHARGES, "about", "file"))
_CALENDAR = ("periods", "holidays")
_NO_REGIMES = {"regimes": None, "compare": None}


def with_tariff(source: CaseSource, tariff: TariffSource, firm: bool = False) -> Case:
    case = load_case(source)
    if isinstance(tariff, str | os.PathLike) and not _is_result(Path(tariff)):
        tariff = {"file": tariff}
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
            'tariff: give a mapping such as {"volumetric": 0.03, "capacity": 30}, a file or result.'
        )
    return _with_keys(case, {str(key): value for key, value in tariff.items()})


def _is_result(path: Path) -> bool:
    return netcdf.is_netcdf(path) if path.is_file() else path.suffix.lower() == ".nc"


def _with_keys(case: Case, keys: Mapping[str, Any]) -> Case:
    """Rules that neither the keys nor their file give stay as the case writes them."""
    overrides = _without_charges(case, keeps_rules=keys.get("file") is None)
    if (file := keys.get("file")) is not None:
        with naming("tariff"):
            filed = read_tariff(file, Path()).keys
        # What the case writes would otherwise lie over the file's own rules.
        brought = filed.keys() & set(RULES) | set(_CALENDAR if "periods" in filed else ())
        overrides |= {f"tariff.{rule}": None for rule in brought} | _NO_REGIMES
        is_bundled = str(file) in bundled_tariffs() and not Path(file).is_file()
        path = str(file) if is_bundled else str(Path(file).expanduser().absolute())
        # The file comes after all that is removed, or that would be removed from the file too.
        del overrides["tariff.file"]
        keys = {"file": path} | {key: value for key, value in keys.items() if key != "file"}
    given = load_case(case, overrides | {f"tariff.{key}": value for key, value in keys.items()})
    if file is not None:
        with naming(str(file)):
            _require_own_prices(case, given.settings.tariff)
    return given


def _without_charges(case: Case, keeps_rules: bool = True) -> dict[str, Any]:
    """The overrides that remove them. The rules of the case's file would go with it."""
    table, kept = case.settings.tariff, {}
    if table.file is not None and keeps_rules:
        kept = table.model_dump(mode="json", include=table.model_fields_set & set(RULES))
    return {f"tariff.{key}": value for key, value in (_NO_CHARGES | kept).items()}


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
        keys = designed.settings.tariff.model_dump(include=set(RULES) - set(_CALENDAR))
        written = result["tariff_table"].item() if "tariff_table" in result and not firm else ""
        if written:
            charges = _whole(case, json.loads(written), designed, result)
            follows_periods = designed.settings.tariff.follows_periods
        else:
            charges = {
                name: _charge(result, "firm_" * firm + name, designed) for name in COMPONENTS
            }
            tables = [charge for charge in charges.values() if isinstance(charge, dict)]
            follows_periods = bool(tables)
            if not _is_as_written(result):
                _require_rates(case, designed, tables)
        overrides = _without_charges(case)
        overrides |= {f"tariff.{key}": value for key, value in (keys | charges).items()}
        if follows_periods:
            overrides |= _calendar(case, designed)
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


def _is_as_written(result: xr.Dataset) -> bool:
    """Whether its charges are a multiple of those in its settings, and not a study's own."""
    studies = result.attrs.get("study"), result.attrs.get("swept_study")
    if "compare" not in studies:
        return "respond" in studies
    is_designed = "method" in result and result["method"].item()
    return not is_designed and _chosen(result, "regime") != BASELINE


def _whole(case: Case, table: dict[str, Any], designed: Case, result: xr.Dataset) -> dict[str, Any]:
    """The charges of a result's `tariff_table`, with the values of those that are series."""
    level = np.nan_to_num(float(result.get("tariff_level", 1.0)), nan=1.0)
    rates = [(table, "volumetric"), *((each, "rate") for each in table.get("charges", {}).values())]
    for holder, key in rates:
        if isinstance(rate := holder.get(key), dict) and "file" in rate:
            ours, theirs = case.horizon, designed.horizon
            if ours.shape != theirs.shape or not ours.clock.equals(theirs.clock):
                raise InputError(
                    f"one of its rates is the series {rate['file']}, which cannot be moved to "
                    "other steps. Write the tariff in that case's [tariff]."
                )
            values = level * designed.rate_series[SeriesFile(**rate).model_dump_json()]
            holder[key] = values if ours.scenarios else values[0]
    return {key: value for key, value in table.items() if key in _NO_CHARGES}


def _charge(result: xr.Dataset, name: str, designed: Case) -> float | dict[str, float]:
    """Experiments hold a varying charge's mean under its name, and its rates beside that."""
    forms = (result.get(name + suffix) for suffix in ("_by_period", "_by_step", ""))
    charge = next(form for form in forms if form is not None and form.notnull().any())
    written = getattr(designed.settings.tariff, name) if _is_as_written(result) else None
    if isinstance(written, dict):
        # The whole table, since `other` is the time that the periods named in it leave.
        rates = getattr(designed.tariff, name)
        if name == "capacity":
            rates = rates[np.unique(designed.tariff.meter.window_period, return_index=True)[1]]
        size = np.abs if charge.ndim else np.asarray  # a sweep keeps only the mean
        if unit := float(np.mean(size(rates))):
            return times(written, round(float(np.nanmean(size(charge.values))) / unit, 14))
    if "tariff_period" in charge.dims:
        return {str(period): float(rate) for period, rate in charge.to_series().dropna().items()}
    if charge.ndim:
        return _by_period(charge.transpose(..., "time").values, designed)
    if name == "volumetric" and written is not None and np.ndim(designed.tariff.volumetric):
        raise InputError("a sweep keeps only the mean of this volumetric charge. Run it alone.")
    return float(charge)


def _by_period(by_step: np.ndarray, designed: Case) -> dict[str, float]:
    """The rates of a series that is the same throughout each period."""
    with suppress(InputError):  # the periods overlap
        shares = _shares(designed.settings.tariff, designed)
        columns = np.column_stack(list(shares.values()))
        rates, _, rank, _ = np.linalg.lstsq(columns, np.atleast_2d(by_step)[0])
        if rank == len(shares) and np.allclose(columns @ rates, by_step, rtol=1e-9, atol=1e-12):
            return {name: round(float(rate), 14) for name, rate in zip(shares, rates, strict=True)}
    raise InputError(
        "its volumetric charge does not follow tariff.periods, so it cannot be moved to "
        "another case. Give it as a series in that case's [tariff]."
    )


def _shares(table: TariffTable, case: Case) -> dict[str, np.ndarray]:
    """Each of the case's steps' share in each of a table's periods that occur."""
    periods = TimeOfUse(table.periods, case.horizon, holidays=table.holidays)
    shares = zip(periods.names, periods.partition("tariff").shares.T, strict=True)
    return {name: share for name, share in shares if share.any()}


def _require_rates(case: Case, designed: Case, tables: list[dict[str, float]]) -> None:
    for name in _shares(designed.settings.tariff, case) if tables else ():
        if any(name not in table for table in tables):
            raise InputError(
                f"it has no rate for the period {name!r}, which occurs in {case.origin} but not in "
                "the series that it was designed on. Design it on series that cover every period."
            )


def _calendar(case: Case, designed: Case) -> dict[str, Any]:
    """The overrides that lay the design's periods and holidays on the case's clock."""
    table = designed.settings.tariff
    if _calendar_of(table) == _calendar_of(case.settings.tariff):
        return {}
    _require_own_prices(case, table)
    keys = table.model_dump(mode="json", exclude_none=True)
    # The case's regimes may price periods that are now gone, and `respond` runs none of them.
    return {f"tariff.{key}": keys.get(key) for key in _CALENDAR} | _NO_REGIMES


def _calendar_of(table: TariffTable) -> tuple[object, object]:
    return BUILT_IN if table.periods is None else table.periods, table.holidays or ()


def _require_own_prices(case: Case, table: TariffTable) -> None:
    """Energy prices must not move with another tariff's periods."""
    for key in ("buy", "sell") if _calendar_of(table) != _calendar_of(case.settings.tariff) else ():
        if isinstance(getattr(case.settings.prices, key), dict):
            raise InputError(
                f"its periods or holidays are not those of {case.origin}, whose prices.{key} is by "
                f"period and would change with them. Give prices.{key} as a series."
            )
