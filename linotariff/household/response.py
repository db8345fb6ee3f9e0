"""A consumer's best response to prices, from whichever engine suits its problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np

from linotariff.algebra.solver import (
    LINOPY_LOCK,
    LinearForm,
    NoSolutionError,
    Resolver,
    UnboundedError,
)
from linotariff.case.settings import Solver
from linotariff.errors import InputError, LimitlessError, OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.audit import PROVEN_GAP, is_possible
from linotariff.household.cheapest_steps import in_cheapest_steps
from linotariff.household.contract import beyond_contract, require_within_contract
from linotariff.household.interior import StagedHousehold, warm_up_interior_point
from linotariff.household.kernel.arrays import household_arrays
from linotariff.household.kernel.sizing import LIMITLESS, best_sizes
from linotariff.household.kernel.warm_up import warm_up
from linotariff.household.problem import (
    BATTERY,
    FIRST_PEAK,
    PV,
    Household,
    Plan,
    YearlyPrices,
)
from linotariff.household.remainder import Remainder
from linotariff.household.ties import aims, has_tied_schedules
from linotariff.runtime.budget import CLOCK
from linotariff.runtime.stopping import check_cancelled, run_stoppably
from linotariff.tariff import Meter

if TYPE_CHECKING:
    from linotariff.household.general import WholeBill

# Each billed peak is one more dimension for the kernel's cutting planes.
_MOST_KERNEL_WINDOWS, _FEW_WINDOWS = 40, 3
# Steps times the square of the number of sizes: less than this takes well under a second.
_MOST_QUICK_WORK = 100_000
# The widest gap, as a share of the typical cost, at which the kernel's answer counts as proven.
_EXACT_GAP = 1e-10
# To find the least annuities among ties, the kernel is given annuities higher by this share.
_DEARER = 1e-9
# Sizes without a limit are first sought up to this multiple of the typical power. Cost is convex
# in them, so an optimum that lies well within that is one beyond it too.
_AMPLE, _VAST = 50.0, 5000.0
# A staged LP with no more steps than this is kept for the next prices.
_MOST_KEPT_STEPS = 6000


@dataclass(frozen=True, eq=False)
class Response:
    plan: Plan
    bound: float
    """No plan costs less at these prices."""
    cuts: Floats | None = None
    """The kernel's planes below the cost, as a function of the sizes."""


