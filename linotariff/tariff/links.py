"""Join the charges that depend on each other's kWh: by `surplus_to`, and in a `pool`."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from linotariff.errors import InputError, naming
from linotariff.tariff.charge import Charge
from linotariff.tariff.keys import ChargeTable
from linotariff.wording import suggestion


def linked(laid: list[Charge], tables: Mapping[str, ChargeTable], key: str) -> tuple[Charge, ...]:
    """`key` is what the keys of charges begin with."""
    for name, table in tables.items():
        with naming(f"{key}charges.{name}"):
            _check(table, tables)
    charges = {charge.name: charge for charge in laid}
    givers = {
        name: [giver for giver, table in tables.items() if name in (table.surplus_to or ())]
        for name in tables
    }
    try:
        for name in TopologicalSorter(givers).static_order():
            charges[name] = replace(
                charges[name], givers=tuple(map(charges.__getitem__, givers[name]))
            )
    except CycleError as error:
        raise InputError(
            f"{key}charges.{error.args[1][0]}: surplus_to leads back to this charge. Remove one."
        ) from None

    def pool_of(name: str) -> tuple[Charge, ...]:
        pool = tables[name].pool
        if pool is None or tables[name].blocks is None:
            return ()
        return tuple(charge for other, charge in charges.items() if tables[other].pool == pool)

    return tuple(replace(charge, pool=pool_of(name)) for name, charge in charges.items())


def _check(table: ChargeTable, tables: Mapping[str, ChargeTable]) -> None:
    for name in table.surplus_to or ():
        if name not in tables:
            raise InputError(f"surplus_to: there is no charge {name!r}. {suggestion(name, tables)}")
        if not (table.rollover and tables[name].rollover and _are_alike(table, tables[name])):
            raise InputError(
                f"surplus_to needs rollover, and the same window and groups, here and in {name}."
            )
    if table.pool is None:
        return
    has_one_rate = table.blocks is not None or isinstance(table.rate, float)
    if not (table.is_on_energy and has_one_rate and (table.on != "net" or table.rollover)):
        raise InputError(
            "a pool shares out the limits of blocks of kWh. Give blocks or one rate, on "
            '"withdrawal", "injection", or "net" with rollover.'
        )
    for name, other in tables.items():
        if other.pool == table.pool and not _are_alike(table, other):
            raise InputError(f"{name} is in its pool, so give both the same on, window and groups.")
    if not any(other.pool == table.pool and other.blocks for other in tables.values()):
        raise InputError(
            "no charge in its pool has blocks, so the pool changes nothing. Remove it."
        )


def _are_alike(one: ChargeTable, other: ChargeTable) -> bool:
    return (one.on, one.window, one.groups) == (other.on, other.window, other.groups)
