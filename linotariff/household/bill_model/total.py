"""All of a consumer's charges, topped up to the minimum bill."""

from collections.abc import Iterator
from typing import NamedTuple

import linopy
import numpy as np

from linotariff.algebra.rows import Expression, by_row, product
from linotariff.horizon import Floats
from linotariff.household.bill_model.parts import Builder, Measured, Reader
from linotariff.household.bill_model.quantities import Quantities
from linotariff.household.bill_model.schedules import add_amount, add_floor
from linotariff.household.remainder import Remainder
from linotariff.tariff.charge import Charge
from linotariff.tariff.quantities import Energy, Peak, Readings
from linotariff.tariff.schedule import Schedule


class ModelledBill(NamedTuple):
    """A year's, before VAT."""

    terms: list[Expression]
    constant: float
    choices: dict[str, Reader]
    """For each block of binaries, the values that a plan gives them."""


def add_bill(model: linopy.Model, rest: Remainder, most: Floats) -> ModelledBill:
    """`most` is the most withdrawal and the most injection in each step."""
    build, tariff = Builder(model), rest.tariff
    terms, in_months, constant, short = [], [], 0.0, tariff.least_in_months
    for charge in rest.charges:
        if not isinstance(charge.quantity, Energy | Peak):
            amounts = charge.amounts(Readings(most[0], [rest.payer]))
            constant += float(amounts[0] @ charge.times)
            short = short - charge.in_months(amounts)[0]
    for charge, amount in _amounts(build, Quantities(build, rest, most), rest):
        terms.append((amount * by_row(charge.times)).sum())
        if tariff.minimum_bill is not None:
            shares = charge.quantity.windows.in_months.multiply(charge.covered)
            in_months.append(product(tariff.shortfall_shares @ shares, amount))
    if tariff.minimum_bill is not None:
        top_up = _add_top_up(build, in_months, tariff.shortfall_shares @ short)
        terms.append((top_up * by_row(tariff.times_topped_up)).sum())
    return ModelledBill(terms, constant, build.choices)


def _add_top_up(build: Builder, in_months: list[Expression], short: Floats) -> Expression:
    """top_up[m] >= minimum bill[m] - charges[m]"""
    top_up = build.variable("minimum_bill:top_up", 0.0, np.full(len(short), np.inf))
    build.require("minimum_bill:reached", sum(in_months, top_up) >= by_row(short))
    return top_up


def _amounts(
    build: Builder, quantities: Quantities, rest: Remainder
) -> Iterator[tuple[Charge, Expression]]:
    """Each amount by window, with the charge whose windows those are."""
    by_name, pools = {charge.name: charge for charge in rest.tariff.further}, {}
    for charge in rest.charges:
        if not isinstance(charge.quantity, Energy | Peak):
            continue
        name, schedule, billed, per = charge.name, charge.schedule, quantities.billed(charge), None
        if charge.pool:
            members = [by_name[each.name] for each in charge.pool]
            rate = schedule.slopes.min(axis=1)
            if all(each.floor is None and each.per_kw is None for each in members):
                rate, pools[members[0].name] = schedule.slopes[:, 0], members
            schedule = Schedule.rate(rate, len(rate))
        elif charge.per_kw is not None and not schedule.is_linear:
            per = quantities.measured(f"{name}:per", charge.per_kw)
        if charge.floor is not None and per is not None:
            billed = add_floor(build, name, billed, charge.floor)
        elif charge.floor is not None:
            schedule = schedule.with_floor(charge.floor)
        yield charge, add_amount(build, name, schedule, billed, per)
    for name, members in pools.items():
        total = _total(members, [quantities.billed(each) for each in members])
        yield members[0], add_amount(build, f"{name}:pool", _least_surcharge(members), total)


def _total(members: list[Charge], billed: list[Measured]) -> Measured:
    seasons = [each.in_season * np.ones(len(each.times)) for each in members]
    pairs = list(zip(seasons, billed, strict=True))
    values = [each.value * by_row(season) for season, each in pairs]
    low, high = np.sum([[season * each.low, season * each.high] for season, each in pairs], axis=0)

    def read(readings: Readings) -> Floats:
        return np.sum([season * each.read(readings) for season, each in pairs], axis=0)

    return Measured(sum(values[1:], values[0]), low, high, read)


def _least_surcharge(members: list[Charge]) -> Schedule:
    """Of a pool's kWh: the least that any of its charges adds to its own first rate."""
    starts = np.sort(np.hstack([each.schedule.starts for each in members]), axis=1)
    least = np.full(starts.shape, np.inf)
    for each in members:
        own, _, slopes = each.schedule
        block = (own[:, None, 1:] <= starts[..., None]).sum(axis=-1)
        added = np.take_along_axis(slopes, block, axis=1) - slopes[:, :1]
        least = np.where(np.reshape(each.in_season, (-1, 1)) > 0, np.minimum(least, added), least)
    slopes = np.where(np.isinf(least), 0.0, least)
    return Schedule(starts, -np.cumsum(starts * np.diff(slopes, prepend=0.0), axis=1), slopes)
