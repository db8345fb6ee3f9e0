"""Adoption at the paper's full size, its scaling, and sizing beside the MILP on HiGHS."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from measure import header, peak_gigabytes, row, timed

from linotariff import load_case, simulate
from linotariff.adoption.customers import Customers
from linotariff.household.installation import best_installation, installation_model


def town_of(households: int) -> tuple[float, float]:
    sizes = {
        "consumers.homes.synthetic.number": households,
        "adoption.passive.count": 5 * households,
    }
    _, seconds = timed(lambda: simulate(load_case("adoption-full", sizes)))
    return seconds, peak_gigabytes()


def scaling() -> None:
    header("Households", "Seconds", "GB", "Seconds each, against 100")
    first = None
    for households in (100, 1000):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, memory = fresh.submit(town_of, households).result()
        first = first or seconds / households
        row(households, seconds, memory, seconds / households / first)


def against_the_milp() -> None:
    case = load_case("adoption", {"tariff.volumetric": 0.04, "tariff.capacity": 100})
    customers, meter = Customers(case), case.tariff.meter
    header("Household", "Kernel, s", "MILP, s", "Ratio", "Difference in cost")
    for usual in customers.households[:2]:
        household, prices = customers.offered(usual, 5), usual.prices(case.tariff)
        size = partial(best_installation, household, meter, prices, case.settings.solver)
        size()  # loads the kernel
        best, ours = timed(size)
        model = installation_model(household, meter, prices)
        _, theirs = timed(
            partial(
                model.solve,
                "highs",
                progress=False,
                output_flag=False,
                mip_rel_gap=1e-6,
                time_limit=40,
            )
        )
        row(usual.name, ours, theirs, theirs / ours, best.cost - model.objective.value)


if __name__ == "__main__":
    scaling()
    against_the_milp()
