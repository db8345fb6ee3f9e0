"""Build a case from validated settings."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from linotariff.case.case import Case
from linotariff.case.checks import check_case
from linotariff.case.devices.laying import DeviceInputs
from linotariff.case.population.demand import stacked_demand
from linotariff.case.population.members import members_of
from linotariff.case.population.warnings import said_once
from linotariff.case.profiles.alignment import align
from linotariff.case.profiles.from_series import power_profile, price_profile
from linotariff.case.regimes import check_regimes
from linotariff.case.settings.checks import check_settings
from linotariff.case.settings.keys.case import Settings
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.runtime.memory import require_memory
from linotariff.series.keys import SeriesFile
from linotariff.series.sources import Source, Sources
from linotariff.tariff.from_table import lay_tariff
from linotariff.tariff.keys import Rate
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
    prices = [
        ("prices.buy", settings.prices.buy),
        ("prices.sell", settings.prices.sell),
        ("tariff.volumetric", settings.tariff.volumetric),
    ]
    given_powers = [_fetch(key, value, sources) for key, value in powers]
    given_prices = [_fetch(key, value, sources) for key, value in prices]
    series = [value for value in given_powers + given_prices if isinstance(value, Source)]
    devices = DeviceInputs(settings, sources)
    horizon, timed = align(settings, series + devices.series, warnings)
    _require_room(settings, len(powers + prices), horizon)
    periods = TimeOfUse(settings.tariff.periods, horizon)

    def lay(key: str, value: Source | float | Mapping[str, float]) -> Floats:
        if isinstance(value, Mapping):
            return periods.profile(key, value)
        if not isinstance(value, Source):
            return np.full(horizon.shape, value, dtype=float)
        if key.startswith(("prices.", "tariff.")):
            return price_profile(
                timed[value], horizon, settings.time.join, settings.prices.currency, warnings
            )
        return power_profile(timed[value], horizon, settings.time.join, warnings)

    laid = (
        np.ascontiguousarray(lay(key, value))
        for (key, _), value in zip(powers + prices, given_powers + given_prices, strict=True)
    )
    demand = stacked_demand(population, laid, horizon, warnings)
    *generation, pv_yield, buy, sell, volumetric = laid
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
        tariff=lay_tariff(settings.tariff, volumetric, horizon, periods),
        warnings=said_once(warnings),
        period_names=periods.names if isinstance(settings.tariff.capacity, dict) else (),
        sources=sources.used,
        listings=sources.listings,
        directory=sources.directory.absolute(),
    )
    check_case(case)
    check_regimes(case)
    return case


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
