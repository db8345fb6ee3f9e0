"""Consumers who withdraw more than the contract that they pay for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats, Horizon
from linotariff.tariff import Payer, Tariff
from linotariff.wording import listing

_ROUNDING = 1e-6


class Overrun(NamedTuple):
    """At the step where a consumer is furthest above its contract."""

    consumer: str
    withdrawal: float
    contract: float
    scenario: int
    step: int


def overruns(tariff: Tariff, net: Floats, payers: Sequence[Payer]) -> Iterator[Overrun]:
    limits: dict[tuple[str, str], Floats | None] = {}
    for flow, payer in zip(net, payers, strict=True):
        if payer.contract is None:
            continue
        if (key := (payer.group, repr(payer.contract))) not in limits:
            limits[key] = tariff.contract_of(payer)
        if (limit := limits[key]) is None:
            continue
        scenario, step = worst = divmod(int(np.argmax(flow - limit)), flow.shape[1])
        if flow[worst] > limit[worst] + _ROUNDING:
            yield Overrun(payer.name, flow[worst], limit[worst], scenario, step)


def about_overruns(found: Sequence[Overrun], horizon: Horizon) -> list[str]:
    if not found:
        return []
    worst = max(found, key=lambda each: each.withdrawal - each.contract)
    return [
        f"Withdrawal exceeds the contracted_capacity of {listing(o.consumer for o in found)}. "
        f"At worst, {worst.consumer} takes {worst.withdrawal:.6g} kW on a contract of "
        f"{worst.contract:g} kW, in {horizon.describe(worst.scenario, worst.step)}. The contract "
        "is billed as given, though a limiter would not allow this."
    ]
