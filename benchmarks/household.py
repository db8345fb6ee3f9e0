"""One household over 8,760 hours: our engines, HiGHS, and plain PIQP on linopy's matrix."""

from functools import partial

import numpy as np
import piqp
from measure import header, measured_case, row, timed
from scipy import sparse

from linotariff import Case, example, load_case
from linotariff.algebra.solver import LinearForm
from linotariff.case.settings import Solver
from linotariff.household.model import build_model
from linotariff.household.problem import Household, YearlyPrices, households
from linotariff.household.response import Responder
from linotariff.tariff import Meter

DAILY = {"peak": 0.1, "night": 0.05, "other": 0.05}
# Home, devices, then the case's rates and window where they are changed.
HOMES = [
    ("h002", (), {"volumetric": 0.03}),
    ("h002", (), {"volumetric": 0.03, "capacity": 0.1, "capacity_window": "day"}),
    ("h002", ("car",), {"volumetric": 0.03, "capacity": 30, "capacity_window": "year"}),
    ("h002", ("car",), {"capacity": 2.5}),
    ("h002", ("car",), {"capacity": DAILY, "capacity_window": "day"}),
    ("h004", ("heat_pump",), {"capacity": 2.5}),
    ("h008", ("car", "heat_pump"), {}),
]


def on_piqp(household: Household, meter: Meter, prices: YearlyPrices) -> tuple[float, float]:
    """The optimum, and the seconds that it takes once the matrix is built."""
    model = build_model([household], meter)
    form, matrices = LinearForm(model), model.matrices
    given = form.by_column(prices.by_variable())
    cost, free = np.where(np.isnan(given), form.cost, given), form.lower < form.upper
    held, matrix = np.where(free, 0.0, form.lower), sparse.csr_matrix(matrices.A)
    right, matrix = matrices.b - matrix @ held, matrix[:, free]
    used = matrix.getnnz(axis=1) > 0
    equal, below = used & (matrices.sense == "="), used & (matrices.sense == "<")
    solver = piqp.SparseSolver()

    def solve() -> float:
        solver.setup(
            sparse.csc_matrix((free.sum(), free.sum())),
            cost[free],
            matrix[equal].tocsc(),
            right[equal],
            matrix[below].tocsc(),
            np.full(below.sum(), -np.inf),
            right[below],
            form.lower[free],
            form.upper[free],
        )
        solver.solve()
        return float(cost[free] @ solver.result.x + cost @ held)

    return timed(solve)


def compare(name: str, case: Case) -> None:
    household, meter = households(case)[0], case.tariff.meter
    prices = household.prices(case.tariff)
    Responder(household, meter, Solver()).respond(prices)  # compiles the engine
    ours = Responder(household, meter, Solver())
    highs = Responder(household, meter, Solver(household="linopy"), exact=True)
    (found, seconds), (exact, slow) = (timed(partial(r.respond, prices)) for r in (ours, highs))
    optimum, on_matrix = on_piqp(household, meter, prices)
    cost = ours.cost(found.plan, prices)
    errors = (f"{abs(each - exact.bound):.0e}" for each in (cost, optimum))
    total = f"{cost + case.settings.prices.other_charges:.3f}"
    row(name, total, seconds, on_matrix, slow, slow / seconds, *errors)


def main() -> None:
    header("Home", "Cost", "Ours, s", "PIQP, s", "HiGHS, s", "Ratio", "Our error", "PIQP's")
    charges = {"tariff.volumetric": 0.03, "tariff.capacity": 30}
    compare("A yearly peak", load_case(measured_case("year") or example("year"), charges))
    for home, devices, tariff in HOMES:
        changes = {f"tariff.{key}": value for key, value in tariff.items()}
        changes["consumers.home.demand.columns"] = [home]
        changes |= {f"consumers.home.{name}": None for name in {"car", "heat_pump"} - {*devices}}
        if case := measured_case("one-home", changes):
            compare(", ".join([home, *devices, case.settings.tariff.capacity_window]), case)


if __name__ == "__main__":
    main()
