"""Households with the same offers, planned as one and then given their shares of that plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan

# Pools are as many as keep their steps below this in all, and at least one for each kind.
_MOST_POOLED_STEPS = 10_000


class Pool:
    """Its members share one meter, one PV system and one battery. Their devices stay their own."""

    def __init__(self, places: Sequence[int], everyone: Sequence[Household], weights: Floats):
        self.places, self.weight = list(places), float(weights[list(places)].sum())
        self._members = members = [everyone[place] for place in places]
        self._shares = weights[self.places] / self.weight
        self.idle = self._mean([member.idle_plan().net for member in members])
        sun = self._mean([member.pv_yield for member in members])
        existing = float(self._shares @ [member.existing_pv for member in members])
        self.household = replace(
            members[0],
            demand=self.idle + existing * sun,
            pv_yield=sun,
            existing_pv=existing,
            flexible=None,
            car=None,
            heat_pump=None,
        )
        """The mean member."""

    def shared_out(self, plan: Plan, devices: Sequence[Mapping[str, Floats]]) -> list[Plan]:
        """A possible plan for each member. Sizes follow what each could use behind its meter."""
        pooled = self.household
        loads = [
            sum(powers.values(), member.idle_plan().net)
            for member, powers in zip(self._members, devices, strict=True)
        ]
        pvs = self._multiples(loads, pooled.pv_yield, plan.pv, pooled.pv.largest)
        batteries = self._multiples(loads, plan.discharge, plan.battery, pooled.battery.largest)
        output = (pooled.existing_pv + plan.pv) * pooled.pv_yield
        wasted = np.minimum(plan.curtailed / np.where(output > 0, output, np.inf), 1.0)
        plans = []
        for member, load, powers, pv, times in zip(
            self._members, loads, devices, plan.pv * pvs, batteries, strict=True
        ):
            own = {
                name: times * flow
                for name, flow in plan.schedules.items()
                if name in ("charge", "discharge", "stored")
            }
            if wasted.any():
                own["curtailed"] = wasted * np.maximum(
                    (member.existing_pv + pv) * member.pv_yield, 0
                )
            drawn = own.get("curtailed", 0.0) + own.get("charge", 0.0) - own.get("discharge", 0.0)
            net = load - pv * member.pv_yield + drawn
            plans.append(Plan(pv, times * plan.battery, net, **own, **powers))
        return plans

    def _multiples(
        self, loads: Sequence[Floats], supply: Floats, size: float, largest: float
    ) -> Floats:
        """Of the pool's size, by member. Their mean is one."""
        use = np.array([(np.maximum(load, 0) * np.maximum(supply, 0)).sum() for load in loads])
        if not (size > 0 and use.any()):
            return np.ones(len(use))
        extra, room = use / (self._shares @ use) - 1, max(largest / size - 1, 0.0)
        return 1 + extra * (room / extra.max() if extra.max() > room else 1.0)

    def _mean(self, arrays: Sequence[Floats]) -> Floats:
        return np.asarray(sum(s * array for s, array in zip(self._shares, arrays, strict=True)))


def pools_of(households: Sequence[Household], weights: Floats) -> list[Pool]:
    """A household that can only withdraw needs none: each kWh of its devices has one price."""
    kinds: dict[object, list[int]] = {}
    for place, each in enumerate(households):
        if each.invests or each.existing_pv or (each.demand < 0).any():
            kinds.setdefault((each.pv, each.battery), []).append(place)
    most, pooled = _MOST_POOLED_STEPS // households[0].demand.size, sum(map(len, kinds.values()))
    pools = []
    for places in kinds.values():
        places.sort(key=lambda place: households[place].idle_plan().net.sum())
        count = int(np.clip(most * len(places) // pooled, 1, len(places)))
        pools += [
            Pool(part.tolist(), households, weights) for part in np.array_split(places, count)
        ]
    return pools
