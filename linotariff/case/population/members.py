"""The consumers that each table in `[consumers]` stands for."""

from dataclasses import dataclass

from linotariff.case.population.rows import check_rows, keys_by_consumer
from linotariff.case.profiles import synthetic
from linotariff.case.settings.document import Document, copy_tables
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.errors import InputError, naming
from linotariff.horizon import Floats
from linotariff.runtime import limits
from linotariff.schema.validation import validate
from linotariff.series.keys import SeriesFile
from linotariff.series.sources import Sources
from linotariff.wording import suggestion


@dataclass(frozen=True)
class Members:
    """Those of one table."""

    name: str
    table: ConsumerTable
    demands: dict[str, SeriesFile | float]
    """By consumer, or by template if the consumers are synthetic."""
    as_read: Floats | None
    """The demands in one array, if they are series of one shape."""
    consumers: dict[str, ConsumerTable]
    """Each with its own keys, and with its group filled in."""


def members_of(settings: Settings, sources: Sources, warnings: list[str]) -> list[Members]:
    made = sum(table.synthetic.number for table in settings.consumers.values() if table.synthetic)
    limits.require_within(
        made, limits.CONSUMERS, "synthetic consumers", "the case", "Make fewer, with a `count`."
    )
    found = [_members(name, table, sources, warnings) for name, table in settings.consumers.items()]
    for members in found:
        if members.table.table is not None:
            check_rows(f"consumers.{members.name}", members.consumers, settings, warnings)
    _check_names(found)
    groups = dict.fromkeys(each.group for members in found for each in members.consumers.values())
    for name in settings.groups:
        if name not in groups:
            raise InputError(
                f"groups.{name}: no consumer is in this group. {suggestion(name, groups)}"
            )
    return found


def own_tables(name: str, keys: Document, sources: Sources) -> dict[str, Document]:
    """A table for each consumer that `columns` makes, which gives the same consumer."""
    keys = keys | {"table": sources.hold_table(f"consumers.{name}.table", keys.get("table"))}
    demand = sources.hold_values(f"consumers.{name}.demand", keys["demand"])
    keys = copy_tables(keys | {"demand": demand})
    with naming(f"consumers.{name}"):
        table = validate(
            ConsumerTable, {key: keys[key] for key in ("demand", "table") if key in keys}
        )
    tables = {}
    for consumer, member in _members(name, table, sources, []).consumers.items():
        own = tables[consumer] = copy_tables(keys)
        if isinstance(member.demand, SeriesFile) and member.demand.split is not None:
            own["demand"]["columns"] = [consumer]
        else:
            del own["demand"]["columns"]
            own["demand"]["column"] = consumer
        if member.group == name:
            own.setdefault("group", name)
    return tables


def _members(name: str, table: ConsumerTable, sources: Sources, warnings: list[str]) -> Members:
    key = f"consumers.{name}"
    demands = _demands(name, table.demand, sources)
    names = list(demands) if table.synthetic is None else synthetic.names(name, table.synthetic)
    consumers = {}
    for consumer, row in keys_by_consumer(key, table, names, sources, warnings).items():
        own = {} if table.synthetic else {"demand": demands[consumer]}
        consumers[consumer] = table.model_copy(update={"group": table.group or name} | row | own)
    series = [demand for demand in demands.values() if isinstance(demand, SeriesFile)]
    as_read = sources.gather(f"{key}.demand", series) if len(series) > 1 else None
    return Members(name, table, demands, as_read, consumers)


def _demands(
    name: str, demand: SeriesFile | float, sources: Sources
) -> dict[str, SeriesFile | float]:
    key = f"consumers.{name}.demand"
    if not isinstance(demand, SeriesFile) or (demand.split is None and demand.columns is None):
        return {name: demand}
    if demand.split is not None and demand.columns is not None:
        raise InputError(f"{key}: give `split` or `columns`, not both.")
    return dict(
        sources.columns(key, demand) if demand.split is None else sources.split(key, demand)
    )


def _check_names(found: list[Members]) -> None:
    made: dict[str, bool] = {}
    for members in found:
        is_synthetic = members.table.synthetic is not None
        for name in members.consumers:
            if not name.strip():
                raise InputError(
                    f"consumers.{members.name}.demand: a consumer has an empty name. Give it one."
                )
            if name in made and (is_synthetic or made[name]):
                raise InputError(
                    "a synthetic household has the name of another consumer. Rename one group."
                )
            if name in made:
                raise InputError(
                    f"consumers.{members.name}: there is already a consumer named {name!r}. "
                    "`columns` names consumers after their columns; to use a column twice, give "
                    "it a table of its own with another name."
                )
            made[name] = is_synthetic
    limits.require_within(
        len(made), limits.CONSUMERS, "consumers", "the case", "Group like ones with `count`."
    )
