"""One home's year under tariffs in force: our general engine, and HiGHS on the same model."""

import time

from measure import MEASURED, header, measured_case, row

from linotariff.case.settings import Solver
from linotariff.household.export_premium import regret
from linotariff.household.problem import households
from linotariff.household.response import Responder

# The tariff, and the home's devices besides PV and a battery.
RUNS = [
    ("flanders", ()),
    ("sweden", ("car",)),
    ("ratchet", ()),
    ("blocks", ()),
    ("norway", ()),
    ("norway", ("car",)),
]


def main() -> None:
    header("Tariff", "Cost", "Gap", "Seconds", "HiGHS: cost", "Gap", "Seconds", "Ratio")
    for name, devices in RUNS:
        changes = {"tariff": {"file": str(MEASURED / "bills" / f"{name}.toml")}}
        absent = {f"consumers.home.{device}": None for device in {"car", "heat_pump"} - {*devices}}
        if (case := measured_case("one-home", changes | absent)) is None:
            return
        household, cells = households(case)[0], []
        prices = household.prices(case.tariff)
        for engine in ("auto", "linopy"):
            responder = Responder(household, case.tariff.meter, Solver(household=engine))
            if engine == "auto":
                responder.respond(prices)  # imports and compiles
                responder = Responder(household, case.tariff.meter, Solver())
            began = time.process_time()
            response = responder.respond(prices)
            seconds, cost = time.process_time() - began, responder.cost(response.plan, prices)
            cells += [f"{cost:.3f}", regret(responder, response, prices), seconds]
        row(", ".join([name, *devices]), *cells, cells[-1] / cells[2])


if __name__ == "__main__":
    main()
