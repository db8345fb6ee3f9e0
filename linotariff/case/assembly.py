"""Build a case from validated settings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from linotariff.case.case import Case
from linotariff.case.checks import about_clock, check_case
from linotariff.case.devices.laying import DeviceInputs
from linotariff.case.idle_rules import about_idle_rules
from linotariff.case.population.demand import stacked_demand
from linotariff.case.population.members import members_of
from linotariff.case.population.warnings import said_once
from linotariff.case.profiles.alignment import align
from linotariff.case.profiles.from_series import power_profile, price_profile
from linotariff.case.regimes import check_regimes
from linotariff.case.settings.checks import check_settings
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.regimes import Regime
from linotariff.case.tariff_files.cautions import about_tariffs
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.runtime.memory import require_memory
from linotariff.series.keys import SeriesFile
from linotariff.series.sources import Source, Sources
from linotariff.tariff.from_table import capacity_periods, check_payers, lay_tariff
from linotariff.tariff.keys import Rate, TariffTable
from linotariff.tariff.periods import TimeOfUse


def assemble(name: str, origin: str, settings: Settings, sources: Sources) -> Case:
    warnings: list[str] = []
    check_settings(settings, warnings)
    population = members_of(settings, sources, warnings)
    consumers = {name: each for members in population for name, each in members.consumers.items()}
    demands: list[tuple[str, Rate]] = [
        (f"consumers.{members.name}.demand", demand)
        for members in population
        for demand in members.demands.values()
    ]
    outputs = [
        (f"generators.{name}.output", each.output) for name, each in settings.generators.items()
    ]
    powers = [*demands, *outputs, ("pv.yield", settings.pv.yield_)]
    prices: list[tuple[str, Rate]] = [
        ("prices.buy", settings.prices.buy),
        ("prices.sell", settings.prices.sell),
        *(rates := list(_rate_series(settings))),
    ]
    given_powers = [_fetch(key, value, sources) for key, value in powers]
    given_prices = [_fetch(key, value, sources) for key, value in prices]
    series = [value for value in given_powers + given_prices if isinstance(value, Source)]
    devices = DeviceInputs(settings, sources)
    horizon, timed = align(settings, series + devices.series, warnings)
    _require_room(settings, len(powers + prices), horizon)
    periods = TimeOfUse(settings.tariff.periods, horizon, holidays=settings.tariff.holidays)

    def lay(key: str, value: Source | float | Mapping[str, float]) -> Floats:
        if isinstance(value, Mapping):
            return periods.profile(key, value)
        if not isinstance(value, Source):
            return np.full(horizon.shape, value, dtype=float)
        if key.startswith(("prices.", "tariff.", "regimes.")):
            return price_profile(
                timed[value], horizon, settings.time.join, settings.prices.currency, warnings
            )
        return power_profile(timed[value], horizon, settings.time.join, warnings)

    laid = (
        np.ascontiguousarray(lay(key, value))
        for (key, _), value in zip(powers + prices, given_powers + given_prices, strict=True)
    )
    demand = stacked_demand(population, laid, horizon, warnings)
    generation = [next(laid) for _ in outputs]
    pv_yield, buy, sell = (next(laid) for _ in range(3))
    rate_series = {rate.model_dump_json(): next(laid) for _, rate in rates}
    warnings += about_clock(settings, horizon, series) + about_tariffs(settings, horizon)
    warnings += about_idle_rules(settings, consumers.values(), horizon)
    dims = ("scenario", "time")
    profiles = xr.Dataset(
        {
            "demand": (("consumer", *dims), demand),
            "pv_yield": (dims, pv_yield),
            "buy_price": (dims, buy),
            "sell_price": (dims, sell),
        },
        coords={"consumer": list(consumers), **horizon.coords},
    )
    if generation:
        profiles = profiles.assign_coords(generator=list(settings.generators))
        profiles["generation"] = ("generator", *dims), np.stack(generation)
    case = Case(
        name=name,
        origin=origin,
        settings=settings,
        horizon=horizon,
        profiles=profiles,
        consumers=consumers,
        **devices.lay(
            {each.name: list(each.demands) for each in population}, horizon, timed, warnings
        ),
        tariff=lay_tariff(settings.tariff, horizon, periods, rate_series, warnings),
        rate_series=rate_series,
        warnings=said_once(warnings),
        period_names=capacity_periods(settings.tariff, periods),
        sources=sources.used,
        listings=sources.listings,
        directory=sources.directory.absolute(),
    )
    check_case(case)
    check_payers(case.tariff, case.payers)
    of_regimes = check_regimes(case)
    return replace(case, warnings=(*case.warnings, *of_regimes)) if of_regimes else case


def _rate_series(settings: Settings) -> Iterator[tuple[str, SeriesFile]]:
    tables: dict[str, TariffTable | Regime] = {"tariff": settings.tariff}
    tables |= {f"regimes.{name}": regime for name, regime in settings.regimes.items()}
    for key, table in tables.items():
        charges = (table.charges or {}).items()
        rates = {f"charges.{name}.rate": charge.rate for name, charge in charges}
        for name, rate in {"volumetric": table.volumetric, **rates}.items():
            if isinstance(rate, SeriesFile):
                yield f"{key}.{name}", rate


def _require_room(settings: Settings, series: int, horizon: Horizon) -> None:
    made = sum(table.synthetic.number for table in settings.consumers.values() if table.synthetic)
    # Each series is held alone, and again in the stack of all.
    require_memory(series + made, *horizon.shape, copies=2, purpose="reading the case")


def _fetch(key: str, value: Rate, sources: Sources) -> Source | float | Mapping[str, float]:
    if not isinstance(value, SeriesFile):
        return value
    if value.split is not None and not key.startswith("consumers."):
        raise InputError(f"{key}.split: only a consumer's demand can be split. Use `where`.")
    if value.columns is not None:
        raise InputError(f"{key}.columns: only a consumer's demand takes several. Use `column`.")
    return sources.fetch(key, value)
