"""Lay a table of charges on a horizon."""

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.tariff.bill import Tariff
from linotariff.tariff.keys import TariffTable
from linotariff.tariff.meter import Meter
from linotariff.tariff.periods import TimeOfUse


def lay_tariff(
    table: TariffTable, volumetric: Floats | float, horizon: Horizon, periods: TimeOfUse
) -> Tariff:
    period = periods.of_steps("tariff.capacity") if isinstance(table.capacity, dict) else None
    try:
        meter = Meter.on(
            horizon, table.metering, table.capacity_basis, table.capacity_window, period
        )
    except InputError as error:
        raise InputError(f"tariff.capacity_window: {error}") from None
    return Tariff(
        meter,
        volumetric=table.volumetric if isinstance(table.volumetric, float) else volumetric,
        capacity=periods.rates("tariff.capacity", table.capacity)[meter.window_period]
        if isinstance(table.capacity, dict)
        else table.capacity,
        fixed=table.fixed,
    )
