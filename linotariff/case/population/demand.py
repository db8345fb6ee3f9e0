"""Every consumer's demand, as one array."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from linotariff.case.checks import net_readings
from linotariff.case.population.members import Members
from linotariff.case.profiles import synthetic
from linotariff.horizon import Floats, Horizon


def stacked_demand(
    population: Sequence[Members], laid: Iterator[Floats], horizon: Horizon, warnings: list[str]
) -> Floats:
    """(consumer, scenario, time). `laid` gives each table's `demands` in turn, on the horizon."""
    shape = (sum(len(members.consumers) for members in population), *horizon.shape)
    # A town's series often need no change, and are then not held a second time.
    as_read = population[0].as_read
    demand = as_read if as_read is not None and as_read.shape == shape else np.empty(shape)
    for row, profile in enumerate(_profiles(population, laid, horizon, warnings)):
        if demand is as_read:
            if np.array_equal(demand[row], profile):
                continue
            demand = demand.copy()
        demand[row] = profile
    return demand


def _profiles(
    population: Sequence[Members], laid: Iterator[Floats], horizon: Horizon, warnings: list[str]
) -> Iterator[Floats]:
    lowest = {}

    def given(members: Members) -> Iterator[Floats]:
        for name, profile in zip(members.demands, islice(laid, len(members.demands)), strict=True):
            lowest[name] = float(profile.min())
            yield profile

    for members in population:
        if (rule := members.table.synthetic) is None:
            yield from given(members)
            continue
        yield from synthetic.variations(list(given(members)), rule, horizon.step_hours)
        warnings.append(
            f"The {rule.number:,} households of consumers.{members.name} are synthetic: "
            f"shifted and scaled copies of {len(members.demands)} profiles."
        )
    warnings += net_readings(lowest)
