"""Size one household over 8,760 hours: the kernel against the linopy model on HiGHS."""

from functools import partial

from measure import header, measured_case, row, timed

from linotariff import example
from linotariff.case.settings import Solver
from linotariff.household.kernel.warm_up import warm_up
from linotariff.household.problem import households
from linotariff.household.response import Responder
from linotariff.tariff import Tariff

TARIFFS = [(0.03, 30.0), (0.13, 10.0), (0.0, 50.5), (0.2, 80.0)]


def main() -> None:
    case = measured_case("year") or example("year")
    household, meter = households(case)[0], case.tariff.meter
    warm_up(with_bounds=False)
    header("Per kWh", "Per kW", "Kernel, s", "linopy and HiGHS, s", "Ratio", "Relative difference")
    for volumetric, capacity in TARIFFS:
        prices = household.prices(Tariff(meter, volumetric, capacity))
        (fast, quick), (exact, slow) = (
            timed(partial(Responder(household, meter, Solver(household=engine)).respond, prices))
            for engine in ("kernel", "linopy")
        )
        row(volumetric, capacity, quick, slow, slow / quick, abs(fast.bound / exact.bound - 1))


if __name__ == "__main__":
    main()
