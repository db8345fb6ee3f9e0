"""Good prices and possible plans, from one LP in which households pool what they invest in.

Pooling overlooks only what a member injects while another withdraws. It proves nothing here: the
prices and the plans are both judged on the real households.

    minimise  pools' own costs + other devices' energy + peak cost * level
                + highest price * sum of excess[t]
    flow      level + excess[t] >= |idle flow[t] + what pools and other devices change|
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linotariff.algebra.solver import LINOPY_LOCK, LinearForm, load_lp, new_highs, solve_lp
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.planning.pools import Pool, pools_of
from linotariff.system.planning.problem import PlanningProblem
from linotariff.system.store_block import LpBlock, store_block
from linotariff.tariff import Meter

# An LP holds devices with about so many steps in all. A step of a heat store weighs more.
_MOST_DEVICE_STEPS, _PER_STORED_STEP = 300_000, 5
# The objective is counted in this share of the typical cost, so that a step's price is near one.
_MONEY = 1e-5


class PooledOptimum(NamedTuple):
    prices: Floats
    plans: list[Plan]


def pooled_optimum(problem: PlanningProblem, threads: Threads, budget: Budget) -> PooledOptimum:
    """Many devices are dealt into districts. Each is planned as if the whole town were like it."""
    households, weights = problem.households, problem.weights
    loads = [_device_steps(household) for household in households]
    count = int(np.clip(ceil(sum(loads) / _MOST_DEVICE_STEPS), 1, len(households)))
    order = sorted(range(len(loads)), key=lambda i: (households[i].invests, loads[i]))
    districts = [sorted(order[first::count]) for first in range(count)]
    shares = [weights[places].sum() / weights.sum() for places in districts]

    def solve(number: int) -> PooledOptimum:
        members = [households[place] for place in districts[number]]
        scaled = weights[districts[number]] / shares[number]
        part = replace(problem, households=members, weights=scaled)
        return _PooledLp(part, problem.idle_flow).solve(budget)

    prices, plans = np.zeros_like(problem.idle_flow), dict[int, Plan]()
    for places, share, found in zip(
        districts, shares, threads.map(solve, range(count)), strict=True
    ):
        prices += share * found.prices
        plans.update(zip(places, found.plans, strict=True))
    return PooledOptimum(problem.allowed(prices), [plans[place] for place in sorted(plans)])


class _PooledLp:
    def __init__(self, problem: PlanningProblem, idle_flow: Floats) -> None:
        self._problem, steps = problem, len(idle_flow)
        self._pools = pools = pools_of(problem.households, problem.weights)
        self._unmoved = idle_flow - sum(pool.weight * pool.idle.ravel() for pool in pools)
        blocks, flows, supplies = list[LpBlock](), [], []
        balance_rows, pooled_rows = np.empty((0, steps), dtype=np.int64), 0
        if pools:
            self._form, block, flow, balance_rows = _pools_block(pools)
            blocks, flows, pooled_rows = [block], [flow], len(block.floors)
            supplies = [sparse.csr_array(block.matrix.shape)]
        self._devices: list[tuple[int, str, int, Any]] = []
        """Each one's owner, name, first variable, and the matrix that gives its power."""
        pool_of = {place: k for k, pool in enumerate(pools) for place in pool.places}
        for place, (household, weight) in enumerate(
            zip(problem.households, problem.weights, strict=True)
        ):
            for name, store in household.stores.items():
                block, power = store_block(store)
                self._devices.append((place, name, sum(len(b.cost) for b in blocks), power))
                rows, shape = power.row, (pooled_rows, power.shape[1])
                if (k := pool_of.get(place)) is None:
                    block = block._replace(cost=weight * (power.T @ household.buy.ravel()))
                    flows.append(weight * power)
                    supplies.append(sparse.coo_array(shape))
                else:
                    drawn = -weight / pools[k].weight * power.data
                    flows.append(sparse.coo_array(power.shape))
                    supplies.append(
                        sparse.coo_array((drawn, (balance_rows[k, rows], power.col)), shape)
                    )
                blocks.append(block)
        self._flow = sparse.hstack(flows, format="csr")
        own = sparse.block_diag([block.matrix for block in blocks], format="csr")
        supplied = sparse.hstack(supplies, format="csr")
        supplied.resize(own.shape)
        self._load(blocks, own + supplied)

    def solve(self, budget: Budget) -> PooledOptimum:
        problem, first_row = self._problem, self._highs.getNumRow()
        steps, width = self._flow.shape
        peak = sparse.hstack([sparse.eye_array(steps), np.ones((steps, 1))])
        # Injection seldom sets the peak, so its rows wait until it does.
        for count, sign in enumerate((1, -1), start=1):
            rows = sparse.hstack([-sign * self._flow, peak], format="csr")
            limits = sign * self._unmoved, np.full(steps, np.inf)
            self._highs.addRows(steps, *limits, rows.nnz, rows.indptr, rows.indices, rows.data)
            budget.check()
            optimum = solve_lp(self._highs, budget.remaining)
            if optimum is None:
                raise SolveError("HiGHS found no plan for the pooled households.")
            prices = [1, -1][:count] @ optimum.duals[first_row:].reshape(count, steps)
            values = optimum.values
            if -(self._unmoved + self._flow @ values[:width]).min() <= values[-1]:
                break
        prices = problem.allowed(prices * _MONEY * problem.typical_cost)
        return PooledOptimum(prices, self._plans(values))

    def _load(self, blocks: Sequence[LpBlock], matrix: Any) -> None:
        """After the blocks' variables come the excesses, and the level."""
        problem, steps = self._problem, len(self._unmoved)
        cost, lower, upper, floors, ceilings = (
            np.concatenate([getattr(block, name) for block in blocks])
            for name in ("cost", "lower", "upper", "floors", "ceilings")
        )
        cost = np.concatenate([cost, np.full(steps, problem.highest_price), [problem.peak_cost]])
        bounds = np.append(lower, np.zeros(steps + 1)), np.append(upper, np.full(steps + 1, np.inf))
        self._highs = new_highs({})
        entries = matrix.indptr, matrix.indices, matrix.data
        money = _MONEY * problem.typical_cost
        load_lp(self._highs, cost / money, entries, (floors, ceilings), bounds)

    def _plans(self, values: Floats) -> list[Plan]:
        households = self._problem.households
        powers: list[dict[str, Floats]] = [{} for _ in households]
        for place, name, first, power in self._devices:
            drawn = np.maximum(power @ values[first : first + power.shape[1]], 0.0)
            powers[place][name] = drawn.reshape(households[place].demand.shape)
        plans = dict[int, Plan]()
        if self._pools:
            from linotariff.household.model import read_plan

            named = self._form.by_variable(values[: len(self._form.cost)])
            for k, pool in enumerate(self._pools):
                shared = pool.shared_out(read_plan(named, k), [powers[i] for i in pool.places])
                plans.update(zip(pool.places, shared, strict=True))
        return [
            plans.get(place) or Plan(0.0, 0.0, sum(own.values(), household.demand), **own)
            for place, (household, own) in enumerate(zip(households, powers, strict=True))
        ]


