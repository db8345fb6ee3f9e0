"""A consumer's best response to prices, from whichever engine suits its problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from threading import Lock

import numpy as np

from linotariff.algebra.solver import LINOPY_LOCK, Resolver, UnboundedError
from linotariff.case.settings import Solver
from linotariff.errors import InputError, LimitlessError
from linotariff.horizon import Floats
from linotariff.household.kernel.arrays import household_arrays
from linotariff.household.kernel.sizing import LIMITLESS, best_sizes
from linotariff.household.problem import BATTERY, FIRST_PEAK, PV, Household, Plan, YearlyPrices
from linotariff.runtime.stopping import run_stoppably
from linotariff.tariff import Meter

# Each billed peak is one more dimension for the cutting planes; beyond this the LP is quicker.
_MOST_KERNEL_WINDOWS = 40
# Steps times the square of the number of sizes: less than this takes well under a second.
_MOST_QUICK_WORK = 100_000
# The widest gap, as a share of the typical cost, at which the kernel's answer counts as proven.
_PROVEN = 1e-10


@dataclass(frozen=True, eq=False)
class Response:
    plan: Plan
    bound: float
    """No plan costs less at these prices."""
    cuts: Floats | None = None
    """The kernel's planes below the cost, as a function of the sizes."""


class Responder:
    """Solves one household's problem on one meter, for any prices."""

    def __init__(self, household: Household, meter: Meter, solver: Solver) -> None:
        self.household, self.meter, self.solver = household, meter, solver
        obstacle = _beyond_kernel(household, meter)
        if obstacle and solver.household == "kernel" and household.has_choices:
            raise InputError(
                f"solver.household: the kernel does not cover {obstacle} (consumer "
                f'{household.name!r}). Use "auto" or "linopy".'
            )
        self.uses_kernel = not obstacle and solver.household != "linopy"
        self._resolver: Resolver | None = None
        self._lock = Lock()

    def respond(
        self,
        prices: YearlyPrices,
        near: Floats | None = None,
        radius: float = 0.25,
        seconds: float = np.inf,
    ) -> Response:
        """The cheapest plan. `near` guesses its PV, battery and peaks, to within `radius`."""
        if not self.household.has_choices:
            plan = self.household.idle_plan()
            return Response(plan, self.cost(plan, prices))
        response = self._by_kernel(prices, near, radius, seconds) if self.uses_kernel else None
        return response or self._by_linopy(prices, seconds)

    def cost(self, plan: Plan, prices: YearlyPrices) -> float:
        """The quantity that `respond` minimises."""
        meter_price = np.where(plan.net > 0, prices.withdrawal, prices.injection)
        peaks = self.meter.read(plan.net).peaks
        at_meter = (meter_price * plan.net).sum() + prices.peak @ peaks
        return float(at_meter) + self.household.investment_cost(plan)

    def _by_kernel(
        self, prices: YearlyPrices, near: Floats | None, radius: float, seconds: float
    ) -> Response | None:
        arrays = household_arrays(self.household, self.meter, prices)
        if near is None:
            peaks = self.meter.read(self.household.idle_plan().net).peaks
            near = np.concatenate([[0.2 * arrays.typical_power] * 2, 0.7 * peaks])
        stop = np.zeros(1)
        search = partial(best_sizes, arrays, near, radius, stop)
        quick = arrays.demand.size * len(near) ** 2 <= _MOST_QUICK_WORK
        found = search() if quick else run_stoppably(search, partial(stop.fill, 1), seconds)
        cost, bound, sizes, schedule, cuts = found
        if sizes[:FIRST_PEAK].max() >= LIMITLESS * arrays.typical_power:
            raise self._limitless({"pv": sizes[PV], "battery": sizes[BATTERY]})
        if not abs(cost - bound) <= _PROVEN * (arrays.typical_cost + abs(cost)):
            return None
        net, charge, discharge, stored, curtailed = schedule
        plan = Plan(sizes[PV], sizes[BATTERY], net, charge, discharge, stored, curtailed)
        return Response(plan, min(bound, cost), cuts)

    def _by_linopy(self, prices: YearlyPrices, seconds: float) -> Response:
        from linotariff.household.model import build_model, read_plan

        with self._lock:
            if self._resolver is None:
                with LINOPY_LOCK:
                    model = build_model([self.household], self.meter)
                    self._resolver = Resolver(model, self.solver.name, self.solver.options)
            try:
                optimum, values = self._resolver.solve(prices.by_variable(), seconds)
            except UnboundedError:
                raise self._limitless(self._growth(prices)) from None
        return Response(read_plan(values, 0), optimum)

    def _growth(self, prices: YearlyPrices) -> Mapping[str, float]:
        """The sizes built under a huge limit, which show what it is that grows without one."""
        limited = Responder(self.household.limited_to(LIMITLESS), self.meter, self.solver)
        plan = limited._by_linopy(prices, np.inf).plan
        return {"pv": plan.pv, "battery": plan.battery}

    def _limitless(self, sizes: Mapping[str, float]) -> LimitlessError:
        key = max(sizes, key=lambda technology: sizes[technology])
        what = "kWp of PV" if key == "pv" else "kWh of battery"
        return LimitlessError(
            f"{key}.max_size: consumer {self.household.name!r} would invest without limit, "
            f"because every further {what} earns more than its annuity. Set {key}.max_size, "
            f"or check {key}.cost and the prices."
        )


def _beyond_kernel(household: Household, meter: Meter) -> str | None:
    if household.devices:
        return "flexible load, cars or heat pumps"
    if len(meter.window_weight) > _MOST_KERNEL_WINDOWS:
        return f"more than {_MOST_KERNEL_WINDOWS} billed peaks"
    return None
