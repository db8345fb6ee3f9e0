"""Lay a tariff's table on a horizon."""

from collections.abc import Iterable, Mapping

from linotariff.errors import InputError, naming
from linotariff.horizon import Floats, Horizon, Integers
from linotariff.tariff.bill import Tariff
from linotariff.tariff.checks import check_charges
from linotariff.tariff.idle import MISSED
from linotariff.tariff.keys import TariffTable
from linotariff.tariff.laying import RateSeries, lay_charge, lay_rate, require_months
from linotariff.tariff.links import linked
from linotariff.tariff.meter import Meter
from linotariff.tariff.periods import TimeOfUse
from linotariff.tariff.quantities import Contract, Payer
from linotariff.wording import listing, suggestion


def lay_tariff(
    table: TariffTable,
    horizon: Horizon,
    periods: TimeOfUse,
    series: RateSeries,
    warnings: list[str],
    key: str = "tariff.",
) -> Tariff:
    """`key` is what the table's keys begin with in messages."""
    check_charges(table, key)
    meter, capacity = _meter_and_capacity(table, horizon, periods, key)
    further, missed = [], []
    for name, charge in (table.charges or {}).items():
        place, own = f"{key}charges.{name}", list[str]()
        with naming(place):
            further.append(lay_charge(name, charge, horizon, periods, series, own))
        warnings += [f"{place}: {warning}" for warning in own if warning != MISSED]
        missed += [name] * (MISSED in own)
    if missed:
        warnings.append(f"{key}charges {listing(missed)}: {MISSED}")
    if table.minimum_bill is not None:
        with naming(f"{key}minimum_bill"):
            require_months(horizon)
    volumetric = lay_rate(f"{key}volumetric", table.volumetric, periods, series)
    charges, minimum = linked(further, table.charges or {}, key), table.minimum_bill
    return Tariff(
        meter, volumetric, capacity, table.fixed, charges, minimum, table.minimum_per or "month"
    )


def capacity_periods(table: TariffTable, periods: TimeOfUse) -> tuple[str, ...]:
    """The names of the meter's `window_period`. Empty unless `capacity` is by period."""
    return periods.named(table.capacity) if isinstance(table.capacity, dict) else ()


def check_payers(tariff: Tariff, payers: Iterable[Payer], key: str = "tariff.") -> None:
    """Each charge's groups must exist, and those who pay for a contract must have one."""
    everyone = list(payers) if tariff.further else []
    groups = dict.fromkeys(payer.group for payer in everyone)
    for charge in tariff.further:
        with naming(f"{key}charges.{charge.name}"):
            for group in sorted(charge.groups or ()):
                if group not in groups:
                    raise InputError(
                        f"no consumer is in the group {group!r}. {suggestion(group, groups)}"
                    )
            if isinstance(charge.quantity, Contract):
                _check_contracts(charge.quantity, filter(charge.is_paid_by, everyone))


def _check_contracts(contract: Contract, payers: Iterable[Payer]) -> None:
    for payer in {repr(payer.contract): payer for payer in reversed(list(payers))}.values():
        if payer.contract is None:
            raise InputError(
                f"it is on the contract, and the consumer {payer.name!r} has none. Give it a "
                "contracted_capacity in kW, or keep the charge to some `groups`."
            )
        contract.of(payer)
        if isinstance(payer.contract, Mapping):
            # A step in two periods would have a contract that nobody signed.
            key = f"consumers.{payer.name}.contracted_capacity"
            contract.periods.partition(key, payer.contract).of_steps(key)


def _meter_and_capacity(
    table: TariffTable, horizon: Horizon, periods: TimeOfUse, key: str
) -> tuple[Meter, Floats | float]:
    def meter_with(period: Integers | None) -> Meter:
        with naming(f"{key}capacity_window"):
            rules = table.metering, table.capacity_basis, table.capacity_window
            return Meter.on(horizon, *rules, period)

    if not isinstance(table.capacity, dict):
        return meter_with(None), table.capacity
    named = periods.partition(f"{key}capacity", table.capacity)
    meter = meter_with(named.of_steps(f"{key}capacity"))
    return meter, named.rates(f"{key}capacity", table.capacity)[meter.window_period]