def _pools_block(pools: Sequence[Pool]) -> tuple[LinearForm, LpBlock, Any, Any]:
    """Also the matrix that gives their flow, and the rows of each pool's power balance."""
    from linotariff.household.model import build_model

    households = [pool.household for pool in pools]
    with LINOPY_LOCK:
        model = build_model(households, Meter.on(households[0].horizon))
        model.remove_constraints("peak_limit")
        form, balance = LinearForm(model), model.constraints["power_balance"].labels
        labels = balance.transpose("consumer", "scenario", "time").values
        balance_rows = np.searchsorted(model.matrices.clabels, labels.reshape(len(pools), -1))
    weights, cost = np.array([pool.weight for pool in pools]), form.cost.copy()
    for columns in form.columns.values():
        cost[columns.reshape(len(pools), -1)] *= weights[:, None]
    pick = sparse.eye_array(len(cost), format="csr")
    flow = sum(
        sign * weight * pick[form.columns[name][k].ravel()]
        for name, sign in (("withdrawal", 1), ("injection", -1))
        for k, weight in enumerate(weights)
    )
    return form, LpBlock(cost, form.lower, form.upper, *form.constraints), flow, balance_rows


def _device_steps(household: Household) -> int:
    return sum(
        int(np.count_nonzero(store.max_power)) * (_PER_STORED_STEP if name == "heat_pump" else 1)
        for name, store in household.stores.items()
    )
