"""The volumetric, the Spanish and the efficient tariff of Morell Dameto et al."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linotariff.allocation.cascade import cascade, rates
from linotariff.allocation.usage import Usage, chunks
from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.wording import suggestion

METHODS = ("volumetric", "spanish", "efficient")
# A flow this close to the threshold, relatively, is on it and not above it.
_ROUNDING = 1e-9


class Volumetric(NamedTuple):
    payments: Floats
    """By user."""
    rate: Floats
    """By level."""


class Spanish(NamedTuple):
    payments: Floats
    energy_rate: Floats
    """By level and period."""
    capacity_rate: Floats
    contracted: Floats
    """By consumer and period."""


class Efficient(NamedTuple):
    payments: Floats
    peak_payments: Floats
    fixed: Floats
    residual: Floats
    """By level."""
    congested: Integers
    """The elements that are above the threshold at some time."""
    element_rate: Floats
    """By congested element and step: the yearly charge on each kW of its flow."""


def volumetric(usage: Usage) -> Volumetric:
    energy = usage.by_period[0].sum(axis=1)
    rate = rates(_by_energy(usage, usage.level_cost), _of_level(usage, energy))
    return Volumetric(_for_users(usage, rate[usage.consumer_level] * energy), rate)


def spanish(usage: Usage) -> Spanish:
    energy, highest = usage.by_period
    contracted = _contracted(usage, highest)
    load = usage.consumption + usage.downward.sum(axis=1)
    used = np.asarray((energy > 0).any(axis=0))
    costs = usage.level_cost[:, None] * _peak_hour_shares(usage, load, used)
    capacity_share, levels = _capacity_shares(usage), np.arange(len(load))
    energy_rate, capacity_rate = np.zeros((2, *costs.shape))
    for period in np.flatnonzero(costs.any(axis=0)):
        within = usage.period == period
        base = _of_level(usage, energy[:, period])
        energy_rate[:, period] = rates(
            _by_energy(usage, costs[:, period] * (1 - capacity_share), within), base
        )
        # Each level's pool is shared by the flows in its own highest hour of the period.
        top = np.where(within, load, -1).argmax(axis=1)
        base = _of_level(usage, contracted[:, period])
        if not base.any():
            raise InputError(
                f"nobody has contracted_capacity in the period {usage.periods.names[period]!r}, "
                "which has a cost to bear."
            )
        own, down = usage.consumption[levels, top], usage.downward[levels, :, top]
        capacity_rate[:, period] = rates(
            cascade(costs[:, period] * capacity_share, own, down, base > 0), base
        )
    level = usage.consumer_level
    paid = (energy_rate[level] * energy + capacity_rate[level] * contracted).sum(axis=1)
    return Spanish(_for_users(usage, paid), energy_rate, capacity_rate, contracted)


def efficient(usage: Usage) -> Efficient:
    network, settings = usage.network, usage.case.settings.allocation
    limit = settings.threshold * network.rating
    congested = np.flatnonzero(above(usage.highest_flow, limit))
    element_rate = usage.flow[congested]
    for rate, element in zip(element_rate, congested, strict=True):
        steps = above(rate, limit[element])
        rate[:] = np.divide(
            network.reinforcement_annuity[element] / steps.sum(),
            rate,
            out=np.zeros_like(rate),
            where=steps,
        )
    peak_payments = np.zeros(len(usage.net))
    for chunk, price in peak_prices(usage, congested, element_rate):
        peak_payments += (price * usage.net[:, chunk]).sum(axis=1)

    signalled = np.zeros(len(limit))
    signalled[congested] = network.reinforcement_annuity[congested]
    residual = usage.level_cost - usage.by_level(signalled)
    highest, level = usage.by_period[1], usage.consumer_level
    size = highest[:, _sizing_periods(usage)].max(axis=1, initial=0.0)
    # Where a level's consumers draw nothing in those periods, their overall peaks serve.
    size = np.where(_of_level(usage, size)[level] > 0, size, highest.max(axis=1))
    fixed = _for_users(
        usage, rates(_by_energy(usage, residual), _of_level(usage, size))[level] * size
    )
    return Efficient(peak_payments + fixed, peak_payments, fixed, residual, congested, element_rate)


def above(flow: Floats, limit: Floats) -> np.ndarray:
    return np.abs(flow) > limit * (1 + _ROUNDING)


def peak_prices(
    usage: Usage, congested: Integers, element_rate: Floats
) -> Iterator[tuple[slice, Floats]]:
    """The yearly charge on each kW that a user withdraws in a step, a few steps at a time."""
    for chunk in chunks(usage.net.shape[1]):
        every = np.zeros_like(usage.flow[:, chunk])
        every[congested] = element_rate[:, chunk]
        yield chunk, usage.network.marginal(every)


def payments_by_element(usage: Usage, tariff: Efficient) -> tuple[Integers, Integers, Floats]:
    """Users, elements and payments, wherever a payment is not zero."""
    parts = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
    for chunk in chunks(len(tariff.congested)):
        elements = tariff.congested[chunk]
        chosen = np.zeros((len(usage.flow), len(elements)))
        chosen[elements, np.arange(len(elements))] = 1.0
        factors = usage.network.marginal(chosen)
        paid = np.where(
            np.abs(factors) > _ROUNDING, factors * (usage.net @ tariff.element_rate[chunk].T), 0.0
        )
        users, columns = np.nonzero(paid)
        parts.append((users, elements[columns], paid[users, columns]))
    users, elements, paid = map(np.concatenate, zip(*parts, strict=True))
    return users, elements, paid


def _by_energy(usage: Usage, costs: Floats, within: np.ndarray | slice = slice(None)) -> Floats:
    own = usage.consumption[:, within].sum(axis=1)
    return cascade(costs, own, usage.downward[:, :, within].sum(axis=2), own > 0)


def _of_level(usage: Usage, of_consumers: Floats) -> Floats:
    return np.bincount(usage.consumer_level, of_consumers, len(usage.network.levels)).astype(float)


def _for_users(usage: Usage, of_consumers: Floats) -> Floats:
    """Generators pay none of it."""
    return np.pad(of_consumers, (0, len(usage.net) - len(of_consumers)))


def _peak_hour_shares(usage: Usage, load: Floats, billable: np.ndarray) -> Floats:
    """Each period's share of each level's peak hours. A period that bills nothing has none."""
    horizon, steps = usage.case.horizon, np.flatnonzero(billable[usage.period])
    count = max(round(usage.case.settings.allocation.peak_hours / 24 * horizon.steps), 1)
    shares = []
    for level_load in load[:, steps].round(9):
        last = np.sort(level_load)[-min(count, len(steps))]
        # Steps that tie for the last places share them.
        higher, tied = level_load > last, level_load == last
        weight = higher + tied * min((count - higher.sum()) / tied.sum(), 1.0)
        shares.append(np.bincount(usage.period[steps], weight, len(billable)) / weight.sum())
    return np.array(shares)


def _capacity_shares(usage: Usage) -> Floats:
    levels, given = usage.network.levels, usage.case.settings.allocation.capacity_shares
    for name in given:
        if name not in levels:
            raise InputError(
                f"allocation.capacity_shares: there is no level {name!r}. "
                f"{suggestion(name, levels)}"
            )
    return np.array([given.get(name, 0.75 if place else 1.0) for place, name in enumerate(levels)])


def _contracted(usage: Usage, highest: Floats) -> Floats:
    contracted = highest.copy()
    for row, (name, consumer) in enumerate(usage.case.consumers.items()):
        if isinstance(given := consumer.contracted_capacity, dict):
            contracted[row] = consumer.count * usage.periods.rates(
                f"consumers.{name}.contracted_capacity", given
            )
        elif given is not None:
            contracted[row] = consumer.count * given
    return contracted


def _sizing_periods(usage: Usage) -> np.ndarray:
    settings, names = usage.case.settings.allocation, usage.periods.names
    for name in settings.off_peak_periods or ():
        if name not in names:
            raise InputError(
                f"allocation.off_peak_periods: there is no period {name!r}. "
                f"{suggestion(name, names)}"
            )
    given = settings.off_peak_periods
    return ~np.isin(names, ("night",) if given is None else given)
