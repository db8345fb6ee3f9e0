"""Build a case from validated settings."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from linotariff.case.case import Case
from linotariff.case.checks import check_case, net_readings
from linotariff.case.profiles import synthetic
from linotariff.case.profiles.alignment import align
from linotariff.case.profiles.from_series import power_profile, price_profile
from linotariff.case.regimes import check_regimes
from linotariff.case.settings.checks import check_settings
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.runtime import limits
from linotariff.runtime.memory import require_memory
from linotariff.series.keys import SeriesFile
from linotariff.series.sources import Source, Sources
from linotariff.tariff.from_table import lay_tariff
from linotariff.tariff.keys import Rate
from linotariff.tariff.periods import TimeOfUse

Groups = Mapping[str, list[tuple[str, ConsumerTable]]]
"""The consumers that each table in `[consumers]` stands for, with their names."""


def assemble(name: str, origin: str, settings: Settings, sources: Sources) -> Case:
    warnings: list[str] = []
    check_settings(settings, warnings)
    groups = {
        group: list(_members(group, table, sources)) for group, table in settings.consumers.items()
    }
    consumers, demands = _consumers(groups)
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
    horizon, timed = align(settings, series, warnings)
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

    *demand, pv_yield, buy, sell, volumetric = (
        np.ascontiguousarray(lay(key, value))
        for (key, _), value in zip(powers + prices, given_powers + given_prices, strict=True)
    )
    demand, generation = demand[: len(demands)], demand[len(demands) :]
    warnings += net_readings(consumers, demand)
    consumers, demand = _with_synthetic(settings, groups, consumers, demand, horizon, warnings)
    dims = ("scenario", "time")
    profiles = xr.Dataset(
        {
            "demand": (("consumer", *dims), np.stack(demand)),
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
        tariff=lay_tariff(settings.tariff, volumetric, horizon, periods),
        warnings=tuple(dict.fromkeys(warnings)),
        period_names=periods.names if isinstance(settings.tariff.capacity, dict) else (),
        sources=sources.used,
        directory=sources.directory.absolute(),
    )
    check_case(case)
    check_regimes(case)
    return case


def _require_room(settings: Settings, series: int, horizon: Horizon) -> None:
    made = sum(table.synthetic.number for table in settings.consumers.values() if table.synthetic)
    limits.require_within(
        made, limits.CONSUMERS, "synthetic consumers", "the case", "Make fewer, with a `count`."
    )
    # Each series is held alone, and again in the stack of all.
    require_memory(series + made, *horizon.shape, copies=2, purpose="reading the case")


def _consumers(groups: Groups) -> tuple[dict[str, ConsumerTable], list[tuple[str, Rate]]]:
    """Each consumer's table, and its demand with the key that gave it."""
    consumers: dict[str, ConsumerTable] = {}
    demands: list[tuple[str, Rate]] = []
    for group, members in groups.items():
        key = f"consumers.{group}.demand"
        for name, member in members:
            if not name.strip():
                raise InputError(f"{key}: a consumer has an empty name. Give it one.")
            if name in consumers:
                raise InputError(
                    f"consumers.{group}: there is already a consumer named {name!r}. `columns` "
                    "names consumers after their columns; to use a column twice, give it a "
                    "table of its own with another name."
                )
            consumers[name] = member
            demands.append((key, member.demand))
    limits.require_within(
        len(consumers), limits.CONSUMERS, "consumers", "the case", "Group like ones with `count`."
    )
    return consumers, demands


def _with_synthetic(
    settings: Settings,
    groups: Groups,
    consumers: dict[str, ConsumerTable],
    demand: list[Floats],
    horizon: Horizon,
    warnings: list[str],
) -> tuple[dict[str, ConsumerTable], list[Floats]]:
    """Replace the consumers of each synthetic group with the households made from them."""
    given, made = dict(zip(consumers, demand, strict=True)), []
    for group, table in settings.consumers.items():
        members = [name for name, _ in groups[group]]
        if table.synthetic is None:
            made += [(name, consumers[name], given[name]) for name in members]
            continue
        profiles = synthetic.variations(
            [given[name] for name in members], table.synthetic, horizon.step_hours
        )
        made += [
            (name, table, profile)
            for name, profile in zip(synthetic.names(group, table.synthetic), profiles, strict=True)
        ]
        warnings.append(
            f"The {table.synthetic.number:,} households of consumers.{group} are synthetic: "
            f"shifted and scaled copies of {len(members)} profiles."
        )
    tables = {name: table for name, table, _ in made}
    if len(tables) < len(made):
        raise InputError(
            "a synthetic household has the name of another consumer. Rename one group."
        )
    return tables, [profile for _, _, profile in made]


def _members(
    group: str, table: ConsumerTable, sources: Sources
) -> Iterator[tuple[str, ConsumerTable]]:
    demand = table.demand
    if isinstance(demand, SeriesFile) and demand.split is not None:
        if demand.columns is not None:
            raise InputError(f"consumers.{group}.demand: give `split` or `columns`, not both.")
        for name, own in sources.split(f"consumers.{group}.demand", demand).items():
            yield name, table.model_copy(update={"demand": own})
        return
    if not isinstance(demand, SeriesFile) or demand.columns is None:
        yield group, table
        return
    if demand.column is not None or not demand.columns:
        raise InputError(
            f"consumers.{group}.demand: give either `column`, or `columns` with one name or more."
        )
    for column in demand.columns:
        own = demand.model_copy(update={"column": column, "columns": None})
        yield column, table.model_copy(update={"demand": own})


def _fetch(key: str, value: Rate, sources: Sources) -> Source | float | Mapping[str, float]:
    if not isinstance(value, SeriesFile):
        return value
    if value.split is not None and not key.startswith("consumers."):
        raise InputError(f"{key}.split: only a consumer's demand can be split. Use `where`.")
    if value.columns is not None:
        raise InputError(f"{key}.columns: only a consumer's demand takes several. Use `column`.")
    return sources.fetch(key, value)