class Responder:
    """Solves one household's problem on one meter, for any prices."""

    def __init__(
        self, household: Household, meter: Meter, solver: Solver, exact: bool = False
    ) -> None:
        """`exact` asks for any vertex, to rounding error, in place of the household's own ties."""
        self.household, self.meter, self.solver = household, meter, solver
        self._exact, self._earliest = exact, household.earliest and not exact
        obstacle, windows = _beyond_kernel(household, meter), len(meter.window_weight)
        if obstacle and solver.household == "kernel" and household.has_choices:
            raise InputError(
                f"solver.household: the kernel does not cover {obstacle} (consumer "
                f'{household.name!r}). Use "auto".'
            )
        self._is_quick = household.demand.size * (FIRST_PEAK + windows) ** 2 <= _MOST_QUICK_WORK
        suits = exact or self._is_quick or windows <= _FEW_WINDOWS
        chosen = solver.household == "kernel" or (solver.household == "auto" and suits)
        self.uses_kernel = chosen and not obstacle
        self._staged: StagedHousehold | None = None
        self._resolver: Resolver | None = None
        self._whole_bill: tuple[float, WholeBill] | None = None
        self._lock = Lock()

    def respond(
        self,
        prices: YearlyPrices,
        near: Floats | None = None,
        radius: float = 0.25,
        seconds: float = np.inf,
    ) -> Response:
        """The cheapest plan. `near` guesses its PV, battery and peaks, to within `radius`.

        An engine that cannot prove its answer leaves the problem to the next.
        """
        if not self.household.has_choices:
            plan = self.household.idle_plan()
            if prices.remainder is not None:
                require_within_contract(self.household, prices.remainder.contract, plan)
            return Response(plan, self.cost(plan, prices))
        if (rest := prices.remainder) is not None:
            return self._with_remainder(prices, rest, near, radius, seconds)
        may_sort = self.solver.household == "auto" and not self._exact
        if may_sort and (simple := in_cheapest_steps(self.household, prices)) is not None:
            return Response(simple, self.cost(simple, prices))
        response, deadline = None, CLOCK.now() + seconds
        if self.uses_kernel and not (self._earliest and has_tied_schedules(self.household, prices)):
            response = self._by_kernel(prices, near, radius, seconds)
        if response is None and not self._exact and self.solver.household != "linopy":
            response = self._by_interior_point(prices, deadline)
        return response or self._by_linopy(prices, deadline)

    def cost(self, plan: Plan, prices: YearlyPrices) -> float:
        """The quantity that `respond` minimises."""
        meter_price = np.where(plan.net > 0, prices.withdrawal, prices.injection)
        peaks = self.meter.read(plan.net).peaks
        at_meter = (meter_price * plan.net).sum() + prices.peak @ peaks
        at_meter += 0.0 if prices.remainder is None else prices.remainder.cost(plan.net)
        return float(at_meter) + self.household.investment_cost(plan)

    def ties_of(self, plan: Plan, prices: YearlyPrices, seconds: float) -> LinearForm:
        """The LP of all plans that are as cheap as an optimal one. The prices have a remainder."""
        assert prices.remainder is not None
        multiple = _VAST if self._is_near_limit(plan, _AMPLE) else _AMPLE
        model, self._whole_bill = self._model_of(prices.remainder, multiple), None
        return model.ties_of(plan, prices, CLOCK.now() + seconds)

    def _model_of(self, rest: Remainder, multiple: float) -> "WholeBill":
        from linotariff.household.general import WholeBill

        kept = self._whole_bill
        if kept is None or kept[1].rest is not rest or kept[0] != multiple:
            kept = multiple, WholeBill(self.household.limited_to(multiple), rest, self.solver)
            self._whole_bill = kept
        return kept[1]

    def _with_remainder(
        self,
        prices: YearlyPrices,
        rest: Remainder,
        near: Floats | None,
        radius: float,
        seconds: float,
    ) -> Response:
        household, deadline = self.household, CLOCK.now() + seconds
        if rest.is_constant:
            found = self.respond(prices._replace(remainder=None), near, radius, seconds)
            return Response(found.plan, found.bound + rest.cost(found.plan.net))
        if self.solver.household == "kernel":
            raise InputError(
                "solver.household: the kernel covers no charges but rates per kWh and `capacity` "
                f'(consumer {household.name!r}). Use "auto".'
            )
        if rest.one_peak is not None and self.solver.household == "auto":
            meter, peak = rest.one_peak
            on_meter = Responder(household, meter, self.solver, self._exact)
            found = on_meter.respond(prices._replace(peak=peak, remainder=None), seconds=seconds)
            constant = rest.cost(found.plan.net) - peak @ meter.read(found.plan.net).peaks
            return Response(found.plan, found.bound + float(constant))
        for multiple in (_AMPLE, _VAST):
            try:
                plan, bound = self._model_of(rest, multiple).respond(
                    prices, self._earliest, deadline
                )
            except NoSolutionError:
                raise beyond_contract(household, rest.contract) from None
            if not self._is_near_limit(plan, multiple):
                return Response(plan, bound)
        raise self._limitless({"pv": plan.pv, "battery": plan.battery})

    def _by_kernel(
        self, prices: YearlyPrices, near: Floats | None, radius: float, seconds: float
    ) -> Response | None:
        warm_up(with_bounds=False)
        household = self.household
        arrays, surcharge = household_arrays(household, self.meter, prices), 0.0
        if self._earliest:
            arrays.size_cost[:FIRST_PEAK] *= 1 + _DEARER
            ample = household.limited_to(_AMPLE)
            surcharge = _DEARER * sum(o.annuity * o.largest for o in (ample.pv, ample.battery))
        if near is None:
            peaks = self.meter.read(household.idle_plan().net).peaks
            near = np.concatenate([[0.2 * arrays.typical_power] * 2, 0.7 * peaks])
        stop = np.zeros(1)
        search = partial(best_sizes, arrays, near, radius, stop)
        found = (
            search() if self._is_quick else run_stoppably(search, partial(stop.fill, 1), seconds)
        )
        cost, bound, sizes, schedule, cuts = found
        if sizes[:FIRST_PEAK].max() >= LIMITLESS * arrays.typical_power:
            raise self._limitless({"pv": sizes[PV], "battery": sizes[BATTERY]})
        if not abs(cost - bound) <= _EXACT_GAP * (arrays.typical_cost + abs(cost)):
            return None
        plan = Plan(sizes[PV], sizes[BATTERY], *schedule)
        response = Response(plan, min(bound, cost) - surcharge, cuts)
        return response if not surcharge or self._is_proven(response, prices) else None

    def _by_interior_point(self, prices: YearlyPrices, deadline: float) -> Response | None:
        def check() -> None:
            check_cancelled()
            if CLOCK.now() > deadline:
                raise OutOfTimeError

        warm_up_interior_point()
        staged, billed = self._staged, prices.peak > 0
        if staged is None or (staged.billed != billed).any():
            staged = StagedHousehold(self.household.limited_to(_AMPLE), self.meter, billed)
            self._staged = staged if staged.lp.steps <= _MOST_KEPT_STEPS else None
        response = Response(*staged.respond(prices, self._earliest, check))
        is_proven = self._is_proven(response, prices) and is_possible(self.household, response.plan)
        return response if is_proven else None

    def _is_proven(self, response: Response, prices: YearlyPrices) -> bool:
        gap = self.cost(response.plan, prices) - response.bound
        is_close = abs(gap) <= PROVEN_GAP / 2 * self.household.typical_cost(prices)
        return is_close and not self._is_near_limit(response.plan, _AMPLE)

    def _is_near_limit(self, plan: Plan, multiple: float) -> bool:
        """Of a size that has none of its own."""
        household = self.household
        return any(
            np.isinf(option.largest) and size > multiple / 2 * household.typical_power
            for option, size in ((household.pv, plan.pv), (household.battery, plan.battery))
        )

    def _by_linopy(self, prices: YearlyPrices, deadline: float) -> Response:
        from linotariff.household.model import build_model, read_plan

        with self._lock:
            if self._resolver is None:
                with LINOPY_LOCK:
                    model = build_model([self.household], self.meter)
                    self._resolver = Resolver(model, self.solver.name, self.solver.options)
            costs = prices.by_variable()
            try:
                if self._earliest:
                    then = aims(self.household)
                    optimum, values = self._resolver.solve_in_turn(costs, then, deadline)
                else:
                    optimum, values = self._resolver.solve(costs, deadline - CLOCK.now())
            except UnboundedError:
                raise self._limitless(self._growth(prices)) from None
        return Response(read_plan(values, 0), optimum)

    def _growth(self, prices: YearlyPrices) -> Mapping[str, float]:
        """The sizes built under a huge limit, which show what it is that grows without one."""
        limited = Responder(self.household.limited_to(LIMITLESS), self.meter, self.solver, True)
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
    if meter.floor:
        return "a floor"
    if len(meter.window_weight) > _MOST_KERNEL_WINDOWS:
        return f"more than {_MOST_KERNEL_WINDOWS} billed peaks"
    return None
